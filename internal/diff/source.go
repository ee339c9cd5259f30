package diff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// Point is the iterate, as far as the smooth part of the objective goes.
type Point struct {
	X, G []float64 // G is nil in a run without gradients
	F    float64
	// Moves tells one iterate from another, and Version, which is never 0, also its gradients.
	Moves, Version int
	// Multipliers, if any, make G the gradient of the Lagrangian, for GradientChange.
	Multipliers []float64
}

// Records is what keeps the points of a run.
type Records interface {
	// Seen is told of each value that differences come upon.
	Seen(x []float64, f float64)
	// Gradient stores the gradient at x in grad, and Smooth returns the value there.
	Gradient(grad, x []float64) error
	Smooth(x []float64) (float64, error)
	// Jacobian returns that of the constraints at x, valid until the next call.
	Jacobian(x []float64) (*sparse.Matrix, error)
}

// Source gives a run the derivatives that the user has not, and the noise of its functions.
type Source struct {
	Settings
	// UsesHessian says that the method uses second derivatives that the user has given, so others may too.
	UsesHessian bool
	// MaxMemory is the run's limit, in bytes.
	MaxMemory int64
	// Fall is how far the objective has come down since the start.
	Fall float64

	oracle  *oracle.Oracle
	domain  *domain.Domain
	space   *vec.Space
	records Records

	objective  *Differencer // nil until needed
	gradient   mat.Dense
	value      [1]float64
	noise      measurement
	second     secondOrder
	rows       constraintRows
	lagrangian lagrangian
}

// measurement is the last one of the objective's noise.
type measurement struct {
	level, f     float64 // the standard deviation, and the value where it was found
	moves, count int     // when it was found, and how many measurements there were
}

// maxMeasurements bounds how often a run may blame the noise and go on.
const maxMeasurements = 20

// Init prepares the source of a run.
func (s *Source) Init(settings Settings, o *oracle.Oracle, d *domain.Domain, space *vec.Space, records Records) {
	s.Settings, s.oracle, s.domain, s.space, s.records = settings, o, d, space, records
}

func (s *Source) differencer() *Differencer {
	if s.objective == nil {
		// A slope that is good to a thousandth steers any method.
		const accuracy = 1e-3
		seen := s.records.Seen
		s.objective = &Differencer{
			Settings: s.Settings, Domain: s.domain, Each: s.oracle.Each, Workers: s.oracle.Workers,
			Weights: []float64{1}, Noise: []float64{0}, Accuracy: accuracy,
			Func: func(worker int, dst, x []float64) (err error) {
				dst[0], err = s.oracle.Probe(worker, x, seen)
				return err
			},
		}
		s.objective.Init(1, s.space.Len())
	}
	return s.objective
}

// Gradient stores the differences at x, where the smooth part is f, in grad.
func (s *Source) Gradient(grad, x []float64, f float64) error {
	if !vec.Finite(f) {
		vec.Fill(grad, math.NaN())
		return nil
	}
	d := s.differencer()
	// Near a zero of f the fall from a poor start would call for steps far wider than the bowl.
	d.Span = max(math.Abs(f), min(s.Fall, math.Abs(f)/(centralStep*centralStep)))
	d.Central, d.Noise[0], s.value[0] = s.Central, s.Roundoff(f), f
	d.Precision = s.precision(f)
	s.gradient.SetRawMatrix(rowOf(grad))
	return d.Jacobian(&s.gradient, x, s.value[:])
}

// precision returns the relative error of the objective near the value f.
func (s *Source) precision(f float64) float64 {
	return s.Roundoff(f) / max(math.Abs(f), s.Fall, math.SmallestNonzeroFloat64)
}

// ForwardStep returns the step of a forward difference in variable i at the value x.
func (s *Source) ForwardStep(i int, x float64) float64 { return s.differencer().firstStep(i, x, false) }

// Steep reports whether the forward differences just taken changed the value f by
// far more than their steps should: it is noisy, or they may be too long.
func (s *Source) Steep(f float64) bool {
	for _, c := range s.differencer().Columns {
		if !c.central && c.Slope*c.Step > centralStep*math.Abs(f) {
			return !s.Fixed()
		}
	}
	return false
}

