package autodiff_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/num/dual"
	hd "gonum.org/v1/gonum/num/hyperdual"

	ad "github.com/nadir/nadir/autodiff"
)

func near(t *testing.T, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-10, 1e-12), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func number(c float64) hd.Number    { return hd.Number{Real: c} }
func div(a, b hd.Number) hd.Number  { return hd.Mul(a, hd.Inv(b)) }
func onePlus(a hd.Number) hd.Number { return hd.Add(number(1), a) }

// erf sums the Maclaurin series, which is ample for |a| < 1.
func erf(a hd.Number) hd.Number {
	var sum hd.Number
	term := hd.Scale(2/math.SqrtPi, a)
	for k := range 30 {
		sum = hd.Add(sum, hd.Scale(1/float64(2*k+1), term))
		term = hd.Scale(-1/float64(k+1), hd.Mul(term, hd.Mul(a, a)))
	}
	return sum
}

// operation is a function of two numbers in (0, 1), and its hyperdual twin.
type operation struct {
	name string
	ours func(a, b ad.Var) ad.Var
	peer func(a, b hd.Number) hd.Number
}

func unary(name string, ours func(ad.Var) ad.Var, peer func(hd.Number) hd.Number) operation {
	return operation{name, func(a, _ ad.Var) ad.Var { return ours(a) }, func(a, _ hd.Number) hd.Number { return peer(a) }}
}

var operations = []operation{
	{"Add", ad.Var.Add, hd.Add},
	{"Sub", ad.Var.Sub, hd.Sub},
	{"Mul", ad.Var.Mul, hd.Mul},
	{"Div", ad.Var.Div, div},
	{"Pow", ad.Pow, hd.Pow},
	{"Hypot", ad.Hypot, func(a, b hd.Number) hd.Number { return hd.Sqrt(hd.Add(hd.Mul(a, a), hd.Mul(b, b))) }},
	{"Atan2", ad.Atan2, func(a, b hd.Number) hd.Number { return hd.Atan(div(a, b)) }},
	{
		"LogSumExp", func(a, b ad.Var) ad.Var { return ad.LogSumExp([]ad.Var{a, b, a}) },
		func(a, b hd.Number) hd.Number { return hd.Log(hd.Add(hd.Scale(2, hd.Exp(a)), hd.Exp(b))) },
	},
	{
		"Dot", func(a, b ad.Var) ad.Var { return ad.Dot([]ad.Var{a, b}, []ad.Var{b, b}) },
		func(a, b hd.Number) hd.Number { return hd.Mul(hd.Add(a, b), b) },
	},
	{
		"DotConst", func(a, b ad.Var) ad.Var { return ad.DotConst([]ad.Var{a, b}, []float64{2, -1}) },
		func(a, b hd.Number) hd.Number { return hd.Sub(hd.Scale(2, a), b) },
	},
	unary("Square", ad.Var.Square, func(a hd.Number) hd.Number { return hd.Mul(a, a) }),
	unary("Abs", func(a ad.Var) ad.Var { return ad.Abs(a.Neg()) }, hd.Abs),
	unary("Sqrt", ad.Sqrt, hd.Sqrt),
	unary("Cbrt", ad.Cbrt, func(a hd.Number) hd.Number { return hd.PowReal(a, 1./3) }),
	unary("PowConst", func(a ad.Var) ad.Var { return ad.PowConst(a, -1.5) }, func(a hd.Number) hd.Number { return hd.PowReal(a, -1.5) }),
	unary("Exp", ad.Exp, hd.Exp),
	unary("Expm1", ad.Expm1, func(a hd.Number) hd.Number { return hd.Sub(hd.Exp(a), number(1)) }),
	unary("Log", ad.Log, hd.Log),
	unary("Log1p", ad.Log1p, func(a hd.Number) hd.Number { return hd.Log(onePlus(a)) }),
	unary("Log2", ad.Log2, func(a hd.Number) hd.Number { return hd.Scale(1/math.Ln2, hd.Log(a)) }),
	unary("Log10", ad.Log10, func(a hd.Number) hd.Number { return hd.Scale(1/math.Ln10, hd.Log(a)) }),
	unary("Softplus", ad.Softplus, func(a hd.Number) hd.Number { return hd.Log(onePlus(hd.Exp(a))) }),
	unary("Sigmoid", func(a ad.Var) ad.Var { return ad.Sigmoid(a.Neg()) }, func(a hd.Number) hd.Number { return hd.Inv(onePlus(hd.Exp(a))) }),
	unary("Sin", ad.Sin, hd.Sin),
	unary("Cos", ad.Cos, hd.Cos),
	unary("Tan", ad.Tan, hd.Tan),
	unary("Asin", ad.Asin, hd.Asin),
	unary("Acos", ad.Acos, hd.Acos),
	unary("Atan", ad.Atan, hd.Atan),
	unary("Sinh", ad.Sinh, hd.Sinh),
	unary("Cosh", ad.Cosh, hd.Cosh),
	unary("Tanh", ad.Tanh, hd.Tanh),
	unary("Asinh", ad.Asinh, hd.Asinh),
	unary("Acosh", func(a ad.Var) ad.Var { return ad.Acosh(a.AddConst(1)) }, func(a hd.Number) hd.Number { return hd.Acosh(onePlus(a)) }),
	unary("Atanh", ad.Atanh, hd.Atanh),
	unary("Erf", ad.Erf, erf),
	unary("Erfc", ad.Erfc, func(a hd.Number) hd.Number { return hd.Sub(number(1), erf(a)) }),
}

