package verdict

// The constants of the verdict. None has units: a gain is held against |f| or
// against the fall of f since the start, and a distance against the sizes of the variables.

// What is worth having.
const (
	// A gain is slight below a share of both |f| and the fall, so that neither an
	// offset nor a poor start alone loosens it. The share is slightGain in a run of
	// up to shortRun gradients. In a longer one, whose slower progress hides more, it
	// falls with the square of the work to finalGain. A whole model finishes the
	// run cheaply, so it asks for wholeShare of that.
	slightGain, finalGain = 1e-9, 1e-12
	shortRun, wholeShare  = 15, 0.03
	// Both together would, so until finalGain neither counts for more than this
	// multiple of what f changes by when the variables double.
	depthRatio = 10
	// Where f nears 0 no share of |f| is ever reached. It has vanished below
	// vanishingGain of the fall and, as a poor start makes that much, below
	// localGain of what it changes by when the variables double. A whole model of a
	// clear bowl asks for wholeVanishing of that.
	vanishingGain, localGain, wholeVanishing = 1e-15, 1e-11, 1e-5
	// If x too has fallen to originShare of its size, nothing gives f a scale, and
	// it has vanished at lastGain of the fall.
	originShare, lastGain = 1e-3, 1e-20
	// A slight or vanishing gain is worth having all the same if it lies further
	// away than this, as f may fall much further along a valley or down a wall.
	slightDistance, vanishingDistance = 1e-3, 1e-4
	// Exact gradients are followed to within fineDistance even where f is too coarse
	// to show the gain. Within noDistance x is exact, whatever a model promises.
	fineDistance, noDistance = 1e-6, 1e-10
)

// When an iterate is nominated.
const (
	// The estimate of what is left must be this multiple of a slight gain: more if
	// a whole model will finish the run. Where f vanishes, earlyVanishing is that multiple.
	lateNomination, earlyNomination, earlyVanishing = 0.3, 1e2, 1e6
	// Without a whole model the look sees little of what a slow run has left, so
	// beyond longRun gradients the multiple falls with the square of the work. The
	// share stops at leastNomination, as the rounding of a long sum keeps an estimate from going lower.
	longRun, leastNomination = 40, 1e-14
	// It rests on the last leastSteps, and on one more for each movesPerStep, as a
	// slow run may pass its flattest direction by for many steps.
	leastSteps, movesPerStep, mostSteps = 3, 16, 24
	// The last step must be at most lastStep of x, and where f vanishes the next one nextStep.
	lastStep, nextStep = 1e-2, 1e-5
	// A run that has taken this many steps for each variable, and twice those of its
	// last look, is nominated as soon as little of its fall is left.
	crawl = 30
	// After a nomination has failed, the next needs this share of its estimate.
	betterBy = 1e-2
)

// The look.
const (
	// maxRefutations caps the lower points from which a run goes on, and
	// maxSlight those in a row that were worth having only for their distance.
	maxRefutations, maxSlight = 100, 2
	// It forms the whole model of leastWhole variables, and of one more for each
	// workPerVariable gradients that the run has taken; of mostDense if it has the
	// user's Hessian. It follows such a model for up to maxNewton steps.
	leastWhole, workPerVariable, mostDense, maxNewton = 4, 16, 200, 4
	// With more variables it takes a random product for each workPerProduct
	// gradients, symmetricProducts after a symmetric start, and up to
	// gradientProducts for the model's step, while each leaves only sharpDrop of
	// the square of the residual. When the method is stuck it takes mostProducts of each.
	workPerProduct, symmetricProducts, gradientProducts, mostProducts = 40, 4, 4, 50
	sharpDrop                                                         = 1e-3
	// After a symmetric start it goes on to mostLingering, while each leaves the share lingering.
	lingering, mostLingering = 0.25, 12
	// A valley is this many times flatter than its walls, and is followed for up to maxValleySteps.
	valleyRatio, maxValleySteps = 1e-3, 20
	// A search along a flat direction begins at most this far away, and lengthens its step by this factor.
	farTrial, extension = 0.1, 4
)

// How far a model is believed.
const (
	// f confirms a promise that it meets to this share.
	agreement = 0.1
	// A promise below this share of what the last steps suggest is checked by differences.
	suspectPromise = 1e-4
	// Differences place a minimum to about a hundredth of their step, so this share
	// of the change in f over that step is below what a model can promise.
	stencilShare = 1e-4
	// gradientAccuracy is the relative error of a Hessian from differences of
	// exact gradients, and hessianAccuracy that of the user's.
	gradientAccuracy, hessianAccuracy = 1e-6, 1e-13
	// Where f has vanished, noise below this share of the fall hides nothing.
	harmlessNoise = 1e-4
)

// The look under constraints. Rows and the gradient are scaled by the sizes of the variables.
const (
	// A constraint may be active within activeDistance. Multipliers balance the
	// gradient if they leave this share of it, and have run away at that multiple.
	activeDistance, balanced, runawayMultiplier = 1e-4, 1e-4, 1e6
	// A row is independent of others if this share of it is left by elimination, which is
	// above the error of differences. One that no multiplier holds needs weakPivot, as a
	// poor pivot narrows the look. A variable on a bound counts for as little.
	independent, weakPivot = 1e-7, 1e-3
	// maxCorrections caps the steps that return a trial to the working set.
	maxCorrections = 30
	// The look is dense while n·(n + m) is at most smallEntries, which takes about as long as a sparse
	// method does. For a dense method it is so up to denseEntries, by when that takes hours.
	// Up to affordableEntries, dense algebra replaces multipliers that prove nothing.
	smallEntries, affordableEntries, denseEntries = 5e3, 2e5, 2e7
	// The gap is a bound and no estimate, so this share of f may remain in it where the
	// model has not accounted for it, or where the method can go no further.
	looseGain = 1e-7
	// Beyond this many variables and rows, the inertia that the method has found is believed.
	// To find it again would add a third to a run that is long enough for that to be felt.
	trustFrom = 5000
)

// Kinks of the constraints.
const (
	// They are examined up to mostKinked variables, with so many cuts for each.
	mostKinked, cutsPerVariable = 50, 10
	// A row has one if its slopes change by this share within activeDistance, and by little more this many times further out.
	kinkJump, further = 100 * activeDistance, 4
	// A sample that gives no cut is repeated up to maxMisses times, this far off the step.
	maxMisses, kinkScatter = 8, 0.3
)

// A run is unbounded when x has grown by farX, or f has fallen by farF, from the start.
const farX, farF = 1e20, 1e100
