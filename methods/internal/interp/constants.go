package interp

// The constants of the search. None has units: a length is in the coordinates of
// the trust region, which begin as the variables divided by their sizes.

// The radii.
const (
	// Beyond the largest its square would overflow.
	firstRadius, largestRadius = 0.25, 1e150
	// A step has failed if it gains less than poorRatio of the prediction. Above
	// goodRatio the radius grows to this multiple of its length.
	poorRatio, goodRatio, growth = 0.1, 0.5, 2.5
	// The resolution falls by this factor, and in noise by the second, which keeps it from falling far into the noise.
	refinement, noisyRefinement = 0.1, 0.3
	// It rises again to this share of the radius, so that a run that has left a tight spot does not return to its scale.
	leastResolution = 1e-3
	// A step is short below this share of the resolution. Up to mostShort of those in a row may serve to restore feasibility.
	shortStep, mostShort = 0.5, 2
	// leastSpacings is the shortest step, in spacings of x, that rounding leaves roughly as it is.
	leastSpacings = 16
)

// The points.
const (
	// Quadratic models take up to pointsPerVariable·n points, but beyond 2n + 1 at most
	// mostPoints in all, as the work of a step grows with the cube of their number.
	pointsPerVariable, mostPoints = 5, 100
	// A point is added, and replaces none, if it lies at least addedLength of the radius
	// away, and the others leave this share of its quadratic terms undetermined.
	addedLength, addedShare = 0.1, 1e-4
	// A point that is not better is left out if it would shrink the determinant by more than this.
	leastRatio = 1e-2
	// After a failure a point is too far away beyond farRadii radii and farResolutions
	// resolutions. It needs no replacement if its leverage is below mostLeverage.
	farRadii, farResolutions, mostLeverage = 2, 4, 0.5
	// A value is declined, as NaN is, if it rises by this multiple of all that f has shown.
	outlier = 1e6
	// The edge of the domain is placed by the last mostDeclined such points, within edgeRadii radii.
	mostDeclined, edgeRadii = 8, 30
)

// The first points.
const (
	// The sizes are measured if the effects of the variables, or f itself, differ by more than this factor.
	unevenEffects = 1e4
	// A first step is too long if its effect is this multiple of the usual one, and too short below the inverse.
	excessiveEffect = 1e3
	// It is corrected up to mostCorrections times, each by at most this factor.
	correction, mostCorrections = 30, 6
)

// The shape of the region.
const (
	// It changes after n + 2 + reshapeDelay·n² calls. A Hessian takes about n²/2 to learn,
	// and a region that follows its errors makes them worse.
	reshapeDelay = 0.25
	// An axis then goes this share of the way to that of the level sets, in logarithms, and at most by this factor.
	reshapeShare, mostStretch = 0.5, 2
	// Curvatures count as at least this share of the largest, as the small ones are mostly error.
	leastCurvature = 0.03
	// No axis grows beyond this multiple of the sizes of the variables.
	longestAxis = 1e3
	// The curvature must change f by this multiple of its noise.
	clearCurvature = 30
)

// The constraints.
const (
	// The step that lowers the violation takes at most this share of the radius.
	normalShare = 0.9
	// A constraint gets a multiplier within this share of the radius.
	activeShare = 0.01
	// The penalty is at least leastPenalty times the slope of f. Where it is less than
	// penaltyMargin times what is needed, it is raised to penaltyRaise times that.
	leastPenalty, penaltyMargin, penaltyRaise = 0.3, 1.5, 2
	// A step strays if it raises the violation above this share of its length.
	strayShare = 0.25
	// A search that ends infeasible begins again up to mostEscapes times, each with first steps this much longer.
	mostEscapes, escapeFactor = 3, 30
)

// Noise.
const (
	// A probe lies this share of the resolution from the iterate. What it misses is
	// noise if that is at least noiseShare of the errors of the models.
	probeShare, noiseShare = 1e-5, 1e-3
	// A probe is due if those errors are within suspectError times the last probe's, or
	// a finer resolution has left steadyError of them.
	suspectError, steadyError = 100, 0.2
	// One probe may show much less noise than there is, so the estimate keeps this share of the last.
	noiseMemory = 0.7
	// Noise explains errors of up to this multiple of it.
	noisyError = 5
	// The models regress in full while the values differ by less than this multiple of the noise.
	regressionRange = 100
	// A restart widens the region by this factor, and each further one by twice that of
	// the last. The search ends after mostRestarts that together gain no more than noise.
	widening, mostRestarts = 10, 5
)
