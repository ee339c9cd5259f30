package global

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods"
)

// distribution is the population of CMA-ES: mean + σ·N(0, C), with negative weights
// for the worse half. Names and rates are those of Hansen's tutorial (2016). A sample
// beyond a bound is evaluated at its mirror image.
type distribution struct {
	CMAES
	box    *box
	random *rand.Rand
	n      int
	rates

	mean, pathC, pathSigma []float64
	sigma                  float64
	c                      *mat.SymDense
	// C = B·D²·Bᵀ as of age generations ago.
	b               *mat.Dense
	d               []float64
	age, generation int
	degenerate      bool

	best      []float64
	bestScore score
	// Sample k is mean + σ·y[k], with y[k] = B·D·z[k], and points[k] its image.
	z, y, points [][]float64
	order        []int
	ranked       []score
}

// rates follow from the size of the population and the dimension.
type rates struct {
	weights                            []float64
	muEff, cSigma, dSigma, cc, c1, cMu float64
}

func newRates(size int, n float64) rates {
	r := rates{weights: make([]float64, size)}
	for k := range r.weights {
		r.weights[k] = math.Log(float64(size+1) / 2 / float64(k+1))
	}
	positive, negative := r.weights[:size/2], r.weights[size/2:]
	effective := func(w []float64) float64 { return floats.Sum(w) * floats.Sum(w) / floats.Dot(w, w) }
	r.muEff = effective(positive)
	r.cSigma = (r.muEff + 2) / (n + r.muEff + 5)
	r.dSigma = 1 + 2*max(0, math.Sqrt((r.muEff-1)/(n+1))-1) + r.cSigma
	r.cc = (4 + r.muEff/n) / (n + 4 + 2*r.muEff/n)
	r.c1 = 2 / ((n+1.3)*(n+1.3) + r.muEff)
	r.cMu = min(1-r.c1, 2*(0.25+r.muEff-2+1/r.muEff)/((n+2)*(n+2)+r.muEff))
	// The last of these limits keeps C positive definite.
	total := min(1+r.c1/r.cMu, 1+2*effective(negative)/(r.muEff+2), (1-r.c1-r.cMu)/(n*r.cMu))
	floats.Scale(1/floats.Sum(positive), positive)
	floats.Scale(-total/floats.Sum(negative), negative)
	return r
}

func (d *distribution) firstSize() int {
	return cmp.Or(d.Population, 4+int(3*math.Log(float64(max(d.n, 1)))))
}

func (d *distribution) floats(size int) float64 {
	n := float64(d.n)
	return 4*n*n + float64(size)*(3*n+14)
}

func (d *distribution) allocate(size int) {
	n := d.n
	d.rates = newRates(size, float64(n))
	v := rows(5, n)
	d.mean, d.pathC, d.pathSigma, d.d, d.best = v[0], v[1], v[2], v[3], v[4]
	d.c, d.b = mat.NewSymDense(n, nil), mat.NewDense(n, n, nil)
	d.z, d.y, d.points, d.ranked = rows(size, n), rows(size, n), rows(size, n), make([]score, size)
}

func (d *distribution) begin(p plan) {
	d.allocate(p.size)
	copy(d.mean, p.center)
	for k := range d.d {
		d.d[k] = 0.5
		if d.Sigma > 0 {
			d.d[k] = max(leastWidth, min(d.Sigma/d.box.radius[k], d.box.high[k]-d.box.low[k]))
		}
		d.b.Set(k, k, 1)
		d.c.SetSym(k, k, d.d[k]*d.d[k])
	}
	d.sigma, d.age, d.generation, d.degenerate, d.bestScore = p.radius, 0, 0, false, worst
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }

func (d *distribution) sample(int) [][]float64 {
	for k, z := range d.z {
		y, u := d.y[k], d.points[k]
		for i := range z {
			z[i] = d.random.NormFloat64()
		}
		blas64.Gemv(blas.NoTrans, 1, d.b.RawMatrix(), vector(floats.MulTo(u, d.d, z)), 0, vector(y))
		for i := range u {
			u[i] = d.box.fold(i, d.mean[i]+d.sigma*y[i])
		}
	}
	return d.points
}

