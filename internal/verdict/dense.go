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

// quadratic is the whole model, in the free variables.
type quadratic struct {
	*look
	free []int
	diff.Quadratic
	// Once it is diagonal, the Hessian holds the eigenvectors of that in the scaled
	// variables. An eigenvalue below floor, its error, may be anything up to that.
	slope, scale, values []float64
	floor                float64
	trialSlope           []float64 // where the last correction began
	dir, correction      []float64 // of full length
}

// dense searches by the whole Hessian of the free variables.
func (l *look) dense(free []int) error {
	e, n, q := l.e, len(free), &quadratic{look: l, free: free}
	if err := q.measure(); err != nil || l.doubt == undefined {
		return err
	}
	v, w := vec.Vectors(4, n), l.room(4)[2:]
	clear(w[0])
	clear(w[1])
	q.slope, q.scale, q.values, q.trialSlope, q.dir, q.correction = v[0], v[1], v[2], v[3], w[0], w[1]
	q.dropNegligible()
	for k, i := range free {
		q.slope[k], _ = l.free(i)
		q.scale[k] = e.Size(i)
		diagonal, rounding := math.Abs(q.Hessian[k*n+k]), roundingOfX*math.Abs(e.X[i])
		// Rounding x changes the terms of a sum of squares, each of which is about √f.
		l.resolution += rounding * (diagonal*rounding + math.Sqrt(diagonal)*math.Sqrt(math.Abs(e.F)))
		l.depth += diagonal * e.X[i] * e.X[i]
		if q.Steps != nil {
			l.stencil = max(l.stencil, diagonal*q.Steps[k]*q.Steps[k])
		}
	}
	if err := q.leavePlateau(); err != nil || l.refutes {
		return err
	}
	steepestSlope, steepestCurvature := q.steepest()
	if !q.diagonalize() {
		l.doubt = max(l.doubt, undelivered)
		return nil
	}
	q.floor = q.Accuracy * max(1, -q.values[0], q.values[n-1])
	l.singular = q.values[0] <= q.floor
	if bowl, err := q.isBowl(); err != nil {
		return err
	} else if !bowl {
		l.doubtIfNoisy()
	}

	l.promise = q.newton(l.step, q.slope, math.Inf(-1))
	confirmed, err := l.followStep()
	switch {
	case err != nil:
	case confirmed && l.refutes && !l.singular:
		err = q.finish()
	case !confirmed && !l.refutes && !e.ByValues():
		err = l.testSmooth(q.dir, steepestSlope, steepestCurvature)
	}
	if err == nil {
		err = q.followFlats()
	}
	l.weighBest()
	if err == nil && l.gain > l.finished+l.resolution && q.values[0] < q.wall() && !l.vanishes(l.gain, e.F) {
		err = q.followValley()
	}
	return err
}

// isBowl reports whether the model has a clear minimum. Noise makes differences so
// long that f must confirm that, by rising as it should along the flattest direction.
func (q *quadratic) isBowl() (bool, error) {
	if q.singular || !q.e.ByValues() || !q.e.Diff.Noisy(q.e.F) {
		return !q.singular, nil
	}
	const clearly, allowance = 3, 2 // the rise against the resolution, and the factor by which f may miss it
	want := clearly * q.resolution
	defer clear(q.correction)
	q.add(q.correction, math.Sqrt(2*want/q.values[0]), 0)
	var rise float64
	for _, t := range [...]float64{1, -1} {
		fall, bent, err := q.fall(q.correction, t)
		if err != nil || bent {
			return true, err
		}
		rise -= fall / 2
	}
	return want/allowance < rise && rise < want*allowance, nil
}

// dropNegligible clears the curvature of a variable that has no effect within its
// size. Scaled by that, the model would throw it out to any distance.
func (q *quadratic) dropNegligible() {
	e, n := q.e, len(q.free)
	size := func(i int) float64 { return max(e.Size(i), math.Abs(e.X[i])) }
	for k, i := range q.free {
		effect := math.Abs(q.grad[i])
		for m, j := range q.free {
			effect += math.Abs(q.Hessian[k*n+m]) * size(j)
		}
		for m := 0; m < n && e.Domain.Known(i) && effect*size(i) < vec.Epsilon*vec.Epsilon*q.resolution; m++ {
			q.Hessian[k*n+m], q.Hessian[m*n+k] = 0, 0
		}
	}
}

// measure takes the Hessian from the best source there is.
func (q *quadratic) measure() error {
	if q.e.ByValues() {
		return q.fromValues()
	}
	if q.e.Diff.UsesHessian {
		if err := q.fromUser(); !errors.Is(err, diff.ErrHessian) { // as at the minimum of |x|^1.5
			return err
		}
	}
	return q.fromGradients()
}

