package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/problems"
)

// sized names a problem of the catalogue; n is 0 for its default size.
type sized struct {
	name string
	n    int
}

// group lists a family of the catalogue at its default sizes.
func group(name string) (list []sized) {
	for _, e := range problems.List() {
		if e.Group == name {
			list = append(list, sized{e.Name, 0})
		}
	}
	return list
}

// atSizes lists each problem at each size.
func atSizes(names []string, sizes ...int) (list []sized) {
	for _, name := range names {
		for _, n := range sizes {
			list = append(list, sized{name, n})
		}
	}
	return list
}

func fromCatalogue(lists ...[]sized) ([]*instance, error) {
	var instances []*instance
	for _, s := range slices.Concat(lists...) {
		in, err := problems.New(s.name, s.n)
		if err != nil {
			return nil, err
		}
		name := in.Name
		if s.n != 0 {
			name = fmt.Sprintf("%s:%d", name, s.n)
		}
		instances = append(instances, &instance{name: name, problem: in.Problem})
	}
	return instances, nil
}

// scalableNames allow every size that is a multiple of 12.
var scalableNames = []string{
	"arwhead", "bdqrtic", "broyden-banded", "broyden-tridiagonal", "cosine", "dixmaan-a", "dixmaan-f", "dixmaan-l",
	"engval1", "extended-powell", "extended-rosenbrock", "extended-wood", "freuroth", "liarwhd", "nondia",
	"penalty-1", "quadratic", "quartc", "raydan", "tridia", "trigonometric", "variably-dimensioned",
}

// scalingBases are well scaled as they stand, and get badly scaled copies.
var scalingBases = []sized{
	{"rosenbrock", 0}, {"beale", 0}, {"helical-valley", 0}, {"bard", 0}, {"box-3d", 0}, {"wood", 0},
	{"kowalik-osborne", 0}, {"brown-dennis", 0}, {"osborne-2", 0}, {"chebyquad", 0}, {"broyden-tridiagonal", 0},
	{"rosenbrock", 12}, {"engval1", 24}, {"tridia", 24}, {"raydan", 48}, {"dixmaan-f", 48}, {"liarwhd", 96}, {"wdbc-std", 0},
}

func unboundedInstances(*lab) ([]*instance, error) {
	standard, err := fromCatalogue(group("mgh"))
	if err != nil {
		return nil, err
	}
	var instances []*instance
	for _, in := range standard {
		instances = append(instances, in)
		for _, factor := range []float64{10, 100} {
			// Ten times the Gulf function's start is its solution.
			if far := farStart(in, factor); far.value(far.problem.X0) > 1e-20 {
				instances = append(instances, far)
			}
		}
	}

	larger, err := fromCatalogue(
		atSizes(scalableNames, 24, 96, 996),
		atSizes([]string{"rosenbrock", "rosenbrock-scattered", "quadratic-stiff", "discrete-boundary-value"}, 12, 48),
		[]sized{
			{"watson", 9}, {"watson", 12}, {"penalty-2", 4}, {"penalty-2", 50}, {"chebyquad", 10}, {"chebyquad", 30},
			{"brown-almost-linear", 40}, {"discrete-integral-equation", 500}, {"eigenals", 0},
			{"wdbc", 0}, {"wdbc-std", 0}, {"digits", 0}, {"gp", 0},
		},
	)
	if err != nil {
		return nil, err
	}
	instances = append(instances, larger...)

	bases, err := fromCatalogue(scalingBases)
	if err != nil {
		return nil, err
	}
	for i, in := range bases {
		instances = append(instances, scaleX(in, 1+i%3), scaleF(in, []float64{1e-6, 1e8, 1e-3, 1e4}[i%4]))
	}

	fits, err := generatedFits()
	for _, f := range fits {
		instances = append(instances, f.instance)
	}
	return instances, err
}

// variant returns a copy of the instance, to be changed, under a longer name.
func (in *instance) variant(format string, args ...any) *instance {
	out := *in
	out.name += "/" + fmt.Sprintf(format, args...)
	return &out
}

// farStart multiplies the start by factor. A start of zero is taken as ones.
func farStart(in *instance, factor float64) *instance {
	out := in.variant("start*%g", factor)
	out.problem.X0 = floats.ScaleTo(make([]float64, in.n()), factor, in.problem.X0)
	if floats.Norm(in.problem.X0, 1) == 0 {
		floats.AddConst(factor, out.problem.X0)
	}
	return out
}

// scaleX changes each variable's unit by up to the given powers of ten, either way.
func scaleX(in *instance, decades int) *instance {
	units := make([]float64, in.n())
	for i := range units {
		units[i] = math.Pow(10, float64(decades)*math.Cos(2.4*float64(i)))
	}
	return change{units: units}.apply(in, fmt.Sprintf("x*1e±%d", decades))
}

// scaleF multiplies the objective by factor.
func scaleF(in *instance, factor float64) *instance {
	return change{factor: factor}.apply(in, fmt.Sprintf("f*%.0e", factor))
}
