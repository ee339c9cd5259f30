package eval

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// average is the mean of binary exponents. It is NaN while there are none.
type average struct{ sum, count float64 }

func (a *average) add(exponent float64) {
	if !math.IsNaN(exponent) {
		a.sum, a.count = a.sum+exponent, a.count+1
	}
}

func (a average) mean() float64 { return a.sum / a.count }

// magnitude returns the binary exponent of v, or NaN if it has none.
func magnitude(v float64) float64 {
	if v == 0 || !vec.Finite(v) {
		return math.NaN()
	}
	return vec.Exponent(v)
}

// BalanceSizes gives the variables that start at 0 the sizes with which the terms of each
// linear row are alike, and like its distance from its limit (geometric scaling; Curtis
// and Reid, 1972). It leaves the guesses alone unless they are clearly wrong.
func (e *Evaluator) BalanceSizes() (changed bool, err error) {
	guessed := slices.DeleteFunc(e.Domain.Movable(), e.Domain.Known)
	if e.Rows.Jacobian == nil || len(guessed) == 0 {
		return false, nil
	}
	sizes := e.balance(guessed, nil)
	if linear := e.Oracle.LinearRows(); sizes != nil && slices.Contains(linear, false) {
		if linear, err = e.straightRows(); err != nil {
			return false, err
		}
		sizes = e.balance(guessed, linear)
	}
	if sizes == nil {
		return false, nil
	}
	for _, i := range guessed {
		e.Domain.Learn(i, e.X[i], e.Size(i)) // where nothing is known, it must not follow the largest variable
		e.Domain.Learn(i, e.X[i], math.Exp2(sizes[i]))
	}
	e.weighRows(e.X)
	return true, nil
}

// straightRows tells which rows have the same slopes a little way off. Those of another may be tiny by accident.
func (e *Evaluator) straightRows() ([]bool, error) {
	const step, alike = 1e-2, 1e-3
	x := slices.Clone(e.X)
	for i := range x {
		_, upper := e.Domain.Bounds(i)
		by := step * e.Size(i)
		if x[i]+by > upper {
			by = -by
		}
		x[i] += by
	}
	e.Domain.Project(x)
	jac, err := e.Jacobian(x)
	if err != nil {
		return nil, err
	}
	straight := make([]bool, len(e.Rows.Values))
	for j := range straight {
		_, here := e.Rows.Jacobian.Row(j)
		_, there := jac.Row(j)
		straight[j] = slices.EqualFunc(here, there, func(a, b float64) bool { return math.Abs(a-b) <= alike*math.Abs(a) })
	}
	return straight, nil
}

// balance returns the binary exponents of the sizes, from the chosen rows or if that is nil from
// all. They are NaN where nothing is known. It returns nil if they agree with the guesses.
func (e *Evaluator) balance(guessed []int, chosen []bool) []float64 {
	const sweeps, clearly = 8, 10 // bits
	const unlimited = 1e19        // many write such a number for no limit
	rows, d, allRows := &e.Rows, e.Domain, !slices.Contains(chosen, false)
	sizes, columns := make([]float64, len(e.X)), make([]average, len(e.X))
	for i := range sizes {
		if sizes[i] = math.NaN(); d.Known(i) {
			sizes[i] = vec.Exponent(e.Size(i))
		}
	}
	for range sweeps {
		clear(columns)
		for j, value := range rows.Values {
			if chosen != nil && !chosen[j] {
				continue
			}
			var row average
			if distance := min(math.Abs(value-rows.Lower[j]), math.Abs(value-rows.Upper[j])); distance > rows.Rounding[j] && distance < unlimited {
				row.add(magnitude(distance))
			}
			cols, slopes := rows.Jacobian.Row(j)
			for k, i := range cols {
				row.add(magnitude(slopes[k]) + sizes[i])
			}
			terms := row.mean()
			for k, i := range cols {
				columns[i].add(terms - magnitude(slopes[k]))
			}
		}
		// A variable that is in no row goes by its slope in f, or else by its bounds.
		var objective average
		for i, g := range e.G {
			objective.add(magnitude(g) + sizes[i])
		}
		for _, i := range guessed {
			lower, upper := d.Bounds(i)
			width := magnitude(upper - lower)
			if columns[i].count == 0 && e.G != nil && allRows {
				columns[i].add(objective.mean() - magnitude(e.G[i]))
			}
			if sizes[i] = columns[i].mean(); math.IsNaN(sizes[i]) && upper-lower < unlimited || sizes[i] > width {
				sizes[i] = width
			}
		}
	}
	var spread domain.Spread
	var offset average
	for _, i := range guessed {
		if ratio := sizes[i] - vec.Exponent(e.Size(i)); !math.IsNaN(ratio) {
			spread.Add(math.Exp2(ratio))
			offset.add(ratio)
		}
	}
	if spread.Wide(e.Space) || math.Abs(offset.mean()) > clearly {
		return sizes
	}
	return nil
}