// Predictive reports whether the forward differences just taken at p predict f at
// one more point as near. They do not if it is noisy, or if they are too long.
func (s *Source) Predictive(p Point) (bool, error) {
	d, point := s.differencer(), s.work().point
	var predicted, signal float64
	for i, c := range d.Columns {
		point[i] = p.X[i]
		if lower, upper := s.domain.Bounds(i); !c.central && c.Step > 0 {
			point[i] = neighbour(p.X[i], (2+unevenly(i))*c.Step, lower, upper)
			predicted, signal = predicted+p.G[i]*(point[i]-p.X[i]), math.Hypot(signal, c.change())
		}
	}
	if signal == 0 || s.Fixed() {
		return true, nil
	}
	f, err := s.oracle.Probe(0, point, s.records.Seen)
	return !(math.Abs(f-p.F-predicted) > max(s.Noise(p.F), d.Accuracy*signal)), err
}

// Noisy reports whether the noise that was measured is more than rounding near the value f.
func (s *Source) Noisy(f float64) bool {
	const share = 1e-5 // which covers single precision
	return s.Roundoff(f) > share*math.Abs(f)
}

// Swamped reports whether the differences just taken at the value f are little more than noise.
func (s *Source) Swamped(f float64) bool {
	stands := func(c Column) bool { return !c.central && c.change() > resolved*resolved*s.Roundoff(f) }
	return s.Noisy(f) && !slices.ContainsFunc(s.differencer().Columns, stands)
}

// Roundoff returns the likely error of the value f.
func (s *Source) Roundoff(f float64) float64 {
	f = math.Abs(f)
	level := s.noise.level
	if f < s.noise.f {
		level *= f / s.noise.f
	}
	return max(vec.Epsilon*f, level)
}

// Noise returns the change in the objective, near the value f, that rounding or noise can explain.
func (s *Source) Noise(f float64) float64 {
	if s.noise.level == 0 {
		return AssumedNoise * math.Abs(f)
	}
	return max(AssumedNoise*math.Abs(f), resolved*s.Roundoff(f))
}

// Resolution is Noise without the allowance for a long sum, once a measurement has made that needless.
func (s *Source) Resolution(f float64) float64 {
	if s.noise.level == 0 && s.noise.count == 0 {
		return s.Noise(f)
	}
	return resolved * s.Roundoff(f)
}

// Measurements returns how often the noise has been measured.
func (s *Source) Measurements() int { return s.noise.count }

// MeasureNoise measures the noise of the objective at p, and reports whether it
// has. It does so once for each iterate.
func (s *Source) MeasureNoise(p Point) (bool, error) {
	if s.noise.count > 0 && s.noise.moves == p.Moves || s.noise.count >= maxMeasurements {
		return false, nil
	}
	var level [1]float64
	if err := Noise(level[:], s.smooth, s.domain, p.X, []float64{p.F}); err != nil {
		return false, err
	}
	if s.objective != nil && level[0] > resolved*resolved*s.Roundoff(p.F) {
		clear(s.objective.Learned)
	}
	s.noise = measurement{level[0], math.Abs(p.F), p.Moves, s.noise.count + 1}
	return true, nil
}

func (s *Source) smooth(_ int, dst, x []float64) (err error) {
	dst[0], err = s.records.Smooth(x)
	return err
}

// AuditGradient returns the worst wrong component of the gradient at p, or nil.
// If it is to be quick, it takes two calls when the gradient is right.
func (s *Source) AuditGradient(p Point, quick bool) (*Mismatch, error) {
	values, noise, variation := []float64{p.F}, []float64{s.Noise(p.F)}, min(math.Abs(p.F), s.Fall)
	if quick {
		return AuditSparse(s.smooth, s.domain, p.X, values, noise, &sparse.Matrix{Pattern: sparse.Full(1, len(p.G)), Values: p.G}, variation)
	}
	return Audit(s.smooth, s.domain, p.X, values, noise, mat.NewDense(1, len(p.G), p.G), variation)
}

// Rescale follows domain.Rescale.
func (s *Source) Rescale(factors []float64) {
	s.second.hessAt, s.second.sparseAt, s.rows.x = 0, 0, s.rows.x[:0]
	for _, d := range append([]*Differencer{s.objective}, s.rows.differencers...) {
		for i := 0; d != nil && i < len(factors); i++ {
			d.Learned[i] /= factors[i]
			d.stencils[0].point[i] = math.NaN()
		}
	}
}
