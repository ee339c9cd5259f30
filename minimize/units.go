package minimize

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// surveyEvery is the iterations, for each gradient that a survey takes, after
// which a run is slow enough to check its units.
const surveyEvery = 30

func (l *loop) rescalable() bool { return l.info.Rescalable && !l.info.Classic }

// chooseUnits rescales the variables at the start, if the user has given their
// sizes or they look uneven.
func (l *loop) chooseUnits() error {
	e := l.e
	if !l.rescalable() {
		return nil
	}
	given, open := false, false
	for i := 0; l.scaled && i < len(e.X); i++ {
		given, open = given || e.Domain.Given(i), open || !e.Domain.Given(i)
	}
	given = e.Space.Any(given)
	if !given && !e.Uneven() {
		return nil
	}
	var survey *diff.Curvature
	if !given || e.Space.Any(open) {
		var err error
		if survey, err = e.Survey(); err != nil {
			return err
		}
	}
	_, err := l.rescale(survey, false)
	return err
}

// slow reports, less and less often, that the run is long enough to review its units.
func (l *loop) slow() bool {
	return l.iteration >= max(2*l.surveyedAt, surveyEvery*min(l.e.Space.Total(), diff.Groups))
}

func (l *loop) reviewUnits() error {
	l.surveyedAt = l.iteration
	survey, err := l.e.Survey()
	if err == nil {
		_, err = l.rescale(survey, true)
	}
	return err
}

// goOn follows a move by the verdict. The method starts afresh if asked to, or in better units.
func (l *loop) goOn(afresh bool) error {
	if l.rescalable() && l.judge.Survey != nil {
		if rescaled, err := l.rescale(l.judge.Survey, true); rescaled || err != nil {
			return err
		}
	}
	if afresh && !l.info.Global {
		return l.startMethod()
	}
	return nil
}

// rescale starts the method afresh in the units that a survey, or without one the
// sizes, suggest. It reports whether those differ enough from the present ones.
func (l *loop) rescale(survey *diff.Curvature, trusting bool) (bool, error) {
	e := l.e
	factors := make([]float64, len(e.X))
	for i := range factors {
		factors[i] = e.Size(i)
	}
	if survey != nil {
		survey.Scales(factors, e.Domain, e.X, trusting)
	}
	var spread domain.Spread
	for i, factor := range factors {
		factors[i] = math.Ldexp(1, int(vec.Exponent(factor*math.Sqrt2)))
		if !e.Domain.Fixed(i) {
			spread.Add(factors[i])
		}
	}
	if !spread.Wide(e.Space) && survey != nil {
		return false, nil
	}
	l.count()
	l.shown.stepNorm, l.shown.moves = l.state.StepNorm, e.Moves
	e.Rescale(factors)
	l.show()
	l.judge.Begin()
	return true, l.startMethod()
}

// shown is the iterate of a rescaled run in the user's units.
type shown struct {
	x, grad, before []float64
	stepNorm        float64
	moves           int
}

// show puts the state in the user's units.
func (l *loop) show() {
	e, s := l.e, &l.shown
	if s.x == nil {
		v := vec.Vectors(3, len(e.X))
		s.x, s.grad, s.before, s.moves = v[0], v[1], v[2], e.Moves
	}
	s.before, s.x = s.x, s.before
	copy(s.x, e.X)
	e.Domain.ToUser(s.x)
	if s.moves != e.Moves {
		vec.Step(s.before, s.before, s.x, -1)
		s.stepNorm = e.Space.MaxAbs(s.before)
	}
	s.moves, l.state.X, l.state.StepNorm = e.Moves, s.x, s.stepNorm
	if e.G != nil {
		copy(s.grad, e.G)
		e.Domain.SlopesToUser(s.grad)
		l.state.Grad = s.grad
	}
}

// resultToUser puts the result of a rescaled run in the user's units.
func resultToUser(r *Result, d *domain.Domain) {
	if d.Unit == nil {
		return
	}
	r.X = slices.Clone(r.X)
	d.ToUser(r.X)
	for _, slopes := range [...]*[]float64{&r.Grad, &r.BoundMultipliers} {
		if *slopes != nil {
			*slopes = slices.Clone(*slopes)
			d.SlopesToUser(*slopes)
		}
	}
	if inverse, unit := r.InverseHessian, d.Unit; inverse != nil {
		r.InverseHessian = methods.NewOperator(len(unit), func(dst, v []float64) {
			vec.Mul(dst, v, unit)
			vec.Mul(dst, inverse.MulVec(dst), unit)
		})
	}
}
