package minimize_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// advised counts the mappings of this process that carry MADV_HUGEPAGE.
func advised(t *testing.T) int {
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Skip(err)
	}
	return len(regexp.MustCompile(`VmFlags:.* hg\b`).FindAll(maps, -1))
}

func TestHugePagesEndWithTheRun(t *testing.T) {
	if mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled"); !strings.Contains(string(mode), "[madvise]") {
		t.Skip("the kernel takes no advice on huge pages")
	}
	p := minimize.Problem{X0: slices.Repeat(point{1}, 600_000), FuncGrad: func(grad, x point) (f float64) {
		for i, xi := range x {
			f, grad[i] = f+xi*xi/2, xi
		}
		return f
	}}
	for _, test := range []struct {
		godebug        string
		panics, wanted bool
	}{{"", false, true}, {"disablethp=1,disablethp=0", true, true}, {"disablethp=1", false, false}} {
		t.Setenv("GODEBUG", test.godebug)
		before, during := advised(t), 0
		watch := callbacks.Func(func(*methods.State) error {
			if during = advised(t); test.panics {
				panic("in the user's code")
			}
			return nil
		})
		func() {
			defer func() { _ = recover() }()
			_, _ = minimize.Minimize(p, "L-BFGS", minimize.Options{Callbacks: []callbacks.Callback{watch}})
		}()
		if after := advised(t); after != before || (during > before) != test.wanted {
			t.Errorf("%+v: %d mappings are advised before the run, %d during it and %d after it", test, before, during, after)
		}
	}
}
