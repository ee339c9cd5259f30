package interp

import (
	"fmt"
	"math"
	"slices"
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
}

// Info completes the description of a method.
func (c Settings) Info(name, summary string) methods.Info {
	info := methods.Info{Name: name, Summary: summary, Supports: methods.Bounds | methods.Constraints, Optimality: "relative trust radius"}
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
	for _, setting := range [...]struct {
		name  string
		value float64
	}{{"InitialRadius", c.InitialRadius}, {"FinalRadius", c.FinalRadius}, {"FeasibilityTol", c.Feasibility}} {
		if !(setting.value >= 0 && vec.Finite(setting.value)) {
			return fmt.Errorf("%s is %v; want a finite number, 0 or more", setting.name, setting.value)
		}
	}
	switch {
	case c.InitialRadius > 0 && c.FinalRadius > c.InitialRadius:
		return fmt.Errorf("FinalRadius is %v; want at most InitialRadius, which is %v", c.FinalRadius, c.InitialRadius)
	case c.Target != nil && math.IsNaN(*c.Target):
		return fmt.Errorf("the Target is %v; want a number", *c.Target)
	}
	return nil
}

// points returns how many points the models of n variables begin with, and how many they may come to.
func (c Settings) points(n float64) (least, most float64) {
	if !c.Quadratic {
		return n + 1, n + 1
	}
	// The work of a step grows with the cube of their number.
	affordable := min(float64(100), float64(100)*n)
	return 2*n + 1, max(2*n+1, min((n+1)*(n+2)/2, affordable))
}

// Start implements methods.Method.
func (c Settings) Start(run *methods.Run) (methods.Stepper, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	s := &search{Frame: direct.Frame{Run: run}, Settings: c}
	s.lower, s.upper = run.ConstraintBounds()
	for v := range run.Dim() {
		if !s.Fixed(v) {
			s.n++
		}
	}
	s.m = len(s.lower)
	n, m := float64(s.n), float64(s.m)
	least, most := c.points(n)
	floats := 3*most*most + 3*most*n + (most+n+10)*m + 14*n*n + n*float64(run.Dim()) + qp.Floats(s.m+2*s.n, s.n)
	if c.Quadratic {
		floats += (m + 2) * n * n
	}
	if err := run.Reserve(floats); err != nil {
		return nil, err
	}
	s.resolved = math.Inf(1)
	run.Hooks = methods.Hooks{Optimality: s.optimality, Archive: func(methods.Archive) {}}
	if s.n > 0 {
		s.allocate(int(least), int(most))
		run.Archive, run.Report = s.archive, s.report
	}
	return s, nil
}

func (s *search) allocate(least, most int) {
	for v := range s.Dim() {
		if lower, upper := s.Interval(v); lower < upper {
			if vec.Finite(lower) || vec.Finite(upper) {
				s.bounded = append(s.bounded, len(s.free))
			}
			s.free = append(s.free, v)
		}
	}
	n, m := s.n, s.m
	s.sample, s.metric = newSample(n, 1+m, least, most), newMetric(n)
	if !s.Quadratic {
		s.turns = vec.Vectors(n, n)
	}
	s.declined = vec.Vectors(min(n+1, 8), s.Dim())
	s.sub = newSubproblem(n, m+len(s.bounded)+len(s.declined))
	s.objective, s.squares = newQuadratic(n, s.Quadratic), newQuadratic(n, m > 0)
	v, rows := vec.Vectors(4, n), vec.Vectors(6, 1+m)
	s.step, s.corrected, s.work, s.units = v[0], v[1], v[2], v[3]
	s.trial, s.predicted = rows[0], rows[1]
	s.weights, s.multipliers, s.misses, s.targets = rows[2][:m], rows[3][:m], rows[4][:m], rows[5][:m]
	s.point, s.places, s.noise = make([]float64, s.Dim()), make([]float64, least), make([]float64, 2)
	vec.Fill(s.weights, 1)
	s.errors[0] = math.Inf(1)
}

// optimality returns the last radius at which no more was to be had.
func (s *search) optimality() float64 {
	if !s.met() && s.Feasible() {
		return math.Inf(1)
	}
	return s.resolved
}

// statedUnit returns the length in variable v of a radius of 1 that the user states.
func (s *search) statedUnit(v int) float64 {
	if lower, upper := s.Interval(v); s.Box && vec.Finite(upper-lower) {
		return (upper - lower) / 2
	}
	return 1
}

// report gives the multipliers of the models at the answer.
func (s *search) report(details *methods.Details) {
	if s.m == 0 || s.count == 0 {
		return
	}
	y, p := s.step, s.sub
	s.coordinates(y, s.Answer())
	scale := s.estimateMultipliers(y, s.rho)
	details.Multipliers, details.BoundMultipliers = slices.Clone(s.multipliers), make([]float64, s.Dim())
	for k, i := range s.bounded {
		details.BoundMultipliers[s.free[i]] = scale * p.solution.Multipliers[s.m+k] / norm(s.basis[i])
	}
	for _, row := range s.dual {
		details.KKTResidual = max(details.KKTResidual, scale*math.Abs(vec.Dot(row, p.solution.Step)))
	}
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
	rows("declined", s.declined)
	for j, q := range s.models {
		name := "model " + strconv.Itoa(j)
		a.Floats(name+" gradient", q.grad)
		rows(name+" Hessian", q.hess)
	}
	a.Floats("weights", s.weights)
	a.Floats("multipliers", s.multipliers)
	a.Floats("noise", s.noise)
	a.Floats("errors", s.errors[:])
	a.Float("radius", &s.radius)
	a.Float("rho", &s.rho)
	a.Float("resolved", &s.resolved)
	a.Float("penalty", &s.penalty)
	a.Float("f at the restart", &s.restartF)
	a.Int("declines", &s.declines)
	a.Int("since reshaping", &s.sinceReshape)
	a.Int("short steps", &s.shorts)
	a.Int("restarts", &s.restarts)
	a.Int("stale", &s.stale)
	a.Bool("thorough", &s.thorough)
	a.Bool("failed", &s.failed)
	a.Bool("exhausted", &s.exhausted)
	a.Bool("finished", &s.finished)
	a.Bool("reported", &s.reported)
	a.Bool("ever feasible", &s.everFeasible)
}
