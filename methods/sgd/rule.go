package sgd

import (
	"cmp"
	"fmt"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/epoch"
)

// rule is the state of an update formula, which can be taken back to the last accepted epoch.
type rule struct {
	run      *methods.Run
	settings epoch.Settings
	// update stores the step for a rate of 1 in dir, which may be grad.
	update func(dir, grad []float64)
	// constants words those of the formula, and err is the first that was unfit.
	constants string
	err       error

	momentum, dir []float64
	// squares and then weights, the totals in Adam's two averages, make up sums.
	sums, squares, weights []float64
	kept                   []float64 // sums, as of Keep

	// unit is the size of the gradient that counts as 1; 0 until the first one sets it.
	unit float64
}

func newRule(run *methods.Run, s Settings) *rule {
	return &rule{run: run, settings: epoch.Settings(s), unit: 1}
}

// readWeight reads the weight of the past in an average, for which 0 is a value.
func readWeight(params *methods.Params, name string, dst *float64) {
	switch {
	case !params.Float(name, dst):
	case *dst < 0:
		params.Reject(name, "want 0 or more, and below 1")
	case *dst == 0:
		*dst = -1
	}
}

func (r *rule) note(name string, value any) { r.constants += fmt.Sprintf("%s %v; ", name, value) }

func (r *rule) weight(field string, given, usual float64) float64 {
	if !(given < 1) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s is %v; want it below 1", field, given))
	}
	weight := max(0, cmp.Or(given, usual))
	r.note(field, weight)
	return weight
}

func (r *rule) epsilon(given, usual float64) float64 {
	if given < 0 || !vec.Finite(given) {
		r.err = cmp.Or(r.err, fmt.Errorf("the field Epsilon (param epsilon) is %v; want a finite number above 0", given))
	}
	if given == 0 && r.settings.Rate == 0 && r.settings.Automatic() {
		r.unit = 0
	}
	r.note("Epsilon", given)
	return cmp.Or(given, usual)
}

// start allocates a rule with the given number of vectors of squares.
func (r *rule) start(squares int, defaults epoch.Defaults) (methods.Stepper, error) {
	n := r.run.Dim()
	if err := cmp.Or(r.err, r.run.Reserve(float64(6+2*squares)*float64(n))); err != nil {
		return nil, err
	}
	v := vec.Vectors(2, n)
	r.momentum, r.dir = v[0], v[1]
	v = vec.Vectors(2, squares*n+2)
	r.sums, r.kept = v[0], v[1]
	r.squares, r.weights = r.sums[:squares*n], r.sums[squares*n:]
	defaults.BatchSize = 32
	return epoch.Start(r.run, r.settings, r, defaults)
}

func (r *rule) Direction(g []float64) []float64 {
	if r.unit == 0 {
		r.unit = max(vec.MaxAbs(r.run.Grad())/float64(max(1, r.run.Samples())), 1e-300)
	}
	if r.unit != 1 {
		vec.Scale(r.dir, g, 1/r.unit)
		g = r.dir
	}
	r.update(r.dir, g)
	return r.dir
}

func (r *rule) Keep() { copy(r.kept, r.sums) }

func (r *rule) Undo() {
	copy(r.sums, r.kept)
	clear(r.momentum)
}

func (r *rule) Archive(a methods.Archive) {
	a.Match("constants", r.constants)
	a.Float("unit", &r.unit)
	a.Floats("momentum", r.momentum)
	a.Floats("sums", r.sums)
	a.Floats("kept sums", r.kept)
}

// readEpsilon refuses "eps", which is this ε to PyTorch but the step of finite differences to SciPy.
func readEpsilon(params *methods.Params, dst *float64) {
	params.Positive("epsilon", dst)
	if _, given := params.Value("eps"); given {
		params.Reject("eps", `it is ambiguous here; use "epsilon" for the update's ε, or Options.Differences for the step of differences`)
	}
}
