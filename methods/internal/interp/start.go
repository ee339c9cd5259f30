package interp

import (
	"fmt"
	"math"
	"strconv"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
)

// Settings are those of COBYQA and COBYLA, which document them.
type Settings struct {
	Quadratic                               bool
	InitialRadius, FinalRadius, Feasibility float64
	Target                                  *float64
	// Box says that the radii are in half-widths of the bounds.
	Box bool
	// Published keeps to the least number of points, a ball, and plain interpolation. It needs both radii.
	Published bool
	// Params names those of InitialRadius, FinalRadius and Feasibility, for messages.
	Params [3]string
}

// Info completes the description of a method.
func (c Settings) Info(name, summary string) methods.Info {
	info := methods.Info{
		Name: name, Summary: summary, Supports: methods.Bounds | methods.Constraints | methods.L1, L1AsBounds: true,
		Optimality: "relative trust radius", Classic: c.Published,
	}
	if c.FinalRadius > 0 {
		info.Optimality, info.GradTol = "trust radius", c.FinalRadius
	}
	return info
}

// ReadTarget reads SciPy's "f_target".
func ReadTarget(params *methods.Params, dst **float64) {
	var target float64
	if params.Float("f_target", &target) {
		*dst = &target
	}
}

func (c Settings) check() error {
	name := func(k int) string {
		return fmt.Sprintf("%s (param %s)", [...]string{"InitialRadius", "FinalRadius", "FeasibilityTol"}[k], c.Params[k])
	}
	for k, value := range [...]float64{c.InitialRadius, c.FinalRadius, c.Feasibility} {
		if !(value >= 0 && vec.Finite(value)) {
			return fmt.Errorf("%s is %v; want a finite number, 0 or more", name(k), value)
		}
	}
	switch {
	case c.InitialRadius > 0 && c.FinalRadius > c.InitialRadius:
		return fmt.Errorf("%s is %v; want at most %s, which is %v", name(1), c.FinalRadius, name(0), c.InitialRadius)
	case c.Target != nil && math.IsNaN(*c.Target):
		return fmt.Errorf("the Target (param f_target) is %v; want a number", *c.Target)
	}
	return nil
}

// points returns how many points the models of n variables begin with, and how many they may come to.
func (c Settings) points(n float64) (least, most float64) {
	if !c.Quadratic {
		return n + 1, n + 1
	}
	if c.Published {
		return 2*n + 1, 2*n + 1
	}
	return 2*n + 1, max(2*n+1, min((n+1)*(n+2)/2, pointsPerVariable*n, mostPoints))
}

// Start implements methods.Method.
func (c Settings) Start(run *methods.Run) (methods.Stepper, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	s := &search{Frame: direct.Frame{Run: run}, Settings: c}
	s.lower, s.upper = run.ConstraintBounds()
	s.m, s.resolved = len(s.lower), math.Inf(1)
	for v := range run.Dim() {
		if s.movable(v) {
			s.n++
		}
	}
	n, m := float64(s.n), float64(s.m)
	least, most := c.points(n)
	floats := 3*most*n + (most+n+10)*m + 14*n*n + (mostDeclined+2)*float64(run.Dim()) +
		qp.Floats(s.m+s.n+1, s.n) + qp.Floats(int(most)+mostDeclined, s.n+1)
	if c.Quadratic {
		floats += 5*most*most + (m+2)*n*n
	}
	if err := run.Reserve(floats); err != nil {
		return nil, err
	}
	run.Hooks = methods.Hooks{Optimality: s.optimality, Archive: func(a methods.Archive) { a.Bool("reported", &s.reported) }}
	if s.n > 0 {
		s.allocate(int(least), int(most))
		run.Archive = s.archive
	}
	if s.n > 0 && s.m > 0 {
		run.Report = s.report
	}
	return s, nil
}

// movable reports whether the bounds of variable v leave room for points at several resolutions.
func (s *search) movable(v int) bool {
	const leastWidth = 1e4 * vec.Epsilon
	lower, upper := s.Interval(v)
	return upper-lower > leastWidth*min(math.Abs(lower), math.Abs(upper), math.MaxFloat64)
}

func (s *search) allocate(least, most int) {
	for v := range s.Dim() {
		if !s.movable(v) {
			continue
		}
		if lower, upper := s.Interval(v); vec.Finite(lower) || vec.Finite(upper) {
			s.bounded = append(s.bounded, len(s.free))
		}
		s.free = append(s.free, v)
	}
	n, m := s.n, s.m
	s.sample, s.metric = newSample(n, least, most, s.LinearRows()), newMetric(n, s.Quadratic)
	s.unsized = s.Published
	s.edge = newEdge(n, most, s.Dim())
	s.sub = newSubproblem(n, m+len(s.bounded)+1)
	s.objective, s.squares = newQuadratic(n, s.Quadratic), newQuadratic(n, m > 0)
	v, rows := vec.Vectors(4, n), vec.Vectors(6, 1+m)
	s.step, s.other, s.work, s.units = v[0], v[1], v[2], v[3]
	s.trial, s.predicted = rows[0], rows[1]
	s.weights, s.multipliers, s.misses, s.targets = rows[2][:m], rows[3][:m], rows[4][:m], rows[5][:m]
	s.point, s.places, s.balance = make([]float64, s.Dim()), make([]float64, least), make([]float64, m+s.Dim()+1)
	vec.Fill(s.weights, 1)
}

func (s *search) archive(a methods.Archive) {
	rows := func(name string, rows [][]float64) {
		for k, row := range rows {
			a.Floats(name+" "+strconv.Itoa(k), row)
		}
	}
	a.Int("points", &s.count)
	rows("point", s.y)
	rows("values", s.values)
	rows("basis", s.basis)
	rows("dual basis", s.dual)
	rows("turns", s.turns)
	rows("declined", s.edge.declined)
	for j, q := range s.models {
		name := "model " + strconv.Itoa(j)
		a.Floats(name+" gradient", q.grad)
		rows(name+" Hessian", q.hess)
	}
	a.Floats("weights", s.weights)
	a.Floats("multipliers", s.multipliers)
	a.Floats("balance", s.balance)
	a.Floats("errors", s.errors[:])
	a.Float("coarse error", &s.coarseError)
	a.Float("radius", &s.radius)
	a.Float("resolution", &s.rho)
	a.Float("resolved", &s.resolved)
	a.Float("penalty", &s.penalty)
	a.Float("probed", &s.probed)
	a.Float("f at the probe", &s.probedF)
	a.Float("noise", &s.noise)
	a.Float("f at the restart", &s.restartF)
	a.Int("restarts", &s.restarts)
	a.Int("stale", &s.stale)
	a.Int("declines", &s.declines)
	a.Int("misfires", &s.misfires)
	a.Int("short steps", &s.shorts)
	a.Int("since reshaping", &s.sinceReshape)
	a.Int("escapes", &s.escapes)
	a.Bool("failed", &s.failed)
	a.Bool("exhausted", &s.exhausted)
	a.Bool("thorough", &s.thorough)
	a.Bool("finished", &s.finished)
	a.Bool("reported", &s.reported)
	a.Bool("ever feasible", &s.everFeasible)
	a.Bool("sharp", &s.sharp)
	a.Bool("balanced", &s.balanced)
}
