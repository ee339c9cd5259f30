package diff

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// bundler checks a sparse Jacobian in a number of calls that grows with log n. It moves a
// bundle of variables at once, each by a random share of its size, and halves a bundle
// along which a row is wrong. So it also finds an element that the pattern lacks.
type bundler struct {
	f                Func
	domain           *domain.Domain
	x, values, noise []float64
	given            *sparse.Matrix
	// moves has that of each variable, to the side with more room, and dir those of the bundle in hand.
	moves, dir, point []float64
	near, far         []float64 // the rows at two points along it
}

func newBundler(f Func, d *domain.Domain, x, values, noise []float64, given *sparse.Matrix) *bundler {
	v, w := vec.Vectors(3, len(x)), vec.Vectors(3, len(values))
	b := &bundler{f: f, domain: d, x: x, values: values, given: given, moves: v[0], dir: v[1], point: v[2], noise: w[0], near: w[1], far: w[2]}
	rng := rand.New(rand.NewPCG(1, 1))
	for i, xi := range x {
		lower, upper := d.Bounds(i)
		size := d.Size(i, xi)
		move := size * (rng.Float64() - 0.5)
		move += math.Copysign(size/4, move)
		if min(upper-xi, xi-lower) < size {
			move = math.Copysign(move, (upper-xi)-(xi-lower))
		}
		if lower < upper {
			b.moves[i] = move
		}
	}
	for r, value := range values {
		cols, slopes := given.Row(r)
		if b.noise[r] = SparseRounding(value, cols, slopes, x); noise != nil {
			b.noise[r] = max(b.noise[r], noise[r])
		}
	}
	return b
}

func (b *bundler) aim(bundle []int) {
	clear(b.dir)
	for _, i := range bundle {
		b.dir[i] = b.moves[i]
	}
}

// probe takes two short steps along a bundle, for miss.
func (b *bundler) probe(bundle []int) error {
	b.aim(bundle)
	if err := b.at(b.near, centralStep); err != nil {
		return err
	}
	return b.at(b.far, 2*centralStep)
}

// miss returns by how much the parabola through the last probe contradicts row r, and by how much it may.
func (b *bundler) miss(r int) (miss, allowed float64) {
	first, second := b.near[r]-b.values[r], b.far[r]-2*b.near[r]+b.values[r]
	return math.Abs(first - second/2 - centralStep*b.slope(r)), resolved*b.noise[r] + blameTol*math.Abs(second) + checkTol*math.Abs(first)
}

// at stores the rows at x + t·dir in dst.
func (b *bundler) at(dst []float64, t float64) error {
	vec.Step(b.point, b.x, b.dir, t)
	b.domain.Project(b.point)
	return b.f(0, dst, b.point)
}

// slope returns that of row r along dir, as given.
func (b *bundler) slope(r int) (sum float64) {
	cols, slopes := b.given.Row(r)
	for k, i := range cols {
		if b.dir[i] != 0 {
			sum += slopes[k] * b.dir[i]
		}
	}
	return sum
}

// compare is Compare along a bundle, for count rows from the first. The columns of its result mean nothing.
func (b *bundler) compare(bundle []int, first, count int) ([]Element, error) {
	b.aim(bundle)
	back, ahead := 1.0, 1.0
	for _, i := range bundle {
		lower, upper := b.domain.Bounds(i)
		s, t := (lower-b.x[i])/b.dir[i], (upper-b.x[i])/b.dir[i]
		back, ahead = min(back, -min(s, t)), min(ahead, max(s, t))
	}
	given, origin := mat.NewDense(count, 1, nil), []float64{0}
	for k := range count {
		given.Set(k, 0, b.slope(first+k))
	}
	along := func(_ int, dst, t []float64) error {
		err := b.at(b.far, t[0])
		copy(dst, b.far[first:])
		return err
	}
	line := domain.New(origin, []float64{-back}, []float64{ahead}, nil, vec.NewSpace(1, 1, nil))
	estimate, uncertainty, err := Compare(along, line, origin, b.values[first:][:count], b.noise[first:][:count], given, []int{0})
	elements := make([]Element, count)
	for k := range elements {
		elements[k] = Element{Row: first + k, Given: given.At(k, 0), Estimate: estimate.At(k, 0), Uncertainty: uncertainty.At(k, 0)}
	}
	return elements, err
}

