package verdict

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// projected is the look at a large problem. Where the gap leaves a doubt, it takes
// conjugate gradients in the null space of the rows that are held (Gould, Hribar and
// Nocedal, 2001). The products are differences, and the sparse Hessian only speeds them up.
type projected struct {
	*duality
	finding
	*kkt
	thorough bool
	slight   float64
	hess     *sparse.Matrix // nil if there is none
	point    diff.Point     // the iterate, for the Lagrangian
	// depth is what f changes by when the variables double, as far as is known.
	depth float64
	// flat, over the square of a variable's size, is the curvature that is too slight to matter.
	flat                     float64
	step, dir, work, product []float64
}

// lookProjected is lookWithin for a large problem. Where the method's multipliers prove
// nothing, as is their way without a strictly feasible point, it finds its own.
func (j *Judge) lookProjected(grad []float64, thorough bool) (found finding, err error) {
	j.Survey = nil
	u := j.dual(grad, j.multipliers())
	usable := u.given && !u.swamped(u.measure(), looseGain)
	if usable {
		found, err = u.look(thorough)
	}
	if !usable || err == nil && thorough && found.doubt != none && !found.refutes {
		var y []float64
		if j.entries() <= affordableEntries {
			y = signedMultipliers(j.e, grad, u.sizes)
		}
		found, err = j.dual(grad, y).look(thorough)
	}
	if err == nil && found.doubt == none && !found.refutes { // the gap is only as true as the derivatives
		err = cmp.Or(j.blame(true), j.auditRows(diff.Dense))
	}
	return found, err
}

func (u *duality) look(thorough bool) (finding, error) {
	p := &projected{duality: u, thorough: thorough, depth: u.doubling}
	err := p.search()
	if errors.Is(err, errUnfactored) {
		p.doubt, err = undelivered, nil
	}
	return p.finding, err
}

// errUnfactored means that the look has no model, for want of memory or of finite numbers.
var errUnfactored = errors.New("the KKT matrix could not be factored")

func (p *projected) search() error {
	e := p.e
	if p.slight = p.worth(slightGain); !p.given {
		if err := p.estimateMultipliers(); err != nil {
			return err
		}
	}
	g := p.measure()
	p.resolution = e.Diff.Resolution(e.F) + g.rounding
	p.slight = max(p.slight, p.resolution)
	p.promise = g.complementarity + g.residual
	if p.swamped(g, balanced) {
		p.runaway, p.doubt = e.Oracle.RowName(p.largest()), undelivered
		return nil
	}
	if len(p.d)+len(p.y) > trustFrom && p.promise <= max(p.slight, p.worth(looseGain)) && p.Multipliers != nil && p.Definite != nil && p.Definite() {
		return nil
	}
	bounded := p.settles(p.promise, 0)
	free, held := p.workingSet()
	if err := p.takeHessian(); err != nil {
		return err
	}
	convex := len(free) == 0 || p.clearlyConvex(free)
	if bounded && convex {
		return nil
	}
	definite, err := p.factorize(free, held)
	if bounded && errors.Is(err, errUnfactored) {
		return nil
	}
	if err == nil && !bounded {
		err = p.followGradient()
	}
	if err != nil || convex || definite || p.refutes || p.doubt != none && !p.thorough {
		return err
	}
	return p.followRandom()
}

// settles reports whether a success may leave this much that the model promises, and that it has not accounted for.
func (p *projected) settles(promise, residual float64) bool {
	level := min(p.vanished(), localGain*max(p.depth, p.steepness))
	if p.nearOrigin() {
		level = max(level, lastGain*p.fall())
	}
	loose := max(p.slight, p.worth(looseGain))
	switch {
	case max(promise, math.Abs(p.e.F)) <= level:
		return true
	case !p.thorough:
		return promise <= p.slight && residual <= loose
	}
	// Where f is small against the terms of the rows, the violation that is tolerated changes it by more.
	var tolerated float64
	for r, y := range p.y {
		tolerated += math.Abs(y) * p.e.Rows.Tolerance[r]
	}
	loose = max(loose, min(agreement*tolerated, p.worth(agreement*balanced)))
	// With a Hessian the model accounts for all but multipliers of the wrong sign.
	share := balanced
	if p.hess != nil && !p.e.ByValues() {
		share = looseGain
	}
	return promise <= max(loose, finalGain*min(p.fall(), p.depth)) && residual <= max(loose, share*max(p.fall(), p.depth))
}

