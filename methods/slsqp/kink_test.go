package slsqp_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// turnover is the least variance of n assets that are within 0.2 of equal weights, with
// the kinked constraint, and as a smooth problem in the purchases and the sales.
func turnover(rng *rand.Rand, n int) (kinked, smooth minimize.Problem) {
	factors := mat.NewDense(n, n, nil)
	factors.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, factors)
	var v mat.SymDense
	v.SymOuterK(0.04/float64(n), factors)
	variance := func(w point) float64 { return mat.Inner(mat.NewVecDense(n, w), &v, mat.NewVecDense(n, w)) }
	all := func(n int, value float64) point { return slices.Repeat(point{value}, n) }
	equal := all(n, 1/float64(n))
	kinked = minimize.Problem{X0: equal, Func: variance, Lower: all(n, 0), Upper: all(n, 1), Constraints: []minimize.Constraint{
		minimize.Equal(floats.Sum, 1), minimize.AtMost(func(w point) float64 { return floats.Distance(w, equal, 1) }, 0.2),
	}}
	weights := func(z point) point {
		w := floats.AddTo(all(n, 0), equal, z[:n])
		return floats.SubTo(w, w, z[n:])
	}
	smooth = minimize.Problem{
		X0: all(2*n, 0), Func: func(z point) float64 { return variance(weights(z)) }, Lower: all(2*n, 0), Upper: all(2*n, equal[0]),
		Constraints: []minimize.Constraint{plane(0, append(all(n, 1), all(n, -1)...), 0), plane(-inf, all(2*n, 1), 0.2)},
	}
	return kinked, smooth
}

func TestKinkedConstraint(t *testing.T) {
	for name, restate := range map[string]func(kinked, smooth *minimize.Problem){
		"a limit on turnover": func(_, _ *minimize.Problem) {},
		"as an equality":      func(kinked, _ *minimize.Problem) { kinked.Constraints[1].Lower = 0.2 },
		"with a subgradient": func(kinked, _ *minimize.Problem) {
			kinked.Constraints[1].Grad = func(grad, w point) {
				for i := range grad {
					grad[i] = math.Copysign(1, w[i]-kinked.X0[i])
				}
			}
		},
		"a least weight": func(kinked, smooth *minimize.Problem) {
			least := 0.7 * kinked.X0[0]
			*smooth = *kinked
			smooth.Constraints, smooth.Lower = kinked.Constraints[:1], slices.Repeat(point{least}, len(kinked.X0))
			kinked.Constraints[1] = minimize.AtLeast(floats.Min, least)
		},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		for trial := range 12 {
			kinked, smooth := turnover(rng, 5+trial%6)
			restate(&kinked, &smooth)
			want := solve(t, smooth).F
			r, err := minimize.Minimize(kinked, "SLSQP", minimize.Options{MaxIter: 500})
			if calls := r.FuncEvals + r.ConstraintEvals; err != nil || math.Abs(r.F-want) > 1e-6*want || calls > 20000 {
				t.Errorf("%s, trial %d: f = %v, want %v, after %d calls: %v", name, trial, r.F, want, calls, err)
			}
		}
	}
}

// The pieces are curved: the highest point of two discs is where their circles cross.
func TestKinkOfCurvedPieces(t *testing.T) {
	p := quadratic(point{0.3, -0.2}, nil, point{0.1, -1}, minimize.AtMost(func(x point) float64 { return math.Hypot(math.Abs(x[0])+0.6, x[1]) }, 1))
	if r := solve(t, p); !floats.EqualApprox(r.X, point{0, 0.8}, 1e-6) {
		t.Errorf("x = %v", r.X)
	}
}

// A sharp valley that falls gently is no minimum, wherever on its floor the run ends.
func TestKinkedValleyIsHonest(t *testing.T) {
	for _, offset := range []float64{0, 1e4} {
		for _, height := range []float64{5, 100} {
			p := quadratic(point{-1.2, 1, height}, nil, point{0, 0, 1}, minimize.AtLeast(func(x point) float64 {
				return x[2] - 10*math.Abs(x[1]-x[0]*x[0]) - 0.01*(1-x[0])*(1-x[0])
			}, 0))
			p.Func = func(x point) float64 { return offset + x[2] }
			if r, _ := minimize.Minimize(p, "SLSQP", minimize.Options{MaxIter: 300}); r.Success && r.F > offset+1e-5 {
				t.Errorf("offset %g, height %g: %v", offset, height, r)
			}
		}
	}
}

func TestResumeAtAKink(t *testing.T) {
	p, _ := turnover(rand.New(rand.NewPCG(1, 2)), 6)
	var saved []*bytes.Buffer
	whole, err := minimize.Minimize(p, "SLSQP", minimize.Options{Callbacks: []callbacks.Callback{callbacks.Func(func(s *methods.State) error {
		saved = append(saved, new(bytes.Buffer))
		return s.Save(saved[len(saved)-1])
	})}})
	if err != nil || !strings.Contains(whole.Message, "kink") {
		t.Fatal(whole)
	}
	for i, checkpoint := range saved {
		r, err := minimize.Minimize(p, "SLSQP", minimize.Options{Resume: checkpoint})
		if err != nil || !slices.Equal(r.X, whole.X) || r.Iterations != whole.Iterations {
			t.Errorf("from iteration %d: %v, want %v", i+1, r, whole)
		}
	}
}
