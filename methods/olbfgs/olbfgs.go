// Package olbfgs is online L-BFGS (Schraudolph, Yu and Günter, 2007).
//
// It steps on minibatches as the methods of package sgd do, and learns the
// curvature as L-BFGS does. Both gradients of a pair come from the same batch, so
// that their difference holds no sampling noise; an epoch thus takes two passes.
package olbfgs

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/epoch"
	"github.com/nadir/nadir/methods/internal/history"
	"github.com/nadir/nadir/methods/sgd"
)

// Method is oLBFGS. Its params are given beside each field.
//
// The rate is a share of the quasi-Newton step; the usual one is 0.1. The initial
// matrix is the mean of sᵀy/yᵀy over the pairs. When Classic, the first step is
// 1e-10 of the gradient, and serves only to measure the curvature.
type Method struct {
	sgd.Settings
	// Memory ("maxcor") is the number of pairs kept; 0 means 10.
	Memory int
	// Damping ("damping") is λ in y = Δg + λs, which keeps steps short where a
	// batch shows little curvature.
	Damping float64
}

const defaultBatchSize = 128

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:    "oLBFGS",
		Summary: "L-BFGS on minibatches, for ill-conditioned sums over many samples",
		Needs:   methods.Gradient,
		Classic: m.Classic,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	(*epoch.Settings)(&m.Settings).Configure(params)
	params.Count("maxcor", &m.Memory)
	params.Float("damping", &m.Damping)
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if m.Damping < 0 || !vec.Finite(m.Damping) {
		return nil, fmt.Errorf("the field Damping (param damping) is %v; want a finite number, 0 or more", m.Damping)
	}
	pairs, err := history.New(run, history.Config{Memory: m.Memory, DefaultMemory: 10, Scaling: history.Fixed, ExtraSlot: true})
	if err != nil {
		return nil, err
	}
	r := &rule{Method: m, run: run, pairs: pairs, ratios: make([]float64, pairs.Memory)}
	r.sampled = epoch.BatchSize(run, m.BatchSize, defaultBatchSize) < run.Samples()
	return epoch.Start(run, epoch.Settings(m.Settings), r, epoch.Defaults{Rate: 0.1, BatchSize: defaultBatchSize})
}

type rule struct {
	Method
	run     *methods.Run
	pairs   *history.Pairs
	sampled bool      // whether the batches differ
	ratios  []float64 // sᵀy/yᵀy of each pair, newest first
}

func (r *rule) Direction(g []float64) []float64 {
	switch k := r.pairs.K; {
	case k > 0:
		r.pairs.Gamma = floats.Sum(r.ratios[:k]) / float64(k)
	case r.Classic:
		r.pairs.Gamma = 1e-10
	default:
		r.pairs.Gamma = min(0.1*epoch.Size(r.run)/vec.MaxAbs(g), 1e300)
	}
	r.pairs.Descent(g)
	direction, _ := r.pairs.Lend()
	return direction
}

func (r *rule) Learn(step, before, after []float64) {
	s, y := r.pairs.Lend()
	copy(s, step)
	floats.SubTo(y, after, before)
	floats.AddScaled(y, r.Damping, s)
	sy, yy := vec.Dot(s, y), vec.Dot(y, y)
	if !(sy > vec.Epsilon*math.Sqrt(yy)*math.Sqrt(vec.Dot(s, s)) && vec.Finite(sy/yy)) {
		return
	}
	r.pairs.Push(sy, yy)
	copy(r.ratios[1:], r.ratios)
	r.ratios[0] = sy / yy
}

func (r *rule) Keep() {}

// Undo forgets the pairs that an undone epoch left. A single step leaves none.
func (r *rule) Undo() {
	if r.sampled {
		r.pairs.Reset()
	}
}

func (r *rule) Archive(a methods.Archive) {
	a.Match("damping", fmt.Sprint(r.Damping))
	a.Floats("ratios", r.ratios)
	r.pairs.Archive(a)
}
