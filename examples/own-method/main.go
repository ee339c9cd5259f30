// Own-method adds a method to nadir, compass search, and runs it by name beside a
// built-in one. Its test holds it to the contract.
package main

import (
	"fmt"
	"log"
	"math"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// compass tries a step each way along every variable, and takes the best. If none
// gains, it shortens the step (Kolda, Lewis and Torczon, 2003).
type compass struct {
	Shrink float64 // the param "shrink"; 0 means a half
}

func init() { minimize.Register("compass", compass{}) }

func (compass) Info() methods.Info {
	return methods.Info{Name: "compass", Summary: "direct search along the axes", Supports: methods.Bounds, Optimality: "relative step"}
}

func (m compass) Configure(params *methods.Params) methods.Method {
	params.Positive("shrink", &m.Shrink)
	return m
}

func (m compass) Start(run *methods.Run) (methods.Stepper, error) {
	if m.Shrink == 0 {
		m.Shrink = 0.5
	}
	if !(m.Shrink > 0 && m.Shrink < 1) {
		return nil, fmt.Errorf("its Shrink (param shrink) is %v; want a number between 0 and 1", m.Shrink)
	}
	n := run.Dim()
	if err := run.Reserve(2 * float64(n) * float64(n)); err != nil {
		return nil, err
	}
	s := &search{compass: m, run: run, step: 1, values: make([]float64, 2*n)}
	for range 2 * n {
		s.points = append(s.points, make([]float64, n))
	}
	// The loop ends the run when this is small, once it has checked that X is a minimum.
	run.Optimality = func() float64 { return s.step }
	run.Archive = func(a methods.Archive) { a.Float("step", &s.step) }
	return s, nil
}

// search is one run.
type search struct {
	compass
	run    *methods.Run
	step   float64 // relative to the size of each variable
	points [][]float64
	values []float64
}

func (s *search) Step() error {
	if s.step < 0x1p-52 { // the user has turned the loop's test off
		return methods.ErrNoProgress
	}
	x := s.run.X()
	for k, point := range s.points {
		i, sign := k/2, float64(1-k%2*2)
		copy(point, x)
		point[i] += sign * s.step * s.run.Size(i, x[i])
		s.run.Project(point)
	}
	if err := s.run.Values(s.values, s.points); err != nil {
		return err
	}
	best, least := -1, s.run.F()
	for k, f := range s.values {
		if f < least { // false for NaN
			best, least = k, f
		}
	}
	if best < 0 {
		s.step *= s.Shrink
		return nil
	}
	return s.run.MoveTo(s.points[best], least, nil)
}

func main() {
	p := minimize.Problem{
		X0:    []float64{0, 0},
		Upper: []float64{5, 1.5},
		Func:  func(x []float64) float64 { return math.Cosh(x[0]-1) + math.Cosh(x[0]+x[1]-3) },
	}
	for _, method := range []string{"compass", "L-BFGS-B"} {
		result, err := minimize.Run(p, method)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-8s f = %.6f at %.4f\n", method, result.F, result.X)
	}
}