// Each operation starts a random program whose steps reuse earlier results.
func TestAgainstHyperdualNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	type step struct {
		op   operation
		a, b int
	}
	const n = 3
	for trial := range 20 * len(operations) {
		first := operations[trial%len(operations)]
		steps := []step{{first, rng.IntN(n + 1), rng.IntN(n + 1)}}
		for k := range rng.IntN(8) {
			steps = append(steps, step{operations[rng.IntN(len(operations))], rng.IntN(n + 2 + k), rng.IntN(n + 2 + k)})
		}
		p := ad.Problem(nil, func(x []ad.Var) ad.Var {
			r := append([]ad.Var{ad.Const(0.3)}, x...)
			for _, s := range steps { // the sine keeps results inside every domain
				r = append(r, ad.Sin(s.op.ours(r[s.a], r[s.b])).MulConst(0.3).AddConst(0.5))
			}
			return ad.Sum(r[n+1:])
		})
		x, v := make([]float64, n), make([]float64, n)
		for i := range x {
			x[i], v[i] = 0.2+0.6*rng.Float64(), rng.NormFloat64()
		}
		grad, hv := make([]float64, n), make([]float64, n)
		f := p.FuncGrad(grad, x)
		p.HessVec(hv, x, v)
		if plain := p.Func(x); plain != f {
			t.Errorf("%s: Func gives %v, FuncGrad %v", first.name, plain, f)
		}
		for j := range x {
			r := []hd.Number{number(0.3)}
			for i := range x {
				r = append(r, hd.Number{Real: x[i], E2mag: v[i]})
			}
			r[j+1].E1mag = 1
			var sum hd.Number
			for _, s := range steps {
				r = append(r, hd.Add(number(0.5), hd.Scale(0.3, hd.Sin(s.op.peer(r[s.a], r[s.b])))))
				sum = hd.Add(sum, r[len(r)-1])
			}
			near(t, first.name, []float64{f, grad[j], hv[j]}, []float64{sum.Real, sum.E1mag, sum.E1E2mag})
		}
	}
}

func TestGradientAgainstDualNumbers(t *testing.T) {
	value, gradient := ad.Gradient(func(x []ad.Var) ad.Var {
		return ad.Pow(x[0], x[1]).Div(ad.Cos(x[0].Mul(x[1])))
	})
	x, grad := []float64{1.7, -0.4}, make([]float64, 2)
	gradient(grad, x)
	for j := range x {
		d := []dual.Number{{Real: x[0]}, {Real: x[1]}}
		d[j].Emag = 1
		want := dual.Mul(dual.Pow(d[0], d[1]), dual.Inv(dual.Cos(dual.Mul(d[0], d[1]))))
		near(t, "value and slope", dual.Number{Real: value(x), Emag: grad[j]}, want)
	}
}