// locate returns the element of row r, in a bundle that is not empty, that is the likeliest
// to be wrong. One that the pattern lacks goes first, as it spoils the differences of others.
func (b *bundler) locate(r int, bundle []int) (Element, error) {
	listed := func(i int) bool { return b.given.Find(r, i) >= 0 }
	inside := slices.DeleteFunc(slices.Clone(bundle), func(i int) bool { return !listed(i) })
	bundle = slices.DeleteFunc(slices.Clone(bundle), listed)
	err := b.probe(bundle)
	if miss, allowed := b.miss(r); len(inside) > 0 && !(miss > allowed) {
		bundle = inside
	}
	for len(bundle) > 1 && err == nil {
		halves := [2][]int{bundle[:len(bundle)/2], bundle[len(bundle)/2:]}
		most := -1.0
		bundle = halves[0]
		for _, half := range halves {
			err = cmp.Or(err, b.probe(half))
			miss, _ := b.miss(r)
			if math.IsNaN(b.slope(r)) {
				miss = math.Inf(1)
			}
			if miss > most {
				bundle, most = half, miss
			}
		}
	}
	if err != nil {
		return Element{}, err
	}
	i := bundle[0]
	found, err := b.compare(bundle, r, 1)
	return Element{r, i, b.given.At(r, i), found[0].Estimate / b.moves[i], found[0].Uncertainty / math.Abs(b.moves[i]), !listed(i)}, err
}

// Element is one of a Jacobian, as it is given and as Compare estimates it.
type Element struct {
	Row, Column                  int
	Given, Estimate, Uncertainty float64
	Unlisted                     bool // whether the pattern lacks it
}

// excess returns the error as a multiple of what Agrees allows.
func (e Element) excess() float64 {
	miss := math.Abs(e.Given - e.Estimate)
	switch {
	case !vec.Finite(e.Given):
		return math.Inf(1)
	case !(miss > 0):
		return 0
	}
	return miss / (e.Uncertainty + checkTol*math.Abs(e.Given))
}

// CompareSparse is Compare for a Jacobian that is too large for matrices. It splits the
// variables into a few bundles at random, and tells visit of each row's slope along each.
// It returns the element that is to blame for the worst.
func CompareSparse(f Func, d *domain.Domain, x, values []float64, given *sparse.Matrix, visit func(Element)) (Element, error) {
	const count = 16 // enough that most elements of a short row are alone in theirs
	b, rng := newBundler(f, d, x, values, nil, given), rand.New(rand.NewPCG(2, 2))
	var bundles [count][]int
	for _, i := range d.Movable() {
		k := rng.IntN(count)
		bundles[k] = append(bundles[k], i)
	}
	var worst Element
	var suspects []int
	for _, bundle := range bundles {
		if bundle == nil {
			continue
		}
		elements, err := b.compare(bundle, 0, len(values))
		if err != nil {
			return worst, err
		}
		for _, e := range elements {
			if e.Given != 0 || e.Estimate != 0 {
				visit(e)
			}
			if suspects == nil || e.excess() > worst.excess() {
				worst, suspects = e, bundle
			}
		}
	}
	if suspects == nil {
		return worst, nil
	}
	return b.locate(worst.Row, suspects)
}

// AuditSparse is Audit for a sparse Jacobian. It takes two calls if that is right.
func AuditSparse(f Func, d *domain.Domain, x, values, noise []float64, given *sparse.Matrix, variation float64) (*Mismatch, error) {
	b := newBundler(f, d, x, values, noise, given)
	movable := d.Movable()
	if err := b.probe(movable); err != nil || len(movable) == 0 {
		return nil, err
	}
	suspect, most := -1, 1.0
	for r := range values {
		if miss, allowed := b.miss(r); miss > most*allowed {
			suspect, most = r, miss/allowed
		}
	}
	if suspect < 0 {
		return nil, nil
	}
	e, err := b.locate(suspect, movable)
	if i := e.Column; err != nil || !blames(e.Given, e.Estimate, e.Uncertainty, variation/d.Size(i, x[i])) {
		return nil, err
	}
	return newMismatch(e, d), nil
}
