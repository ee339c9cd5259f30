package diff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

const (
	// checkTol is the relative error that a derivative may have beyond the uncertainty.
	checkTol = 1e-6
	// checkSafety multiplies each estimate of an error, which is itself a matter of chance.
	checkSafety = 10
	// stepRatio is far from any simple fraction, so that no period of the function fits every step.
	stepRatio          = 2.39
	maxSteps, maxOrder = 64, 4
	// leastShrinkage lies between 1/stepRatio, which a slope gives, and 1.
	leastShrinkage = 0.8
)

// Agrees reports whether a given derivative is within the uncertainty of an estimate.
func Agrees(given, estimate, uncertainty float64) bool {
	return math.Abs(given-estimate) <= uncertainty+checkTol*math.Abs(given)
}

// extrapolator differentiates every row of a function by one variable at a time.
//
// The right step is unknown: long ones miss narrow features and short ones drown
// in rounding, and either can look converged. So it tries them from long to short,
// and keeps the estimate that bounds the error of the given derivative most
// tightly. A wrong derivative has no step at which that bound is small.
type extrapolator struct {
	fn       Func
	err      error // the first from fn
	domain   *domain.Domain
	x, probe []float64
	// For each row: its value at x, the rounding error of that, and its values at the ends of a step.
	center, noise, ahead, behind []float64
	rows                         []extrapolation
}

// extrapolation is the state of one row.
type extrapolation struct {
	given, estimate, uncertainty float64
	// bound is |given − estimate| + uncertainty.
	bound float64
	// curvature is the size of the second derivative, roughly, at the step of the estimate.
	curvature float64
	// change is that of the row over the latest step, on both sides.
	change float64
	// table is the latest row of Neville's table, with depth entries.
	table           [maxOrder + 1]float64
	depth           int
	varied, settled bool
}

// Compare estimates the listed columns of the Jacobian of f at x, where the rows
// have the given values and the Jacobian is claimed to be given. It extrapolates
// differences over shrinking steps, as Ridders (1982) does. An estimate is NaN
// where no difference could be taken, and its uncertainty is a generous bound.
// Noise is nil, or has the measured error of each row.
func Compare(f Func, d *domain.Domain, x, values, noise []float64, given *mat.Dense, columns []int) (estimate, uncertainty *mat.Dense, err error) {
	m, n := given.Dims()
	v := vec.Vectors(3, m)
	e := &extrapolator{fn: f, domain: d, x: x, probe: slices.Clone(x), center: values, noise: v[0], ahead: v[1], behind: v[2], rows: make([]extrapolation, m)}
	for r, value := range values {
		e.noise[r] = Rounding(value, given.RawRowView(r), x)
		if noise != nil {
			e.noise[r] = max(e.noise[r], noise[r])
		}
	}
	estimate, uncertainty = mat.NewDense(m, n, nil), mat.NewDense(m, n, nil)
	curvatures := mat.NewDense(m, n, nil)
	for _, i := range columns {
		for r := range e.rows {
			e.rows[r] = extrapolation{given: given.At(r, i), estimate: math.NaN(), uncertainty: math.Inf(1), bound: math.Inf(1)}
		}
		// One side alone serves at a bound, a kink or the edge of the domain.
		lower, upper := d.Bounds(i)
		room := min(upper-x[i], x[i]-lower)
		for _, span := range [...][2]float64{{x[i] - room, x[i] + room}, {x[i], upper}, {lower, x[i]}} {
			if e.shrink(i, max(span[0], lower), min(span[1], upper)) {
				break
			}
		}
		for r, row := range e.rows {
			estimate.Set(r, i, row.estimate)
			uncertainty.Set(r, i, row.uncertainty)
			curvatures.Set(r, i, row.curvature)
		}
	}
	for r := range m {
		allowForRounding(uncertainty.RawRowView(r), curvatures.RawRowView(r), x)
	}
	return estimate, uncertainty, e.err
}

// allowForRounding adds the error of a correct formula for the derivative, which
// is all there is to it at a minimum: rounding x changes component i by
// ε·Σ|Hᵢⱼ·xⱼ|, and there |Hᵢⱼ| ≤ √(Hᵢᵢ·Hⱼⱼ).
func allowForRounding(uncertainty, curvature, x []float64) {
	var sum float64
	for j, c := range curvature {
		sum += math.Sqrt(c) * math.Abs(x[j])
	}
	for i, c := range curvature {
		uncertainty[i] += checkSafety * checkSafety * vec.Epsilon * math.Sqrt(c) * sum
	}
}

