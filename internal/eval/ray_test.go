package eval

import (
	"testing"

	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
)

// In a search that is running out of digits, different steps round to one point.
func TestRayRemembersItsLastPointAcrossTheIterate(t *testing.T) {
	p := &Problem{X0: []float64{1, 1, 1}, Config: oracle.Config{Func: wave, Grad: waveGrad}, Settings: Settings{UseGradient: true}}
	e := New(t.Context(), p, vec.NewSpace(3, 1, nil))
	if err := e.Begin(); err != nil {
		t.Fatal(err)
	}
	ray := e.Search([]float64{0x1p-52, 0, 0}, 1)
	for _, step := range []float64{1, 0.1, 0.9} {
		if _, err := ray.Slope(step); err != nil {
			t.Fatal(err)
		}
	}
	if counts := e.Oracle.Counts; counts.Func != 2 || counts.Grad != 2 {
		t.Errorf("counts %+v; want the start and one more point", counts)
	}
}