// workingSet returns the variables that no bound holds, and the rows that are held. A limit
// holds if it is near and its multiplier matters. Without multipliers, if it is near.
func (p *projected) workingSet() (free, held []int) {
	holds := func(multiplier, distance, size float64) bool {
		return distance <= activeDistance*size && (!p.given || math.Abs(multiplier)*size > p.slight/float64(len(p.d)))
	}
	for i, d := range p.d {
		room := p.room(i, d)
		if !p.given {
			room = min(room, p.room(i, -d))
		}
		if !p.e.Domain.Fixed(i) && !holds(d, room, p.sizes[i]) {
			free = append(free, i)
		}
	}
	for r, y := range p.y {
		slack := p.slack(r, y)
		if !p.given {
			slack = min(p.slack(r, 1), p.slack(r, -1))
		}
		if c := &p.e.Rows; c.Lower[r] == c.Upper[r] || holds(y, slack, p.reaches[r]) {
			held = append(held, r)
		}
	}
	return free, held
}

// estimateMultipliers sets those of least squares.
func (p *projected) estimateMultipliers() error {
	if _, err := p.factorize(p.workingSet()); err != nil {
		return err
	}
	p.project(p.d, true)
	p.given = true
	return nil
}

// takeHessian sets hess.
func (p *projected) takeHessian() error {
	e := p.e
	pattern := e.Diff.HessianPattern()
	if pattern == nil {
		return nil
	}
	p.hess = sparse.New(pattern)
	err := e.Diff.LagrangianHessian(p.hess, e.X, 1, p.y)
	if errors.Is(err, diff.ErrHessian) {
		p.hess, err = nil, nil
	}
	return err
}

// clearlyConvex reports whether the Hessian of the free variables is diagonally dominant in some units.
func (p *projected) clearlyConvex(free []int) bool {
	if p.hess == nil {
		return false
	}
	sizes := make([]float64, len(p.d))
	for _, i := range free {
		sizes[i] = 1
	}
	if dominant(p.hess, sizes) {
		return true
	}
	for _, i := range free {
		if diagonal := p.hess.At(i, i); diagonal > 0 {
			sizes[i] = 1 / math.Sqrt(diagonal)
		}
	}
	return dominant(p.hess, sizes)
}

// factorize sets kkt, with the least shift of the Hessian that makes it definite
// in the null space, and reports whether that is within its accuracy.
func (p *projected) factorize(free, held []int) (definite bool, err error) {
	e := p.e
	v := p.Judge.room(4)
	p.step, p.dir, p.work, p.product = v[0], v[1], v[2], v[3]
	// A residual of slight, spread over all variables, then promises as much.
	p.flat = max(p.slight, p.vanished(), math.SmallestNonzeroFloat32*math.SmallestNonzeroFloat32) / float64(len(p.d))
	magnitudes := make([]float64, len(p.d))
	if p.hess != nil {
		magnitudes = absoluteProduct(p.hess, p.sizes)
	}
	curvature := p.flat + vec.Dot(magnitudes, p.sizes)/float64(len(p.d))
	if p.kkt, err = newKKT(e, p.hess, free, held, p.sizes, curvature); err != nil {
		return false, errUnfactored
	}
	// A shift of 1 makes the Hessian diagonally dominant.
	for _, shift := range [...]float64{hessianAccuracy, 1e-9, 1e-6, 1e-4, 1e-2, 1e-1, 2} {
		definite, err = p.factor(func(i int) float64 { return (p.flat/p.sizes[i] + shift*magnitudes[i]) / p.sizes[i] })
		if err != nil {
			return false, errUnfactored
		}
		if definite || p.hess == nil {
			return p.hess != nil && shift == hessianAccuracy, nil
		}
	}
	return false, nil
}

// project stores in work the step that the matrix gives for a residual, and returns their product.
// It takes out of the residual what the rows can balance, and may add that to the multipliers.
func (p *projected) project(residual []float64, keep bool) float64 {
	for k, w := range p.solve(p.work, residual, nil) {
		p.e.Rows.Jacobian.AddRow(residual, -w, p.held[k])
		if keep {
			p.y[p.held[k]] += w
		}
	}
	return vec.Dot(residual, p.work)
}

// conjugate takes up to that many steps of conjugate gradients, which add to step, until done
// says so. It returns their gain, and a curvature that is not positive if it has left one in dir.
func (p *projected) conjugate(residual []float64, keep bool, products int, done func(gain, squares float64) bool) (gain, curvature float64, err error) {
	if p.point.G == nil {
		if p.point, err = p.e.Diff.Lagrangian(p.e.Point(), p.y); err != nil {
			return 0, 1, err
		}
	}
	clear(p.step)
	squares := p.project(residual, keep)
	vec.Scale(p.dir, p.work, -1)
	for product := 0; product < products && squares > 0; product++ {
		if _, err := p.e.Diff.GradientChange(p.product, p.dir, p.point); err != nil {
			return gain, 1, err
		}
		var length, norm float64 // of dir and of x, in sizes
		for _, i := range p.free {
			d, x := p.dir[i]/p.sizes[i], min(1, math.Abs(p.e.X[i])/p.sizes[i])
			length, norm = length+d*d, norm+x*x
			p.product[i] += p.flat * d / p.sizes[i]
		}
		if curvature = vec.Dot(p.dir, p.product); !(curvature > 0) {
			return gain, curvature, nil
		}
		if product == 0 {
			p.depth = max(p.depth, curvature/length*norm)
		}
		t := squares / curvature
		vec.Step(p.step, p.step, p.dir, t)
		vec.Step(residual, residual, p.product, t)
		gain += t * squares / 2
		next := p.project(residual, keep)
		if done(gain, next) {
			break
		}
		vec.Scale(p.dir, p.dir, next/squares)
		vec.Step(p.dir, p.dir, p.work, -1)
		squares = next
	}
	return gain, 1, nil
}

