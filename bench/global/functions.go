package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A function has many local minima, and its least value, 0, at z = 0.
type function struct {
	name string
	// reach is half the width of its usual box.
	reach float64
	// build may draw a landscape of its own.
	build func(n int, random *rand.Rand) func(z []float64) float64
}

func fixed(f func(z []float64) float64) func(int, *rand.Rand) func([]float64) float64 {
	return func(int, *rand.Rand) func([]float64) float64 { return f }
}

// sumOf adds a term for each variable, less its value at the minimum.
func sumOf(term func(float64) float64, minimum float64) func(int, *rand.Rand) func([]float64) float64 {
	least := term(minimum)
	return fixed(func(z []float64) (f float64) {
		for _, zi := range z {
			f += term(zi+minimum) - least
		}
		return f
	})
}

// chainOf adds a term for each two neighbours.
func chainOf(term func(a, b float64) float64) func(int, *rand.Rand) func([]float64) float64 {
	return fixed(func(z []float64) (f float64) {
		for i := range len(z) - 1 {
			f += term(z[i], z[i+1])
		}
		return f
	})
}

func square(x float64) float64 { return x * x }

func ripple(x float64) float64 { return 1 - math.Cos(2*math.Pi*x) }

var functions = []function{
	{"Rastrigin", 5.12, sumOf(func(x float64) float64 { return x*x + 10*ripple(x) }, 0)},
	{"Ackley", 32, fixed(ackley)},
	{"Griewank", 600, fixed(griewank)},
	{"Levy", 10, fixed(levy)},
	{"Schwefel", 500, sumOf(schwefel, 420.9687463599820)},
	{"Styblinski-Tang", 5, sumOf(func(x float64) float64 { return (x*x*x*x - 16*x*x + 5*x) / 2 }, -2.903534027771177)},
	{"Salomon", 100, fixed(func(z []float64) float64 { r := floats.Norm(z, 2); return ripple(r) + r/10 })},
	{"Alpine", 10, sumOf(func(x float64) float64 { return math.Abs(x*math.Sin(x) + x/10) }, 0)},
	{"Weierstrass", 0.5, sumOf(weierstrass, 0)},
	{"Bohachevsky", 15, chainOf(func(a, b float64) float64 { return a*a + 2*b*b + 0.3*ripple(1.5*a) + 0.4*ripple(2*b) })},
	{"Schaffer F7", 100, fixed(schaffer)},
	{"Griewank-Rosenbrock", 5, chainOf(func(a, b float64) float64 {
		r := 100*square(square(a+1)-b-1) + a*a
		return r*r/4000 + 1 - math.Cos(r)
	})},
	{"Lunacek", 5.12, fixed(lunacek)},
	{"Gallagher", 5, gallagher},
}

func ackley(z []float64) float64 {
	var ripples float64
	for _, zi := range z {
		ripples += ripple(zi)
	}
	n := float64(len(z))
	return -20*math.Expm1(-0.2*math.Sqrt(floats.Dot(z, z)/n)) - math.E*math.Expm1(-ripples/n)
}

func griewank(z []float64) float64 {
	product := 1.0
	for i, zi := range z {
		product *= math.Cos(zi / math.Sqrt(float64(i+1)))
	}
	return floats.Dot(z, z)/4000 + 1 - product
}

func levy(z []float64) float64 {
	last := z[len(z)-1] / 4
	f := square(math.Sin(math.Pi*z[0]/4)) + last*last*(1+square(math.Sin(2*math.Pi*last)))
	for _, zi := range z[:len(z)-1] {
		f += square(zi/4) * (1 + 10*square(math.Sin(math.Pi*zi/4+1)))
	}
	return f
}

// schwefel rises beyond ±500, where a rotation takes it and it would have lower minima.
func schwefel(x float64) float64 {
	inside := max(-500, min(x, 500))
	return -inside*math.Sin(math.Sqrt(math.Abs(inside))) + square(x-inside)/100
}

// weierstrass has the first 12 terms of the series.
func weierstrass(x float64) (f float64) {
	c := -math.Cos(2 * math.Pi * x)
	for k, weight := 0, 1.0; k < 12; k, weight = k+1, weight/2 {
		f += weight * c
		c = max(-1, min(4*c*c*c-3*c, 1)) // the cosine of three times the angle
	}
	return f
}

func schaffer(z []float64) (f float64) {
	for i := range len(z) - 1 {
		s := math.Hypot(z[i], z[i+1])
		f += math.Sqrt(s) * (1 + square(math.Sin(50*math.Pow(s, 0.2))))
	}
	return square(f / float64(len(z)-1))
}

// lunacek has two funnels, of which the wider is the shallower.
func lunacek(z []float64) float64 {
	n := float64(len(z))
	s := 1 - 1/(2*math.Sqrt(n+20)-8.2)
	gap := 2.5 + math.Sqrt((2.5*2.5-1)/s)
	var other, ripples float64
	for _, zi := range z {
		other, ripples = other+square(zi+gap), ripples+ripple(zi)
	}
	return min(floats.Dot(z, z), n+s*other) + 10*ripples
}

// gallagher is the highest of 21 Gaussian peaks of random place, height and shape, upside down.
func gallagher(n int, random *rand.Rand) func([]float64) float64 {
	const peaks = 21
	centers, weights := mat.NewDense(peaks, n, nil), mat.NewDense(peaks, n, nil)
	heights := floats.Span(make([]float64, peaks), 9.1, 1.1)
	heights[0] = 10
	for k := range peaks {
		for i := range n {
			centers.Set(k, i, float64(min(k, 1))*(8*random.Float64()-4))
			weights.Set(k, i, math.Pow(30, random.Float64()-0.5))
		}
	}
	return func(z []float64) float64 {
		var highest float64
		for k, height := range heights {
			var q float64
			center, weight := centers.RawRowView(k), weights.RawRowView(k)
			for i, zi := range z {
				q += weight[i] * square(zi-center[i])
			}
			highest = max(highest, height*math.Exp(-q/float64(2*n)))
		}
		return square(10 - highest)
	}
}

// instance is a function in its box, shifted and rotated, with a start.
type instance struct {
	*function
	n, seed int
	start   []float64
	f       func(x []float64) float64
}

// newInstance puts the minimum anywhere in the middle 80% of each side, and the start anywhere in the box.
func newInstance(fn *function, n, seed int) *instance {
	random := rand.New(rand.NewPCG(uint64(seed), uint64(n)<<32|uint64(len(fn.name))<<8|uint64(fn.name[0])))
	draw := func(count int, one func() float64) []float64 {
		v := make([]float64, count)
		for i := range v {
			v[i] = one()
		}
		return v
	}
	inBox := func() float64 { return fn.reach * (2*random.Float64() - 1) }
	shift, start := draw(n, inBox), draw(n, inBox)
	floats.Scale(0.8, shift)
	var qr mat.QR
	var rotation mat.Dense
	qr.Factorize(mat.NewDense(n, n, draw(n*n, random.NormFloat64)))
	qr.QTo(&rotation)
	plain, y, z := fn.build(n, random), make([]float64, n), make([]float64, n)
	return &instance{fn, n, seed, start, func(x []float64) float64 {
		floats.SubTo(y, x, shift)
		for i := range z {
			z[i] = floats.Dot(rotation.RawRowView(i), y)
		}
		return plain(z)
	}}
}
