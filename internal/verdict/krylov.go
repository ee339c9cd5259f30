package verdict

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// krylov knows the model by products with its Hessian, in the variables that
// weight scales. The weight is 0 for those that are not free.
type krylov struct {
	*look
	weight, residual, dir, product []float64
	// The first product went down the gradient by firstStep, where the model has this slope.
	firstStep, firstSlope float64
	// leastDepth is the lower bound on depth that the first product gives.
	leastDepth float64
	suspect    bool // whether symmetry may have led to a saddle
	confirmed  bool // whether f has confirmed the model's step
}

// conjugateGradients searches a model of too many variables to form. It builds
// conjugate directions from the gradient and a random vector. Each adds to the
// model's step, and they end at negative curvature unless there is none.
func (l *look) conjugateGradients() (err error) {
	v := l.room(5)[2:]
	k := &krylov{look: l, weight: v[0], residual: v[1], dir: v[2]}
	if l.Survey == nil && (l.thorough || l.e.Uneven()) {
		err = errUneven
	} else {
		err = k.solve()
	}
	if errors.Is(err, errUneven) {
		if k.Survey, err = k.e.Survey(); err == nil {
			err = k.solve()
		}
	}
	if err == nil && k.e.ByValues() { // a few products cannot tell a bowl from a valley in noise
		for m, i := range k.Survey.Variables {
			k.depth = max(k.depth, k.Survey.Diagonal[m]*k.e.X[i]*k.e.X[i])
		}
		k.doubtIfNoisy()
	}
	if err != nil || k.confirmed || k.refutes || k.firstStep == 0 {
		return err
	}
	k.steepest()
	vec.Mul(k.dir, k.residual, k.weight)
	vec.Scale(k.dir, k.dir, k.firstStep)
	return k.testSmooth(k.dir, k.firstSlope*k.firstStep, k.stencil)
}

// errUneven means that a variable may have so little curvature, in the run's units, that no product shows its gain.
var errUneven = errors.New("uneven curvature")

// solve takes the products. The first direction is the gradient's, and the random
// vector joins the residual after it. That vector's part along any eigenvector
// is about 1, and no step shrinks the part along negative curvature, so a
// residual well below 1 shows that there is none.
func (k *krylov) solve() error {
	e := k.e
	const proof = 0.1
	count := k.weigh()
	clear(k.step)
	k.promise, k.doubt = 0, none
	products := gradientProducts
	if k.thorough || k.e.Diff.UsesHessian {
		products = max(products, k.products)
	}
	if k.steepest() > 0 {
		copy(k.dir, k.residual)
		if err := k.conjugate(1, vec.Epsilon, products, false); err != nil {
			return err
		}
	}
	err := k.measureDepth()
	if err != nil {
		return err
	}
	if k.confirmed, err = k.followStep(); err != nil || k.refutes {
		return err
	}
	symmetric, guessed := k.stillSymmetric(), false
	for i, w := range k.weight {
		k.residual[i] = e.Space.Random(e.Moves, i)
		if w == 0 {
			k.residual[i] = 0
		} else if k.grad[i] == 0 { // a variable that symmetry holds is the likeliest to be at a saddle
			k.residual[i] *= math.Sqrt(count)
			symmetric = true
		}
		guessed = guessed || !e.Domain.Known(i)
	}
	if k.suspect = e.Space.Any(symmetric); k.suspect {
		k.products = max(k.products, symmetricProducts)
	}
	if e.Space.Any(guessed) {
		k.products = max(k.products, 1)
	}
	copy(k.dir, k.residual)
	return k.conjugate(e.Space.Dot(k.dir, k.dir), proof, k.products, true)
}

// conjugate takes steps of conjugate gradients from the residual, of the given
// square, until that is below the goal. Unless it is random they add to the model's step.
func (k *krylov) conjugate(squares, goal float64, products int, random bool) error {
	e := k.e
	for product := 0; product < products && squares > goal; product++ {
		curvature, step, err := k.multiply()
		if err != nil {
			return err
		}
		if product == 0 && random && k.Survey == nil && k.uneven(e.Space.Norm(k.product)/math.Sqrt(squares)) {
			return errUneven
		}
		var slope float64
		for i, d := range k.dir {
			s, _ := k.free(i)
			slope += s * d * k.weight[i]
		}
		slope = e.Space.Sum(slope)
		if !(curvature > 0) {
			vec.Mul(k.dir, k.dir, k.weight)
			k.doubtIfNoisy()
			return k.followFlat(k.dir, slope, min(curvature, 0))
		}
		if !random {
			if product == 0 {
				k.firstStep, k.firstSlope, k.stencil = step, slope, curvature*step*step
				k.depth, k.leastDepth = k.depths(curvature)
			}
			for i, d := range k.dir {
				k.step[i] -= slope / curvature * d * k.weight[i]
			}
			k.promise += slope * (slope / curvature) / 2
		}
		floats.AddScaled(k.residual, -squares/curvature, k.product)
		next := e.Space.Dot(k.residual, k.residual)
		vec.Step(k.dir, k.residual, k.dir, next/squares)
		// Only a step that removes most of the gradient shows a flatter direction behind it.
		if !random && !k.thorough && !k.e.Diff.UsesHessian && next > sharpDrop*squares {
			break
		}
		// The part along negative curvature does not shrink.
		if random && k.suspect && next > lingering*squares && !k.vanishes(0, e.F) && products < mostLingering {
			products = max(products, product+2)
		}
		squares = next
	}
	return nil
}

