package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nadir/nadir/problems"
)

func init() { families = append(families, constrainedInstances) }

// constrainedInstances are the Hock–Schittkowski problems, each also from two
// other starts and with its objective, variables or constraints in other units.
// From another start a solver may rightly end at another local minimum; that
// counts as unsolved, but not as a false success.
func constrainedInstances(*lab) ([]*instance, error) {
	var instances []*instance
	for k, s := range group("hs") {
		source, err := problems.New(s.name, 0)
		if err != nil {
			return nil, err
		}
		in := &instance{name: s.name, problem: source.Problem, optimum: &source.Minima[0]}
		otherF := scaleF(in, []float64{1e-4, 1e6}[k%2])
		rng := rand.New(rand.NewPCG(uint64(k), 2))
		instances = append(instances,
			in, shakeStart(in, rng, 0.3), shakeStart(in, rng, 3), otherF, scaleX(in, 1+k%3), scaleRows(in, k))
	}
	return instances, nil
}

// shakeStart moves each variable by up to the given multiple of its size.
func shakeStart(in *instance, rng *rand.Rand, by float64) *instance {
	out := in.variant("start±%g", by)
	out.problem.X0 = slices.Clone(in.problem.X0)
	for i, x := range in.problem.X0 {
		out.problem.X0[i] += by * max(1, math.Abs(x)) * uniform(rng, -1, 1)
	}
	return out
}

// scaleRows multiplies the constraints by large and small factors in turn.
func scaleRows(in *instance, first int) *instance {
	rows := make([]float64, len(in.problem.Constraints))
	for j := range rows {
		rows[j] = []float64{1e4, 1e-2, 1e2}[(first+j)%3]
	}
	return change{rows: rows}.apply(in, "rows")
}