func (e *extrapolator) evaluate(dst []float64, i int, xi float64) {
	copy(dst, e.center)
	if xi != e.x[i] && e.err == nil {
		e.probe[i] = xi
		e.err = e.fn(0, dst, e.probe)
		e.probe[i] = e.x[i]
	}
}

// shrink takes differences in variable i over ever shorter parts of the
// interval [from, to], and reports whether no other interval could do better.
func (e *extrapolator) shrink(i int, from, to float64) bool {
	x := e.x[i]
	central := from < x && x < to
	longest := max(math.Abs(x), e.domain.Size(i, x), domain.FirstGuess) / 10
	h := min(longest, max(x-from, to-x))
	cramped := h < longest
	for r := range e.rows {
		row := &e.rows[r]
		row.depth, row.varied, row.settled = 0, false, row.confirmed()
	}
	// nodes are the latest values, newest first, of the variable in which the error is a series.
	var nodes [maxOrder + 1]float64
	for step := 0; step < maxSteps && h > shortestStep*math.Abs(x) && e.err == nil; step++ {
		if step == maxSteps/2 && x != 0 { // beside a cusp at 0, only steps below |x| tell the slope
			h = min(h, math.Abs(x))
			longest = h
			for r := range e.rows {
				e.rows[r].depth = 0
			}
		}
		a, b := min(x+h, to), max(x-h, from)
		e.evaluate(e.ahead, i, a)
		e.evaluate(e.behind, i, b)
		copy(nodes[1:], nodes[:])
		nodes[0] = (a - b) / longest
		if central {
			nodes[0] *= nodes[0]
		}
		settled, confirmed := true, true
		for r := range e.rows {
			row := &e.rows[r]
			if !row.settled {
				row.add(e.ahead[r], e.center[r], e.behind[r], e.noise[r], a-b, central, &nodes)
			}
			settled, confirmed = settled && row.settled, confirmed && row.confirmed()
		}
		if settled {
			return confirmed || !cramped
		}
		h /= stepRatio
	}
	return false
}

// add extends the table by the difference of the values ahead and behind, which lie width apart.
func (t *extrapolation) add(ahead, center, behind, noise, width float64, central bool, nodes *[maxOrder + 1]float64) {
	slope := (ahead - behind) / width
	flat := ahead == center && behind == center
	if !vec.Finite(slope) || flat && t.varied { // outside the domain, or below the function's resolution
		t.depth = 0
		return
	}
	t.varied = t.varied || !flat
	change, before := math.Abs(ahead-center)+math.Abs(behind-center), t.change
	t.change = change
	// A step that spans a narrow feature changes the row as much after it has shrunk.
	if change > max(leastShrinkage*before, checkSafety*noise) {
		t.depth = 0
	}
	rounding := (noise + vec.Epsilon*max(math.Abs(ahead), math.Abs(behind))) / width

	previous := t.table
	curvature := 2 * math.Abs(slope-previous[0]) / (width * (stepRatio - 1))
	if central {
		curvature = 4 * math.Abs((ahead-center)+(behind-center)) / width / width
	}
	t.table[0] = slope
	for k := 1; k <= min(t.depth, maxOrder); k++ {
		t.table[k] = t.table[k-1] + (t.table[k-1]-previous[k-1])*nodes[0]/(nodes[k]-nodes[0])
		if k == t.depth {
			break
		}
		estimate := t.table[k]
		uncertainty := checkSafety * (max(math.Abs(estimate-previous[k-1]), math.Abs(estimate-previous[k])) + rounding)
		bound := uncertainty
		if vec.Finite(t.given) {
			bound += math.Abs(t.given - estimate)
		}
		if bound < t.bound {
			t.estimate, t.uncertainty, t.bound, t.curvature = estimate, uncertainty, bound, min(curvature, math.MaxFloat64)
		}
	}
	t.depth++
	// Once rounding alone exceeds the bound, shorter steps cannot improve on it.
	t.settled = t.confirmed() || t.bound <= 2*checkSafety*noise/width && Agrees(t.given, t.estimate, t.uncertainty)
}

func (t *extrapolation) confirmed() bool {
	return vec.Finite(t.given) && t.bound <= checkTol/10*math.Abs(t.given)
}