func (d *distribution) update(scores []score) {
	d.order = rank(d.order, scores, 0)
	for r, k := range d.order {
		d.ranked[r] = scores[k]
	}
	if compare(d.ranked[0], d.bestScore, 0) < 0 {
		d.bestScore = d.ranked[0]
		copy(d.best, d.points[d.order[0]])
	}

	n := float64(d.n)
	y, z := make([]float64, d.n), make([]float64, d.n)
	for r, k := range d.order[:len(scores)/2] {
		floats.AddScaled(y, d.weights[r], d.y[k])
		floats.AddScaled(z, d.weights[r], d.z[k])
	}
	floats.AddScaled(d.mean, d.sigma, y)
	d.generation++

	// Under random selection pathSigma is N(0, I), with the expected length chi.
	blas64.Gemv(blas.NoTrans, math.Sqrt(d.cSigma*(2-d.cSigma)*d.muEff), d.b.RawMatrix(), vector(z), 1-d.cSigma, vector(d.pathSigma))
	chi := math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n))
	length := floats.Norm(d.pathSigma, 2) / chi
	d.sigma *= math.Exp(min(1, d.cSigma/d.dSigma*(length-1)))

	// While σ is far too small, pathC pauses, or C would grow along with it.
	decay := 1 - d.c1 - d.cMu*floats.Sum(d.weights)
	floats.Scale(1-d.cc, d.pathC)
	if length < (1.4+2/(n+1))*math.Sqrt(1-math.Pow(1-d.cSigma, 2*float64(d.generation))) {
		floats.AddScaled(d.pathC, math.Sqrt(d.cc*(2-d.cc)*d.muEff), y)
	} else {
		decay += d.c1 * d.cc * (2 - d.cc)
	}
	c := d.c.RawSymmetric()
	floats.Scale(decay, c.Data)
	blas64.Syr(d.c1, vector(d.pathC), c)
	for r, k := range d.order {
		weight := d.weights[r]
		if weight < 0 {
			weight *= n / floats.Dot(d.z[k], d.z[k])
		}
		blas64.Syr(d.cMu*weight, vector(d.y[k]), c)
	}

	// C changes slowly, and this keeps the work for each sample at O(n²).
	d.age++
	if float64(d.age)*(d.c1+d.cMu)*n >= 0.5 {
		d.decompose()
	}
}

func (d *distribution) decompose() {
	var eigen mat.EigenSym
	d.age, d.degenerate = 0, !finite(mat.Trace(d.c)) || !eigen.Factorize(d.c, true)
	if d.degenerate {
		return
	}
	const mostCondition = 1e14 // beyond it the least eigenvalue is rounding
	values := eigen.RawValues()
	if d.degenerate = !(mostCondition*values[0] > slices.Max(values)); d.degenerate {
		return
	}
	eigen.VectorsTo(d.b)
	for k, value := range values {
		d.d[k] = math.Sqrt(value)
	}
}

func (d *distribution) ranking() []score { return d.ranked }

func (d *distribution) leader() ([]float64, score) { return d.best, d.bestScore }

func (d *distribution) width() float64 {
	if d.degenerate {
		return 0
	}
	var variance float64
	for k := range d.n {
		variance = max(variance, d.c.At(k, k))
	}
	return d.sigma * math.Sqrt(variance)
}

func (d *distribution) archive(a methods.Archive) {
	size := len(d.points)
	a.Int("size", &size)
	if a.Loading() {
		d.allocate(sane(d.box.run, size, d.floats))
	}
	archiveRows(a, "vectors", [][]float64{d.mean, d.pathC, d.pathSigma, d.d, d.best})
	a.Floats("C", d.c.RawSymmetric().Data)
	a.Floats("B", d.b.RawMatrix().Data)
	a.Float("sigma", &d.sigma)
	a.Int("age", &d.age)
	a.Int("generation", &d.generation)
	a.Bool("degenerate", &d.degenerate)
	d.bestScore.archive(a, "best")
	archiveScores(a, d.ranked)
}