func TestEdgeCases(t *testing.T) {
	inf, nan, zero := math.Inf(1), math.NaN(), ad.Const(0)
	const euler, catalan = 0.5772156649015329, 0.915965594177219
	type v = ad.Var
	power := func(p float64) func(v) v { return func(a v) v { return ad.Pow(a, ad.Const(p)) } }
	for _, c := range []struct {
		name                    string
		f                       func(v) v
		x, value, first, second float64
	}{
		{"x^0", power(0), 0, 1, 0, 0},
		{"x^1", power(1), 0, 0, 1, 0},
		{"x^2", power(2), 0, 0, 0, 2},
		{"x^3 at 0", power(3), 0, 0, 0, 0},
		{"x^3", power(3), -2, -8, 12, -12},
		{"x^-1", power(-1), -2, -0.5, -0.25, -0.25},
		{"x^0.5", power(0.5), 0, 0, inf, -inf},
		{"0^x", func(a v) v { return ad.Pow(zero, a) }, 0.5, 0, 0, 0},
		{"(0/x)^x", func(a v) v { return ad.Pow(zero.Div(a), a) }, 0.5, 0, 0, 0},
		{"sqrt(0x)", func(a v) v { return ad.Sqrt(a.Mul(zero)) }, 3, 0, 0, 0},
		{"sqrt at -0", ad.Sqrt, math.Copysign(0, -1), 0, inf, -inf},
		{"abs", ad.Abs, 0, 0, 0, 0},
		{"hypot", func(a v) v { return ad.Hypot(a, a) }, 0, 0, 0, 0},
		{"log outside its domain", ad.Log, -1, nan, nan, nan},
		{"lgamma at 1", ad.Lgamma, 1, 0, -euler, math.Pi * math.Pi / 6},
		{"lgamma at 1/2", ad.Lgamma, 0.5, math.Log(math.SqrtPi), -euler - 2*math.Ln2, math.Pi * math.Pi / 2},
		{"lgamma at -1/2", ad.Lgamma, -0.5, math.Log(2 * math.SqrtPi), 2 - euler - 2*math.Ln2, 4 + math.Pi*math.Pi/2},
		{"lgamma at -3/4", ad.Lgamma, -0.75, math.Log(-math.Gamma(-0.75)), 4./3 - euler - math.Pi/2 - 3*math.Ln2, 16./9 + math.Pi*math.Pi + 8*catalan},
		{"lgamma far out", ad.Lgamma, 1e12, 1e12 * (12*math.Ln10 - 1), 12 * math.Ln10, 1e-12},
		{"lgamma at a pole", ad.Lgamma, -2, inf, nan, nan},
		{"softplus high", ad.Softplus, 1000, 1000, 1, 0},
		{"softplus low", ad.Softplus, -1000, 0, 0, 0},
		{"sigmoid low", ad.Sigmoid, -1000, 0, 0, 0},
		{"tiny log1p", func(a v) v { return ad.Log1p(a).MulConst(1e20) }, 1e-20, 1, 1e20, -1e20},
		{"tiny expm1", func(a v) v { return ad.Expm1(a).MulConst(1e20) }, 1e-20, 1, 1e20, 1e20},
		{"overflow in a divisor", func(a v) v { return ad.Const(1).Div(ad.Exp(a).AddConst(1)) }, 800, 0, 0, 0},
		{"unused NaN", func(a v) v { ad.Sqrt(a.Neg()).Mul(a); return a.Mul(a) }, 3, 9, 6, 2},
		{"losing Inf", func(a v) v { return ad.Max(ad.Log(a).Add(a), a.Mul(a)) }, 0, 0, 0, 2},
		{"min", func(a v) v { return ad.Min(a, a.Square()) }, 0.5, 0.25, 1, 2},
		{"min of NaN", func(a v) v { return ad.Min(a, ad.Const(nan)) }, 1, nan, nan, nan},
		{"max of NaN", func(a v) v { return ad.Max(ad.Const(nan), a) }, 1, nan, nan, nan},
		{"large log-sum-exp", func(a v) v { return ad.LogSumExp([]v{ad.Const(-inf), a, ad.Const(1e3)}) }, 1e3, 1e3 + math.Ln2, 0.5, 0.25},
		{"empty log-sum-exp", func(v) v { return ad.LogSumExp(nil) }, 1, -inf, 0, 0},
		{"unequal lengths", func(a v) v { return ad.Dot([]v{a}, nil) }, 1, nan, nan, nan},
	} {
		p := ad.Problem(nil, func(x []v) v { return c.f(x[0]) })
		got := []float64{7, 7, 7}
		got[0] = p.FuncGrad(got[1:2], []float64{c.x})
		p.HessVec(got[2:], []float64{c.x}, []float64{1})
		near(t, c.name, got, []float64{c.value, c.first, c.second})
	}
}
