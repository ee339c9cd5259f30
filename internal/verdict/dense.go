package verdict

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// quadratic is the model in the free variables.
type quadratic struct {
	free []int
	diff.Quadratic
}

// dense searches by the whole Hessian of the free variables.
func (l *look) dense(free []int) (err error) {
	e, n, q := l.e, len(free), &quadratic{free: free}
	if l.Hessian && !e.ByValues() {
		err = l.fromUser(q)
	}
	switch {
	case e.ByValues():
		err = l.fromValues(q)
	case !l.Hessian || errors.Is(err, diff.ErrHessian): // as at the minimum of |x|^1.5
		err = l.fromGradients(q)
	}
	if err != nil || l.doubt == undefined {
		return err
	}

	v := vec.Vectors(4, n)
	slope, scale, values, along := v[0], v[1], v[2], v[3]
	for k, i := range free {
		slope[k], _ = l.free(i)
		scale[k] = e.Size(i)
		diagonal, rounding := math.Abs(q.Hessian[k*n+k]), roundingOfX*math.Abs(e.X[i])
		// Rounding x changes the terms of a sum of squares, each of which is about √f.
		l.resolution += rounding * (diagonal*rounding + math.Sqrt(diagonal)*math.Sqrt(math.Abs(e.F)))
		l.depth += diagonal * e.X[i] * e.X[i]
		if q.Steps != nil {
			l.stencil = max(l.stencil, diagonal*q.Steps[k]*q.Steps[k])
		}
	}
	dir := make([]float64, len(e.X))
	steepestSlope, steepestCurvature := q.steepest(dir, slope, along)
	if !q.diagonalize(scale, values) {
		l.doubt = max(l.doubt, undelivered)
		return nil
	}

	// An eigenvalue below the error of the Hessian may be anything up to that.
	floor := q.Accuracy * max(1, -values[0], values[n-1])
	l.singular = values[0] <= floor
	// newton adds to step the model's answer to the given slopes, within the
	// eigenvectors whose eigenvalues are above least, and returns its gain.
	newton := func(step, slope []float64, least float64) (gain float64) {
		for j, value := range values {
			along[j] = 0
			for k := range free {
				along[j] += q.Hessian[k*n+j] * scale[k] * slope[k]
			}
			if value <= least {
				continue
			}
			length := -along[j] / max(math.Abs(value), floor)
			gain -= length * along[j] / 2
			for k, i := range free {
				step[i] += length * q.Hessian[k*n+j] * scale[k]
			}
		}
		return gain
	}
	l.promise = newton(l.step, slope, math.Inf(-1))
	if l.singular {
		l.doubtIfNoisy()
	}
	confirmed, err := l.followStep()
	// While f confirms a clear bowl, its steps finish the run sooner than the method would.
	for try := 0; confirmed && l.refutes && !l.singular && try < maxNewton && l.distance(l.step) <= farTrial; try++ {
		gain, bent, err := l.fall(l.step, 1)
		if err == nil && !bent {
			err = e.Gradient(dir, l.point)
		}
		if err != nil || bent || vec.FirstNonFinite(dir) >= 0 {
			return err
		}
		for k, i := range free {
			slope[k], _ = l.free(i)
			slope[k] += dir[i] - l.grad[i]
		}
		clear(dir)
		promise := newton(dir, slope, floor)
		if promise <= l.resolution && e.ByValues() || !l.wanted(promise, e.F-gain, l.distance(dir)) {
			l.refutes, l.finished, l.promise = false, gain, gain+promise
			return nil
		}
		if promise <= l.resolution {
			return nil
		}
		vec.Step(l.step, l.step, dir, 1)
		next, _, err := l.fall(l.step, 1)
		if err != nil || !(math.Abs(next-gain-promise) <= agreement*promise) {
			return err
		}
	}
	if err == nil && !confirmed && !l.refutes && !e.ByValues() {
		err = l.testSmooth(dir, steepestSlope, steepestCurvature)
	}
	eigenvector := func(j int) []float64 {
		for k, i := range free {
			dir[i] = q.Hessian[k*n+j] * scale[k]
		}
		return dir
	}
	for j := 0; j < n && err == nil && values[j] <= floor && (!l.weighBest() || j == 0 && values[j] < -floor); j++ {
		_, err = l.followFlat(eigenvector(j), along[j], min(values[j], 0))
	}
	// A start may be an inflection, which one side alone shows as a bowl.
	if err != nil || l.weighBest() || !l.singular && e.Moves > 0 {
		return err
	}
	// The flattest direction is too inaccurate for a narrow valley, whose walls would
	// hide its slope. The gradient some way along it shows how to come back down.
	vec.Scale(dir, dir, l.far(eigenvector(0)))
	if fall, bent, err := l.fall(dir, 1); err != nil {
		return err
	} else if n > 1 && values[n-1] > floor && l.singular && !bent && vec.Finite(fall) && fall < -l.resolution {
		if err := e.Gradient(l.step, l.point); err != nil {
			return err
		}
		for k, i := range free {
			slope[k] = l.step[i] - l.grad[i]
		}
		if vec.FirstNonFinite(slope) < 0 {
			newton(dir, slope, floor)
		}
	}
	_, err = l.bothWays(dir)
	return err
}

