package diff

import (
	"math"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// stencil takes differences along one variable at a time. Each goroutine has its own.
type stencil struct {
	*Differencer
	worker        int
	point         []float64 // x, but for the variable in hand
	slope, second []float64 // of each of its rows, from the last take
	// These are the differencer's, for those rows.
	weights         []float64
	noise, rounding float64
	lockstep
}

// begin takes column i with its first step.
func (s *stencil) begin(i int) error {
	// Only curvature can show that a step is far too long for a variable of unknown size.
	central := s.Central || s.Learned[i] < 0 || s.ForwardAccuracy > 0 && !s.Fixed() && !s.Domain.Known(i)
	var c Column
	var err error
	h := s.firstStep(i, s.x[i], central)
	for try := 0; try < maxTries/2 && c.Step == 0 && err == nil && !s.Domain.Fixed(i); try++ {
		c, err = s.take(i, h, central)
		h /= leap
	}
	if c.Step == 0 {
		clear(s.slope)
		clear(s.second)
		if !s.Domain.Fixed(i) {
			vec.Fill(s.slope, math.NaN())
		}
	}
	s.keep(i, c)
	return err
}

func (s *stencil) keep(i int, c Column) {
	for k, slope := range s.slope {
		s.jac[s.slot(k, i, s.stride)] = slope
	}
	for k := 0; s.Seconds != nil && k < len(s.second); k++ {
		s.Seconds[s.slot(k, i, len(s.x))] = s.second[k]
	}
	s.Columns[i] = c
}

// improve takes column i again for as long as a much better step is in sight.
func (s *stencil) improve(i int) error {
	best := &s.Columns[i]
	if best.Step == 0 {
		return nil
	}
	x := s.x[i]
	size, noise := s.Domain.Size(i, x), s.noise
	ideal := s.assess(best, size, noise)
	if s.Fixed() || !best.central && s.forwardSuffices(i) {
		return nil
	}

	longest, shortest := s.Domain.Reach(i, x), shortestStep*math.Abs(x)
	if lower, upper := s.Domain.Bounds(i); s.blind && s.Learned[i] == 0 { // the start may be of the wrong size altogether
		longest = max(upper-x, x-lower)
	}
	longest = max(longest, s.Learned[i])
	c := *best
	if !c.central {
		ideal = s.firstStep(i, x, true)
	}
	var unfelt float64 // the longest step that changed nothing
	coarse := false
	for range maxTries {
		if c.change() == 0 {
			unfelt = max(unfelt, c.Step)
		}
		ideal = max(min(ideal, longest), shortest)
		if c.central && (c.felt && c.Error <= s.Accuracy*c.Slope || ideal < resolved*c.Step && ideal > c.Step/resolved) {
			break
		}
		if ideal < c.Step { // a search that has turned does not come back as far
			longest = math.Sqrt(ideal) * math.Sqrt(c.Step)
		}
		next, err := s.take(i, ideal, true)
		if err != nil {
			return err
		}
		if next.Step == 0 || !next.central {
			ideal = c.Step
			break
		}
		c = next
		ideal = s.assess(&c, size, noise)
		if lost := c.lostOver(unfelt); lost > noise {
			noise, best.Error, coarse = lost, math.Inf(1), true
			ideal = s.assess(&c, size, noise)
		}
		if c.change() == 0 && best.central && best.lostOver(c.Step) > noise {
			ideal, coarse = best.Step, true
			break
		}
		// A step that spans a narrow feature sees little of it, and so little error too.
		if c.Error <= best.Error || !best.central || c.felt && c.Step < best.Step {
			s.keep(i, c)
		}
	}
	s.Learned[i], best.coarse = max(min(ideal, longest), shortest), coarse
	if !best.felt { // what the differences show is rounding, along which a method would drift
		s.Learned[i] = -best.Step
		clear(s.slope)
		clear(s.second)
		s.keep(i, Column{Step: best.Step, Error: best.Error, central: true})
	}
	return nil
}

// lostOver returns by how much a shorter step must change the rows. If it changed
// nothing, their noise is at least this.
func (c Column) lostOver(step float64) float64 { return sure(c.Slope, c.Curvature, c.Step) * step }

// forwardSuffices reports whether column i may stay a forward difference.
func (s *stencil) forwardSuffices(i int) bool {
	c := s.Columns[i]
	if s.ForwardAccuracy > 0 {
		return c.felt && c.Error <= s.ForwardAccuracy*c.Slope
	}
	return c.felt || s.Learned[i] > 0
}

// measure sets the norms of c from the last take.
func (s *stencil) measure(c *Column) {
	c.Slope = Norm(s.weights, s.slope)
	if c.central {
		c.Curvature = Norm(s.weights, s.second)
	}
}

// assess completes c, and returns the central step that would suit best.
func (s *stencil) assess(c *Column, size, noise float64) (ideal float64) {
	h := c.Step
	c.Error = noise / h
	change := c.change()
	// Far beyond the size of a variable, rounding grows with the step.
	c.felt = change > resolved*noise && (h <= size || change > leap*s.rounding)
	switch {
	case !c.central:
		c.Error += forwardStep * c.Slope
		return h
	case !c.felt && h >= size: // as good as a start at 0
		return max(leap*h, centralStep*domain.FirstGuess)
	case !c.felt:
		return min(leap*h, max(size, resolved*h))
	}
	// A longer step than this only wastes accuracy on truncation.
	enough := noise / c.Slope / (centralStep * centralStep)
	if c.Curvature*h*h <= resolved*noise {
		return max(h, min(enough, leap*h, max(size/resolved, noise/c.Slope/(resolved*s.Accuracy))))
	}
	// The curvature holds over about this length, so the third derivative is
	// about curvature/length, and the errors are noise/h and curvature·h²/(6·length).
	length := max(c.Slope/c.Curvature, min(size, math.Sqrt(s.Span/c.Curvature)))
	if length == 0 {
		return h
	}
	c.Error += c.Curvature * h * (h / length) / 6
	balanced := math.Cbrt(3*noise/c.Curvature) * math.Cbrt(length)
	return max(min(balanced, max(h, enough)), math.Sqrt(3*resolved*noise/c.Curvature), min(h, centralStep*length/6))
}

// take leaves in slope and second the derivatives along variable i, from steps of
// about h on whichever sides the bounds and the function allow.
func (s *stencil) take(i int, h float64, central bool) (Column, error) {
	x := s.x[i]
	lower, upper := s.Domain.Bounds(i)
	h = math.Copysign(max(h, 2*vec.Epsilon*math.Abs(x)), x) // away from zero, where domains tend to end
	inside := func(to float64) bool { return lower <= to && to <= upper }
	if !inside(x + h) {
		h = math.Copysign(h, (upper-x)-(x-lower))
	}
	other := inside(x - h)
	a, err := s.secant(s.slope, i, vec.Clip(x+h, lower, upper))
	if a == 0 && err == nil && other {
		a, err = s.secant(s.slope, i, x-h)
		other = false
	}
	if central && a != 0 && !s.Central && vec.MaxAbs(s.slope) == 0 { // one side is enough to show no effect
		clear(s.second)
		return Column{Step: math.Abs(a), central: true}, err
	}
	var b float64
	if central && a != 0 && other {
		b, err = s.secant(s.second, i, x-h)
	}
	if central && a != 0 && b == 0 && err == nil && inside(x+2*a) {
		b, err = s.secant(s.second, i, x+2*a)
	}
	if central && a != 0 && b == 0 && err == nil && x+a/2 != x+a {
		b, err = s.secant(s.second, i, x+a/2)
	}
	c := Column{Step: math.Abs(a)}
	if b == 0 {
		clear(s.second)
	} else {
		c = Column{Step: min(math.Abs(a), math.Abs(b)), central: true}
		for r, slope := range s.slope { // the parabola through the three points, in Newton's form
			half := (slope - s.second[r]) / (a - b)
			s.slope[r], s.second[r] = slope-half*a, 2*half
		}
	}
	s.measure(&c)
	return c, err
}

// secant stores the slopes from x to where variable i is to, and returns the
// step: 0 if there is no such point.
func (s *stencil) secant(dst []float64, i int, to float64) (float64, error) {
	h := to - s.x[i]
	if h == 0 || !vec.Finite(h) {
		return 0, nil
	}
	if err := s.change(dst, i, to); err != nil {
		return 0, err
	}
	for r := range dst {
		dst[r] /= h
		if s.Weights != nil && s.weights[r] == 0 {
			dst[r] = 0
		} else if !vec.Finite(dst[r]) {
			return 0, nil
		}
	}
	return h, nil
}
