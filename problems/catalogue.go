// Package problems holds test problems with known minima, and models to fit to
// any data.
//
// [New] builds a problem of the catalogue by name and [List] describes them:
// the 35 problems of Moré, Garbow and Hillstrom, scalable classics, problems
// with bounds, 65 constrained problems of Hock and Schittkowski, sparse constrained
// problems of any size, and fits to the embedded [WDBC] and [Digits] data.
// [Logistic], [Softmax] and [GaussianProcess] take your own data.
//
// The Hock–Schittkowski problems agree with their CUTEst versions in start, bounds
// and sampled values of f and the constraints. The optima of 14, 72, 75, 106, 111
// and 112 differ from those quoted there, and are confirmed by their KKT conditions.
//
// The functions of every problem are safe for concurrent use.
package problems

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/minimize"
)

// Instance is a problem at one size, and what is known of its solution. Its
// slices belong to the caller.
type Instance struct {
	Name        string
	Description string
	Problem     minimize.Problem

	// Minima are the values of the known local minima, lowest first. It is
	// empty if none is known at this size.
	Minima []float64
	// Minimizer attains Minima[0] to rounding. It is nil if not known.
	Minimizer []float64
	// Residuals is nil unless the objective is a sum of squares.
	Residuals *Residuals
}

// Entry describes a problem of the catalogue.
type Entry struct {
	Name        string
	Description string
	// Group is the family of the problem, such as "mgh", "scalable", "bounded",
	// "hs", "sparse" or "data".
	Group string
	// N is the default number of variables.
	N int

	// The sizes are the multiples of step from minN to maxN. A zero step allows
	// N alone, and a zero maxN means sizeLimit.
	minN, maxN, step int
	// build need not fill in the name and description.
	build func(n int) Instance
}

// sizeLimit turns a mistyped size into an error instead of a failed allocation.
const sizeLimit = 100_000_000

var catalogue = map[string]Entry{}

// register adds entries to the catalogue. Each file calls it from its init.
func register(group string, entries ...Entry) {
	for _, e := range entries {
		key := suggest.Fold(e.Name)
		if _, taken := catalogue[key]; taken {
			panic("problems: two entries are named " + e.Name)
		}
		e.Group = group
		if e.maxN == 0 {
			e.maxN = sizeLimit
		}
		catalogue[key] = e
	}
}

// List returns the catalogue, sorted by name.
func List() []Entry {
	list := make([]Entry, 0, len(catalogue))
	for _, e := range catalogue {
		list = append(list, e)
	}
	slices.SortFunc(list, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return list
}

// Lookup finds an entry by name. Case, hyphens and underscores do not matter.
// The error for an unknown name suggests the nearest one.
func Lookup(name string) (Entry, error) {
	if e, ok := catalogue[suggest.Fold(name)]; ok {
		return e, nil
	}
	var names []string
	for _, e := range List() {
		names = append(names, e.Name)
	}
	// Part of a name, such as "helical", says more than a few edits do.
	nearest := suggest.Nearest(name, names)
	if i := slices.IndexFunc(names, func(known string) bool {
		return len(name) > 2 && strings.HasPrefix(suggest.Fold(known), suggest.Fold(name))
	}); i >= 0 {
		nearest = names[i]
	}
	if nearest == "" {
		return Entry{}, fmt.Errorf("problems: unknown problem %q; known: %s", name, strings.Join(names, ", "))
	}
	return Entry{}, fmt.Errorf("problems: unknown problem %q; did you mean %q?", name, nearest)
}

// New builds the named problem with n variables, or at its default size if n
// is 0.
func New(name string, n int) (*Instance, error) {
	e, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	if n == 0 {
		n = e.N
	}
	if !e.Allows(n) {
		return nil, fmt.Errorf("problems: %s cannot have %d variables: it needs %s", e.Name, n, e.Sizes())
	}
	in := e.build(n)
	in.Name, in.Description = e.Name, e.Description
	return &in, nil
}

// Scalable reports whether the problem comes in more than one size.
func (e Entry) Scalable() bool { return e.step > 0 }

// Allows reports whether the problem can have n variables.
func (e Entry) Allows(n int) bool {
	if !e.Scalable() {
		return n == e.N
	}
	return e.minN <= n && n <= e.maxN && n%e.step == 0
}

// Sizes says in words how many variables the problem can have.
func (e Entry) Sizes() string {
	if !e.Scalable() {
		return fmt.Sprintf("n = %d", e.N)
	}
	sizes := fmt.Sprintf("%d ≤ n ≤ %d", e.minN, e.maxN)
	if e.step > 1 {
		sizes += fmt.Sprintf(", a multiple of %d", e.step)
	}
	return sizes
}

// repeat returns n values that cycle through pattern.
func repeat(n int, pattern ...float64) []float64 {
	return generate(n, func(i int) float64 { return pattern[i%len(pattern)] })
}

// generate returns value(0), …, value(n−1).
func generate(n int, value func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = value(i)
	}
	return x
}

// known records the minimizer, which may be nil, and the minimum values.
func (in Instance) known(minimizer []float64, minima ...float64) Instance {
	in.Minimizer, in.Minima = slices.Clone(minimizer), slices.Clone(minima)
	return in
}

// fromFuncGrad makes a problem of a function that accepts a nil gradient.
func fromFuncGrad(x0 []float64, funcGrad func(grad, x []float64) float64) minimize.Problem {
	return minimize.Problem{
		X0:       x0,
		Func:     func(x []float64) float64 { return funcGrad(nil, x) },
		Grad:     func(grad, x []float64) { funcGrad(grad, x) },
		FuncGrad: funcGrad,
	}
}
