package verdict

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
)

// path is what the steps of a method have shown, at no cost.
type path struct {
	// firstX and firstF are the sizes from which a run may grow without bound.
	firstX, firstF float64
	largestX       float64
	gradNorm       float64 // before the latest step
	lastFall       float64 // in f, by that step
	nextStep       float64 // the length that the next one is likely to have
	// compliance holds √(fall in f)/‖g‖ of the last steps. On a quadratic what is
	// left is (compliance·‖g‖)², and the largest stands for the flattest direction.
	compliance [mostSteps]float64
	// bar is the estimate of what is left above which a nomination is not worth a look.
	bar float64
}

func (p *path) archive(a archive.Archive) {
	a.Float("first x", &p.firstX)
	a.Float("first f", &p.firstF)
	a.Float("largest x", &p.largestX)
	a.Float("gradient norm", &p.gradNorm)
	a.Float("last fall", &p.lastFall)
	a.Float("next step", &p.nextStep)
	a.Floats("compliance", p.compliance[:])
	a.Float("bar", &p.bar)
}

// Begin notes the iterate from which a method starts.
func (j *Judge) Begin() {
	e := j.e
	j.path = path{
		firstX: max(e.XNorm, domain.FirstGuess), firstF: max(math.Abs(e.StartF), domain.FirstGuess),
		largestX: e.XNorm, gradNorm: e.GradNorm, bar: math.Inf(1),
	}
	if e.GradNorm > j.firstF {
		j.firstF = e.GradNorm
	}
	if e.Moves == 0 {
		const alike = 1e-12 // but for the rounding of sums
		j.symmetric = !e.UseGradient || twoAlike(e, alike, func(i int) float64 { return e.G[i] * e.Size(i) })
	}
}

// twoAlike reports whether two of the first variables agree in some measure, to the given share.
func twoAlike(e *eval.Evaluator, share float64, measure func(i int) float64) bool {
	const sample = 60
	var v [sample]float64
	count, offset := min(e.Space.Total(), sample), e.Space.Offset()
	for i := range min(len(e.X), sample-offset) {
		v[offset+i] = math.Abs(measure(i))
	}
	e.Space.SumEach(v[:])
	slices.Sort(v[:count])
	for i := 1; i < count; i++ {
		if v[i]-v[i-1] <= share*v[i] {
			return true
		}
	}
	return false
}

// stillSymmetric reports whether two variables that began alike may have stayed so. Every
// method keeps the symmetry of a swap, which is how a run comes to stop on a saddle.
func (j *Judge) stillSymmetric() bool {
	e := j.e
	return j.symmetric && (!e.UseGradient || twoAlike(e, slightDistance, func(i int) float64 { return e.X[i] / e.Domain.Size(i, 0) }))
}

// Observe notes a move of the iterate.
func (j *Judge) Observe() {
	e := j.e
	j.lastFall = e.PrevF - e.F
	if !(j.lastFall > e.Noise()) {
		j.lastFall = -e.Step * e.Slope / 2 // slopes tell what values cannot
	}
	if j.lastFall > 0 && j.gradNorm > 0 {
		copy(j.compliance[1:], j.compliance[:])
		j.compliance[0] = math.Sqrt(j.lastFall) / j.gradNorm
	}
	j.nextStep = e.StepNorm * min(1, e.GradNorm/j.gradNorm)
	j.gradNorm, j.largestX = e.GradNorm, max(j.largestX, e.XNorm)
}

// estimate returns the gain that the last steps suggest is left, or NaN.
func (j *Judge) estimate() float64 {
	if j.Multipliers != nil {
		return j.gapLeft
	}
	root := slices.Max(j.compliance[:min(leastSteps+j.e.Moves/movesPerStep, mostSteps)])
	if root == 0 {
		return math.NaN()
	}
	return root * j.e.GradNorm * root * j.e.GradNorm
}

// Nominates reports whether so little seems left to gain that a look is due.
func (j *Judge) Nominates() bool {
	e := j.e
	if j.Multipliers != nil {
		return j.gapNominates()
	}
	if e.Moves == j.lookedAt || e.Moves == j.recheckAt || e.GradNorm == 0 {
		return e.Moves != j.lookedAt
	}
	left, fall, whole := j.estimate(), e.StartF-e.F, e.Space.Total() <= j.wholeUpTo()
	// A crawl may be in a valley that the look can follow, and whose walls inflate the estimate.
	if whole && j.crawls() && (left <= earlyNomination*slightGain*fall || e.UseGradient && j.lastFall <= vanishingGain*fall) {
		return true
	}
	// A long step may remove a steep part of the gradient and leave all the rest to gain.
	if !(left <= earlyNomination*slightGain*fall) || e.StepNorm > lastStep*j.largestX && left > lastGain*j.lastFall {
		return false
	}
	brevity := min(1, longRun/j.work())
	slight, early := max(lateNomination*j.slightShare()*brevity*brevity, leastNomination), 1.0
	if whole {
		slight, early = earlyNomination*j.slightShare(), earlyVanishing
	}
	all := max(left, math.Abs(e.F))
	return left <= j.bar && (left <= slight*min(math.Abs(e.F), fall) ||
		all <= early*vanishingGain*fall && j.nextStep <= nextStep*e.XNorm ||
		all <= early*lastGain*fall && j.nearOrigin())
}

// crawls reports whether the run has gone on for long since the last look.
func (j *Judge) crawls() bool { return j.e.Moves >= j.lookedAt*2+crawl*len(j.e.X) }

// nearOrigin reports whether every variable has all but vanished.
func (j *Judge) nearOrigin() bool { return j.e.XNorm <= originShare*j.largestX }

// postpone follows a nomination that failed, with the gain that its look found.
func (j *Judge) postpone(gain float64) {
	j.lookedAt = j.e.Moves
	if left := j.estimate(); left > 0 {
		j.bar = betterBy * max(left, gain)
	}
}

// work returns the gradients that the run has taken, or their like.
func (j *Judge) work() float64 {
	counts := &j.e.Oracle.Counts
	if j.e.ByValues() {
		return float64(counts.Func) / float64(len(j.e.X))
	}
	return float64(counts.Grad + counts.Hess)
}

// slightShare returns the share of f that is not worth having.
func (j *Judge) slightShare() float64 {
	brevity := shortRun / j.work()
	return vec.Clip(slightGain*brevity*brevity, finalGain, slightGain)
}

// freeHessian reports whether the look has the whole Hessian for one call.
func (j *Judge) freeHessian() bool { return j.e.Diff.UsesHessian && j.e.Oracle.Hess != nil }

// wholeUpTo returns the number of variables whose whole model the look can afford.
func (j *Judge) wholeUpTo() int {
	switch most := min(leastWhole+int(j.work()/workPerVariable), mostProducts); {
	case j.e.Space.Split():
		return 0
	case j.freeHessian():
		return mostDense
	case j.e.ByValues(): // n²/2 calls are n/2 gradients
		return 2 * most
	default:
		return most
	}
}