// steepest stores in dir the step down the gradient that is as long as those of
// the differences, and returns the slope and curvature along it.
func (q *quadratic) steepest(dir, slope, work []float64) (along, curvature float64) {
	vec.Mul(work[:len(q.Steps)], q.Steps, slope)
	largest := vec.MaxAbs(work[:len(q.Steps)])
	if largest == 0 {
		return 0, 0
	}
	for k, h := range q.Steps {
		work[k] = -work[k] / largest * h
	}
	for k, i := range q.free {
		dir[i] = work[k]
		curvature += work[k] * vec.Dot(work, q.Hessian[k*len(work):])
	}
	return vec.Dot(slope, work), curvature
}

// diagonalize scales the Hessian so that the units of the variables drop out,
// and replaces it by its eigenvectors, in columns. The scale arrives as a guess.
func (q *quadratic) diagonalize(scale, values []float64) bool {
	n, h := len(scale), q.Hessian
	for k := range scale {
		if diagonal := math.Abs(h[k*n+k]); diagonal > 0 {
			scale[k] = 1 / math.Sqrt(diagonal)
		}
	}
	// A variable may have more curvature with others than of its own (Ruiz, 2001).
	const sweeps = 4
	for range sweeps {
		for k := range scale {
			values[k] = 0
			for j := range scale {
				values[k] = max(values[k], (math.Abs(h[k*n+j])+math.Abs(h[j*n+k]))/2*scale[k]*scale[j])
			}
		}
		for k, largest := range values {
			if largest > 0 {
				scale[k] /= math.Sqrt(largest)
			}
		}
	}
	for k := range scale {
		for j := k; j < n; j++ {
			a, b := h[k*n+j]*scale[k]*scale[j], h[j*n+k]*scale[k]*scale[j]
			h[k*n+j], q.Accuracy = (a+b)/2, max(q.Accuracy, math.Abs(a-b))
		}
	}
	work := make([]float64, 3*n)
	return vec.Finite(q.Accuracy) && gonum.Implementation{}.Dsyev(lapack.EVCompute, blas.Upper, n, h, n, values, work, len(work))
}

func (l *look) fromUser(q *quadratic) error {
	n := len(q.free)
	q.Hessian, q.Accuracy = make([]float64, n*n), hessianAccuracy
	defer clear(l.step)
	for k, i := range q.free {
		clear(l.step)
		l.step[i] = 1
		if err := l.e.Diff.HessianTimes(l.point, l.step, l.e.Point()); err != nil {
			return err
		}
		for m, j := range q.free {
			q.Hessian[k*n+m] = l.point[j]
		}
	}
	return nil
}

func (l *look) fromGradients(q *quadratic) error {
	e := l.e
	c, err := e.Diff.Survey(e.Point(), q.free, false, len(q.free))
	if err != nil {
		return err
	}
	l.Survey, q.Hessian, q.Accuracy, q.Steps = c, c.Hessian, gradientAccuracy, c.Step
	if c.Undefined {
		l.doubt = undefined
	}
	if c.Discrepancy <= l.resolution+finalGain*(e.StartF-e.F) {
		return nil
	}
	// The values contradict the gradients, so one is noisy or the other wrong.
	before := e.Diff.Resolution(e.F)
	if _, err := e.Refine(); err != nil {
		return err
	}
	l.resolution += e.Diff.Resolution(e.F) - before
	if c.Discrepancy <= l.resolution {
		return nil
	}
	return l.Blame()
}

func (l *look) fromValues(q *quadratic) error {
	p := l.e.Point()
	p.G = l.grad
	found, err := l.e.Diff.HessianByValues(p, q.free)
	if err != nil {
		return err
	}
	q.Quadratic = *found
	if q.Kink {
		l.doubtIfNoisy()
	}
	if q.Crease {
		l.doubt = max(l.doubt, kink)
	}
	return nil
}
