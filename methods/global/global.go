// Package global holds two methods that search a function with many minima for the
// lowest: [DifferentialEvolution] and [CMAES]. They only compare values, so they
// also cope with kinks, steps, and regions in which the objective is NaN.
//
// A run is a series of searches. In each a population evolves until it has
// gathered in one basin, and a local method then polishes its best point. Searches
// with an ever larger population take turns with small ones (Hansen, 2009).
//
// With Options.MaxEvals a run spends that budget, and keeps enough back to polish
// its answer. Without, it ends when several searches agree, or after about 20,000
// calls for each variable. A success says that the answer is a local minimum and
// the lowest point found. No method can know that it is the global one.
//
// A generation is one iteration, and one call of [methods.Run.Values]. The package
// uses nothing but the public contract of package methods.
package global

import (
	"cmp"
	"math"
	"slices"

	"github.com/nadir/nadir/methods"
)

// population is the part in which the two methods differ. Its points are in the
// coordinates of a box.
type population interface {
	// firstSize returns the size of the first search.
	firstSize() int
	// floats returns the memory that a search of the given size takes.
	floats(size int) float64
	// begin starts a search.
	begin(plan)
	// sample returns the next generation, given the calls that the search may still make.
	sample(left int) [][]float64
	// update learns the scores of that generation.
	update([]score)
	// ranking returns the scores of the members, best first.
	ranking() []score
	// leader returns the best point of the search.
	leader() ([]float64, score)
	// width returns the largest standard deviation of a variable. It is 0 if the search cannot go on.
	width() float64
	archive(methods.Archive)
}

// plan says how a search begins.
type plan struct {
	size   int
	center []float64
	// radius is 1 for a search of the whole box, and less for one near the center.
	radius float64
	// first says that the center is the user's guess.
	first bool
}

// score is what is known of a point. One at which the problem is not defined has an
// infinite violation, and its distance from the iterate in place of f.
type score struct{ f, violation float64 }

var worst = score{math.Inf(1), math.Inf(1)}

func (s score) defined() bool { return !math.IsInf(s.violation, 1) }

// compare orders scores by violation, as far as that is above slack, and then by f.
func compare(a, b score, slack float64) int {
	return cmp.Or(cmp.Compare(max(a.violation, slack), max(b.violation, slack)), cmp.Compare(a.f, b.f))
}

// rank stores the indices of the scores in order, best first.
func rank(order []int, scores []score, slack float64) []int {
	order = order[:0]
	for k := range scores {
		order = append(order, k)
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(compare(scores[i], scores[j], slack), i-j) })
	return order
}

func (s *score) archive(a methods.Archive, name string) {
	a.Float(name+" f", &s.f)
	a.Float(name+" violation", &s.violation)
}

// rows returns a matrix as its rows.
func rows(count, length int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*length), length))
}

// archiveRows lists the rows of a matrix as one field.
func archiveRows(a methods.Archive, name string, matrix [][]float64) {
	flat := slices.Concat(matrix...)
	a.Floats(name, flat)
	for _, row := range matrix {
		flat = flat[copy(row, flat):]
	}
}

func archiveScores(a methods.Archive, scores []score) {
	fields := rows(len(scores), 2)
	for k, s := range scores {
		fields[k][0], fields[k][1] = s.f, s.violation
	}
	archiveRows(a, "scores", fields)
	for k, field := range fields {
		scores[k] = score{field[0], field[1]}
	}
}

// sane returns the size of a population that is being loaded. For one that cannot be
// right it returns another, so that the fields of that length fail to load.
func sane(run *methods.Run, size int, floats func(size int) float64) int {
	if size < 4 || 8*floats(size) > float64(run.Setup().MaxMemory) {
		return 4
	}
	return size
}
