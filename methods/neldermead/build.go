package neldermead

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/direct"
)

// As shares of the sizes of the variables, firstShare is the default first step,
// and leastRestart the shortest of a restart: ten times the default tolerance.
const firstShare, leastRestart = 0.25, 1e-5

// begin makes the first simplex.
func (s *search) begin() error {
	if !s.Classic {
		if err := s.MeasureSizes(); err != nil {
			return err
		}
	}
	copy(s.anchor, s.X())
	for i, x := range s.X() {
		switch {
		case s.method.Step != nil:
			s.steps[i] = s.method.Step[i%len(s.method.Step)]
		case !s.Classic:
			s.steps[i] = math.Copysign(firstShare*s.Size(i, x), x)
		case x == 0:
			s.steps[i] = 0.00025
		default:
			s.steps[i] = float64(1.05*x) - x
		}
	}
	if gain := s.Progress().PrevF - s.F(); gain > 0 {
		// The verdict has moved to a lower point. What that gained tells how near the minimum is.
		s.setSteps(vec.Clip(10*s.Measure(0, gain), leastRestart, firstShare))
	} else if s.Classic || s.method.Simplex != nil {
		return s.beginAsGiven()
	}
	s.put(0, s.X(), s.F())
	return s.rebuild()
}

// beginAsGiven evaluates the user's vertices, or the classic ones. If they are
// flat, a restart mends that.
func (s *search) beginAsGiven() error {
	s.dim = s.Dim()
	for k, v := range s.vertices {
		if s.method.Simplex == nil {
			copy(v, s.X())
			if k > 0 {
				v[k-1] = s.stepFrom(k-1, v[k-1], s.steps[k-1])
			}
		}
	}
	known := 0
	if slices.Equal(s.vertices[0], s.X()) {
		known, s.values[0] = 1, s.F()
	}
	err := s.evaluateFrom(known)
	if !s.Classic && s.F() < s.values[0] {
		s.put(s.dim, s.X(), s.F())
	}
	return err
}

// stepFrom returns x + step for variable i, or a step the other way if a bound
// leaves more room there.
func (s *simplex) stepFrom(i int, x, step float64) float64 {
	lower, upper := s.Interval(i)
	forth, back := vec.Clip(x+step, lower, upper), vec.Clip(x-step, lower, upper)
	if forth != x+step && math.Abs(back-x) > math.Abs(forth-x) {
		return back
	}
	return forth
}

// reshape rebuilds a simplex that the bounds have flattened. It keeps its size if
// it has gained anything, and is otherwise made smaller and turned around.
func (s *search) reshape() error {
	width := s.width()
	if s.builtOn-s.values[0] > s.spread()/100+s.Rounding() {
		s.widest = math.Inf(1)
	} else {
		s.widest, s.backward = min(s.widest, width)/4, !s.backward
	}
	for i, x := range s.vertices[0] {
		size := s.Size(i, x)
		s.steps[i] = min(max(s.extent(i), width*size/10), s.widest*size)
		if s.backward {
			s.steps[i] = -s.steps[i]
		}
	}
	return s.rebuild()
}

// rebuild makes a new simplex from the best vertex and s.steps along the axes.
func (s *search) rebuild() error {
	if err := s.tryBounds(); err != nil {
		return err
	}
	s.dim, s.volume, s.builtOn = 0, 1, s.values[0]
	for i := range s.active {
		s.active[i] = true
	}
	return s.release()
}

// release gives the simplex a vertex, and so a dimension, for each active variable
// that is worth moving. Each is a step from the best vertex so far.
func (s *search) release() error {
	for i, active := range s.active {
		if !active || s.Fixed(i) {
			continue
		}
		value, free, err := s.probe(i, s.steps[i])
		if err != nil {
			return err
		}
		if free {
			s.dim++
			s.active[i] = false
			s.put(s.dim, s.trial, value)
		}
	}
	s.releasedAt = s.width()
	return nil
}

// probe leaves in s.trial a point that differs from the best vertex in variable
// i. The variable is not free if f ignores it, or presses it against a bound.
func (s *simplex) probe(i int, step float64) (value float64, free bool, err error) {
	const maxTries = 10
	copy(s.trial, s.vertices[0])
	x, lowest := s.trial[i], s.values[0]
	at := func(step float64) (float64, error) {
		s.trial[i] = s.stepFrom(i, x, step)
		return s.Try(s.trial)
	}
	lower, upper := s.Interval(i)
	step = math.Copysign(max(math.Abs(step), 16*s.Spacing(i, x)), step)
	reach := min(direct.LevelReach*s.Size(i, x), upper-lower)
	level := func() bool { return math.Abs(value-lowest) <= s.Noise() }

	value, err = at(step)
	// Lengthen a step whose effect is lost in rounding.
	for try := 0; err == nil && level() && math.Abs(step) < reach; try++ {
		step = math.Copysign(min(math.Ldexp(math.Abs(step), 4+try), reach), step)
		value, err = at(step)
	}
	if err == nil && level() && !s.OnBound(i, x) {
		value, err = at(-step)
	}
	// Turn and shorten one that leaves the domain.
	for try := 0; err == nil && math.IsInf(value, 1) && try < maxTries; try++ {
		step = -step
		if try%2 == 1 {
			step /= 16
		}
		value, err = at(step)
	}
	if err != nil || level() {
		return value, false, err
	}
	short := (s.trial[i] - x) / 1000
	if behind := x - short; value < lowest || lower < behind && behind < upper {
		return value, true, nil
	}
	// The step may have passed over a dip beside the bound; a short one shows the slope.
	near, err := at(short)
	if near < lowest {
		return near, true, err
	}
	return value, false, err
}
