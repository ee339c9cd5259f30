package suggest

import (
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	known := []string{"BFGS", "CG", "L-BFGS", "L-BFGS-B", "Nelder-Mead"}
	for name, want := range map[string]string{
		"bgfs":                     "BFGS",
		"l_bfgs b":                 "L-BFGS-B",
		"lbgfs":                    "L-BFGS",
		"neldermaed":               "Nelder-Mead",
		"xy":                       "",
		"annealing":                "",
		"":                         "",
		strings.Repeat("b", 1<<20): "",
	} {
		if got := Nearest(name, known); got != want {
			t.Errorf("Nearest(%.20q) = %q; want %q", name, got, want)
		}
	}
}

func TestHint(t *testing.T) {
	for name, want := range map[string]string{"gtl": `did you mean "gtol"? (known: gtol, maxiter)`, "colour": "known: gtol, maxiter"} {
		if got := Hint(name, []string{"gtol", "maxiter"}); got != want {
			t.Errorf("Hint(%q) = %q; want %q", name, got, want)
		}
	}
}

func TestDistance(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want int
	}{{"", "abc", 3}, {"kitten", "sitting", 3}, {"ab", "ba", 1}, {"é", "e", 1}} {
		if got := distance([]rune(c.a), []rune(c.b)); got != c.want {
			t.Errorf("distance(%q, %q) = %d; want %d", c.a, c.b, got, c.want)
		}
	}
}

func TestSame(t *testing.T) {
	groups := [][]string{{"maxiter", "max_iter", "MaxIter", "max–iter ", "_maxiter"}, {"maxit", "maxit-"}, {"maxfun"}, {"", "-"}, {"é1", "É_1"}, {"è1"}}
	for i, group := range groups {
		for j, other := range groups {
			for _, a := range group {
				for _, b := range other {
					if Same(a, b) != (i == j) || (Fold(a) == Fold(b)) != (i == j) {
						t.Errorf("%q and %q: Same is %v, and they fold to %q and %q", a, b, Same(a, b), Fold(a), Fold(b))
					}
				}
			}
		}
	}
}