// followGradient finds what the model has left to gain. If that is too much, the method
// is to go on. If it cannot, f must deliver that gain or the model is in doubt.
func (p *projected) followGradient() error {
	products := vec.Clip(p.Judge.work()/workPerVariable, gradientProducts, mostProducts)
	if p.thorough {
		products = mostProducts
	}
	y, d, before := slices.Clone(p.y), slices.Clone(p.d), p.measure()
	left := func(gain float64) (promise, residual float64) {
		after := p.measure() // with dependent rows the multipliers may have gone astray
		return min(before.complementarity, after.complementarity) + gain, min(before.residual, after.residual)
	}
	gain, curvature, err := p.conjugate(p.d, true, int(products), func(gain, _ float64) bool {
		promise, residual := left(gain)
		return residual <= p.slight || !p.thorough && (p.settles(promise, residual) || promise > max(p.slight, p.vanished()))
	})
	promise, residual := left(gain)
	copy(p.y, y)
	copy(p.d, d)
	if p.promise = min(p.promise, promise); err == nil && !(curvature > 0) {
		err = p.followFar(p.dir)
	} else if err == nil && p.thorough && residual > p.worth(looseGain) { // the factors may take a flat direction for a steep one
		err = p.followFar(p.step)
	}
	if err != nil || p.refutes || p.settles(promise, residual) {
		return err
	}
	if p.thorough {
		err = p.searchAlong(p.step, 1, gain)
	}
	if !p.refutes {
		p.doubt = undelivered
	}
	return err
}

// followRandom looks for negative curvature. The shifted Hessian draws a random vector towards it.
func (p *projected) followRandom() error {
	products := mostLingering
	if p.thorough {
		products = mostProducts
	}
	residual := make([]float64, len(p.d))
	for _, i := range p.free {
		residual[i] = p.e.Space.Random(p.e.Moves, i) * p.flat / p.sizes[i]
	}
	_, curvature, err := p.conjugate(residual, false, products, func(gain, squares float64) bool { return squares <= vec.Epsilon*gain })
	if err != nil || curvature > 0 {
		return err
	}
	return p.followFar(p.dir)
}

// followFar searches both ways along a direction in which the model has no minimum.
func (p *projected) followFar(dir []float64) error {
	var most float64
	for i, d := range dir {
		most = max(most, math.Abs(d)/max(p.sizes[i], math.Abs(p.e.X[i])))
	}
	if !(most > 0) {
		return nil
	}
	err := p.searchAlong(dir, farTrial/most, math.Inf(1))
	if err != nil || p.refutes {
		return err
	}
	return p.searchAlong(dir, -farTrial/most, math.Inf(1))
}

// searchAlong shortens the step t·dir, which promises so much, until it gains
// more than is slight. Then it lengthens it while f keeps falling.
func (p *projected) searchAlong(dir []float64, t, promise float64) error {
	const maxTrials = 10
	x := make([]float64, len(dir))
	for trial := 0; trial < maxTrials && promise > p.slight; trial++ {
		vec.Step(x, p.e.X, dir, t)
		gain, f, err := p.try(x)
		switch {
		case err != nil:
			return err
		case gain > p.gain+p.slight:
			p.gain, p.refutes, p.lower = gain, true, eval.Point{X: slices.Clone(x), F: f}
			t *= extension
		case p.refutes:
			return nil
		default:
			t, promise = t/extension, promise/extension
		}
	}
	return nil
}

// try returns x to the rows that are held. It returns f there, and the gain, which is NaN unless x is feasible.
func (p *projected) try(x []float64) (gain, f float64, err error) {
	e := p.e
	if e.Domain.Project(x); e.Oracle.Constraints != nil {
		targets, residual := make([]float64, len(p.held)), make([]float64, len(p.held))
		for k, r := range p.held {
			targets[k] = e.Rows.Values[r]
		}
		feasible, err := restore(e, x, p.held, targets, residual, p.reaches, func() {
			p.solve(p.work, nil, residual)
			vec.Step(x, x, p.work, 1)
		})
		if !feasible {
			return math.NaN(), math.NaN(), err
		}
		for k, r := range p.held {
			gain -= p.y[r] * residual[k]
		}
	}
	f, err = e.Value(x)
	return gain + e.F - f, f, err
}