// weigh sets the weights, and returns the number of free variables.
func (k *krylov) weigh() (count float64) {
	vec.Fill(k.weight, 1)
	if k.Survey != nil {
		k.Survey.Scales(k.weight, k.e.Domain, k.e.X, true)
	}
	for i := range k.weight {
		if _, free := k.free(i); free {
			count++
		} else {
			k.weight[i] = 0
		}
	}
	return k.e.Space.Sum(count)
}

// multiply sets product for dir, and returns the curvature along it and the
// multiple of it that was differenced. The curvature is NaN outside the domain.
func (k *krylov) multiply() (curvature, step float64, err error) {
	e, p := k.e, k.e.Point()
	p.G = k.grad
	along := k.dir
	k.product = k.point // with weights of 0 and 1 the direction is its own scaled form, which spares a vector
	if k.Survey != nil {
		along, k.product = k.point, k.room(6)[5]
		vec.Mul(along, k.dir, k.weight)
	}
	if k.e.Diff.UsesHessian {
		err = e.Diff.HessianTimes(k.product, along, p)
	}
	if !k.e.Diff.UsesHessian || errors.Is(err, diff.ErrHessian) {
		step, err = e.Diff.GradientChange(k.product, along, p)
	}
	for i, w := range k.weight {
		k.product[i] *= w
		if w == 0 {
			k.product[i] = 0
		}
	}
	if curvature = e.Space.Dot(k.dir, k.product); math.IsNaN(curvature) {
		curvature = 0
	}
	return curvature, step, err
}

// uneven reports whether the product with a random vector shows a variable with
// far less than the mean curvature, that has something to gain or no known size.
func (k *krylov) uneven(mean float64) (found bool) {
	const share = 1e-5
	for i, product := range k.product {
		slope, free := k.free(i)
		curvature := math.Abs(product / k.dir[i])
		found = found || free && curvature < share*mean && (slope*slope > curvature*k.slightGain() || curvature == 0 && !k.e.Domain.Known(i))
	}
	return k.e.Space.Any(found)
}

// depths returns two values of Σ Hᵢᵢxᵢ² from the product with a unit vector d: as if every
// variable had its curvature, and the least that a convex model allows, by Hᵢᵢ ≥ (Hd)ᵢ²/dᵀHd.
func (k *krylov) depths(curvature float64) (even, least float64) {
	for i, w := range k.weight {
		if w > 0 {
			x := k.e.X[i] / w
			even += x * k.e.X[i] / w
			least += x * k.product[i] * (x * k.product[i] / curvature)
		}
	}
	return curvature * k.e.Space.Sum(even), k.e.Space.Sum(least)
}

// measureDepth checks the depth if f counts as vanished by it, since in a valley the curvature along the
// gradient is far above the mean. Without a survey, that takes a product with x under random signs.
func (k *krylov) measureDepth() error {
	e := k.e
	switch {
	case !k.vanishes(0, e.F) || math.Abs(e.F) > localGain*k.depth:
		return nil
	case k.Survey != nil:
		var sum float64
		for m, i := range k.Survey.Variables {
			sum += math.Abs(k.Survey.Diagonal[m]) * e.X[i] * e.X[i]
		}
		k.depth = min(k.depth, e.Space.Sum(sum))
		return nil
	case math.Abs(e.F) <= localGain*k.leastDepth:
		return nil
	}
	for i, w := range k.weight {
		if k.dir[i] = 0; w > 0 {
			k.dir[i] = e.Space.Random(e.Moves, i) * e.X[i] / w
		}
	}
	curvature, _, err := k.multiply()
	k.depth = vec.Clip(curvature, k.leastDepth, k.depth)
	return err
}

// steepest makes the residual the unit vector down the gradient, with which
// nothing can overflow whatever the size of f. It returns the gradient's norm.
func (k *krylov) steepest() (norm float64) {
	for i, w := range k.weight {
		slope, _ := k.free(i)
		k.residual[i] = -slope * w
	}
	norm = k.e.Space.Norm(k.residual)
	vec.Scale(k.residual, k.residual, 1/norm)
	return norm
}
