package methods_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/minimize"
)

// evolution is the (1 + λ) evolution strategy: it draws points around the iterate,
// and moves to the best. It widens its spread after a gain, and otherwise narrows it.
type evolution struct{ Seed uint64 }

func (evolution) Info() methods.Info {
	return methods.Info{Name: "evolution", Supports: methods.Bounds, Optimality: "relative spread"}
}

type evolutionStepper struct {
	run    *methods.Run
	random *rand.Rand
	spread float64 // relative to the sizes of the variables
	points [][]float64
	values []float64
}

func (m evolution) Start(run *methods.Run) (methods.Stepper, error) {
	const offspring = 8
	source := rand.NewPCG(m.Seed, 0)
	s := &evolutionStepper{run: run, random: rand.New(source), spread: 1, values: make([]float64, offspring)}
	for range offspring {
		s.points = append(s.points, make([]float64, run.Dim()))
	}
	run.Optimality = func() float64 { return s.spread }
	run.Archive = func(a methods.Archive) {
		methods.ArchiveBinary(a, "random", source)
		a.Float("spread", &s.spread)
	}
	return s, nil
}

func (s *evolutionStepper) Step() error {
	for _, point := range s.points {
		for i, x := range s.run.X() {
			point[i] = x + s.spread*s.run.Size(i, x)*s.random.NormFloat64()
		}
		s.run.Project(point)
	}
	if err := s.run.Values(s.values, s.points); err != nil {
		return err
	}
	best, least, level := -1, s.run.F(), true
	for k, f := range s.values {
		if f < least { // false for NaN
			best, least = k, f
		}
		level = level && math.Abs(f-s.run.F()) <= s.run.Noise()
	}
	switch {
	case level:
		return methods.End(methods.Converged, "a whole generation is within %.2g of f", s.run.Noise())
	case best < 0:
		s.spread /= 2
		return nil
	}
	s.spread = min(1.5*s.spread, 1)
	return s.run.MoveTo(s.points[best], least, nil)
}

// A method without derivatives says how near it is to a minimum through Optimality or End.
func ExampleRun_Values() {
	result, err := minimize.Solve(context.Background(), minimize.Problem{
		X0:   []float64{0, 0},
		Func: func(x []float64) float64 { return math.Cosh(x[0]-1) + math.Cosh(x[0]+x[1]-3) },
	}, evolution{Seed: 1}, minimize.Options{Differences: minimize.Differences{Workers: 4}})
	fmt.Printf("%.3f %v\n", result.X, err)
	fmt.Println(methodtest.TestMethod(evolution{Seed: 1}))
	// Output:
	// [1.000 2.000] <nil>
	// <nil>
}