// along returns the component of the slopes along eigenvector j.
func (q *quadratic) along(j int, slope []float64) (sum float64) {
	for k, s := range slope {
		sum += q.Hessian[k*len(slope)+j] * q.scale[k] * s
	}
	return sum
}

// add adds a multiple of eigenvector j to a step.
func (q *quadratic) add(step []float64, length float64, j int) {
	for k, i := range q.free {
		step[i] += length * q.Hessian[k*len(q.free)+j] * q.scale[k]
	}
}

// newton stores in step the model's answer to the slopes, within the eigenvectors
// whose eigenvalues are above least, and returns its gain.
func (q *quadratic) newton(step, slope []float64, least float64) (gain float64) {
	clear(step)
	for j, value := range q.values {
		if value > least {
			along := q.along(j, slope)
			length := -along / max(math.Abs(value), q.floor)
			gain -= length * along / 2
			q.add(step, length, j)
		}
	}
	return gain
}

// correct evaluates a step, and stores in q.correction the model's answer to the
// gradient there, as newton does. The promise is NaN if there is none.
func (q *quadratic) correct(step []float64, least float64) (gain, promise float64, err error) {
	gain, bent, err := q.fall(step, 1)
	if err != nil || bent || !vec.Finite(gain) {
		return gain, math.NaN(), err
	}
	if err := q.e.Gradient(q.correction, q.point); err != nil {
		return gain, math.NaN(), err
	}
	for k, i := range q.free {
		q.trialSlope[k] = q.slope[k] + q.correction[i] - q.grad[i]
	}
	return gain, q.newton(q.correction, q.trialSlope, least), nil
}

// finish takes Newton's steps while f confirms them, which ends the run sooner than the method would.
func (q *quadratic) finish() error {
	expected := q.promise
	for try := 0; try < maxNewton && q.distance(q.step) <= farTrial; try++ {
		gain, promise, err := q.correct(q.step, q.floor)
		if err != nil || !(promise < agreement*expected) {
			return err
		}
		f, lost := q.e.F-gain, promise <= q.resolution
		if lost && q.e.ByValues() || !q.wanted(promise, f, q.distance(q.correction)) {
			q.refutes, q.finished, q.promise = false, gain, gain+promise
			lost = lost || !q.vanishes(promise, f) || q.vanishes(promise/wholeVanishing, f)
		}
		if lost {
			return nil
		}
		vec.Step(q.step, q.step, q.correction, 1)
		expected = promise
	}
	return nil
}

// steepest stores in dir the step down the gradient that is as long as those of
// the differences, and returns the slope and curvature along it.
func (q *quadratic) steepest() (along, curvature float64) {
	dir, slope, work := q.dir, q.slope, q.values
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
func (q *quadratic) diagonalize() bool {
	n, h, scale, values := len(q.scale), q.Hessian, q.scale, q.values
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

func (q *quadratic) fromUser() error {
	n := len(q.free)
	q.Hessian, q.Accuracy = make([]float64, n*n), hessianAccuracy
	if q.freeHessian() && len(q.step) <= mostDense {
		if err := q.e.Diff.KeepHessian(q.e.Point()); err != nil {
			return err
		}
	}
	defer clear(q.step)
	for k, i := range q.free {
		clear(q.step)
		q.step[i] = 1
		if err := q.e.Diff.HessianTimes(q.point, q.step, q.e.Point()); err != nil {
			return err
		}
		for m, j := range q.free {
			q.Hessian[k*n+m] = q.point[j]
		}
	}
	return nil
}

func (q *quadratic) fromGradients() error {
	e := q.e
	c, err := e.Diff.Survey(e.Point(), q.free, false, len(q.free))
	if err != nil {
		return err
	}
	q.Survey, q.Hessian, q.Accuracy, q.Steps = c, c.Hessian, gradientAccuracy, c.Step
	if c.Undefined {
		q.doubt = undefined
	}
	if c.Discrepancy <= q.resolution+finalGain*(e.StartF-e.F) {
		return nil
	}
	// The values contradict the gradients, so one is noisy or the other wrong.
	before := e.Diff.Resolution(e.F)
	if _, err := e.Refine(); err != nil {
		return err
	}
	q.resolution += e.Diff.Resolution(e.F) - before
	if c.Discrepancy <= q.resolution {
		return nil
	}
	return q.Blame()
}

func (q *quadratic) fromValues() error {
	p := q.e.Point()
	p.G = q.grad
	found, err := q.e.Diff.HessianByValues(p, q.free)
	if err != nil {
		return err
	}
	q.Quadratic = *found
	if q.Kink {
		q.doubtIfNoisy()
	}
	if q.Crease {
		q.doubt = max(q.doubt, kink)
	}
	return nil
}
