package autodiff

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Abs returns |a|. Its slope at 0 is 0.
func Abs(a Var) Var {
	if a.traced() {
		return piecewise(math.Abs(a.value), a, Var{})
	}
	sign := a.value // 0 and NaN stay as they are
	if sign > 0 {
		sign = 1
	} else if sign < 0 {
		sign = -1
	}
	return Apply(a, math.Abs(a.value), sign, 0)
}

// Min returns the smaller of a and b: a if they tie, NaN if either is.
func Min(a, b Var) Var { return Select(b.value < a.value || math.IsNaN(b.value), b, a) }

// Max returns the larger of a and b: a if they tie, NaN if either is.
func Max(a, b Var) Var { return Select(b.value > a.value || math.IsNaN(b.value), b, a) }

// Select returns yes if the condition holds, and otherwise no. Unlike an if
// statement, it puts both into a sparsity pattern.
func Select(condition bool, yes, no Var) Var {
	if !condition {
		yes, no = no, yes
	}
	if yes.traced() || no.traced() {
		return piecewise(yes.value, yes, no)
	}
	return yes
}

// Sqrt returns √a.
func Sqrt(a Var) Var {
	v := math.Sqrt(a.value)
	d := 0.5 / math.Abs(v) // +Inf at −0 too
	return Apply(a, v, d, -2*d*d*d)
}

// Cbrt returns the cube root of a.
func Cbrt(a Var) Var {
	v := math.Cbrt(a.value)
	d := 1 / (3 * v * v)
	return Apply(a, v, d, -2*d/(3*a.value))
}

// PowConst returns aᵖ. The base may be negative if p is an integer.
func PowConst(a Var, p float64) Var {
	switch p {
	case 1:
		return a
	case 2:
		return a.Square()
	}
	v := math.Pow(a.value, p)
	if a.tape == nil {
		return Const(v)
	}
	first, second := powerRule(a, p)
	return Apply(a, v, first, second)
}

// powerRule returns the derivatives of aᵖ in a. They are not formed as
// quotients of aᵖ, which fail at 0 and where aᵖ alone underflows.
func powerRule(a Var, p float64) (first, second float64) {
	if a.tape == nil {
		return 0, 0
	}
	if a.tape.secondOrder {
		second = times(p*(p-1), math.Pow(a.value, p-2))
	}
	return times(p, math.Pow(a.value, p-1)), second
}

// Pow returns aᵇ. The base may be negative if b is a constant integer.
func Pow(a, b Var) Var {
	if b.tape == nil {
		return PowConst(a, b.value)
	}
	v, log := math.Pow(a.value, b.value), math.Log(a.value)
	fa, faa := powerRule(a, b.value)
	fb := times(v, log)
	var fab float64
	if b.tape.secondOrder {
		fab = times(math.Pow(a.value, b.value-1), 1+times(b.value, log))
	}
	return binary(v, a, b, fa, fb, faa, fab, times(fb, log), curved)
}

// Hypot returns √(a² + b²) without needless overflow. Its slopes at (0, 0) are 0.
func Hypot(a, b Var) Var {
	h := math.Hypot(a.value, b.value)
	if h == 0 && !a.traced() && !b.traced() {
		return Const(0)
	}
	c, s := a.value/h, b.value/h
	return binary(h, a, b, c, s, s*s/h, -c*s/h, c*c/h, curved)
}

// Exp returns eᵃ.
func Exp(a Var) Var {
	v := math.Exp(a.value)
	return Apply(a, v, v, v)
}

// Expm1 returns eᵃ − 1, accurately near 0.
func Expm1(a Var) Var {
	d := math.Exp(a.value)
	return Apply(a, math.Expm1(a.value), d, d)
}

// Log returns the natural logarithm of a.
func Log(a Var) Var { return logarithm(a, math.Log(a.value), a.value, 1) }

// Log1p returns log(1 + a), accurately near 0.
func Log1p(a Var) Var { return logarithm(a, math.Log1p(a.value), 1+a.value, 1) }

// Log2 returns the binary logarithm of a.
func Log2(a Var) Var { return logarithm(a, math.Log2(a.value), a.value, math.Log2E) }

// Log10 returns the decimal logarithm of a.
func Log10(a Var) Var { return logarithm(a, math.Log10(a.value), a.value, math.Log10E) }

// logarithm differentiates value = scale·log(arg), where arg is a plus a constant.
func logarithm(a Var, value, arg, scale float64) Var {
	r := 1 / math.Abs(arg)
	if arg < 0 {
		r = math.NaN()
	}
	return Apply(a, value, scale*r, -scale*r*r)
}

// Sigmoid returns the logistic function 1/(1 + e⁻ᵃ), without overflow.
func Sigmoid(a Var) Var {
	p, q := logistic(a.value, math.Exp(-math.Abs(a.value)))
	return Apply(a, p, p*q, p*q*(q-p))
}

// Softplus returns log(1 + eᵃ), without overflow.
func Softplus(a Var) Var {
	e := math.Exp(-math.Abs(a.value))
	p, q := logistic(a.value, e)
	return Apply(a, max(a.value, 0)+math.Log1p(e), p, p*q)
}

// logistic returns σ(x) and 1 − σ(x), both to full precision, given e = exp(−|x|).
func logistic(x, e float64) (p, q float64) {
	if x < 0 {
		return e / (1 + e), 1 / (1 + e)
	}
	return 1 / (1 + e), e / (1 + e)
}

// Sin returns the sine of a radians.
func Sin(a Var) Var {
	s, c := math.Sincos(a.value)
	return Apply(a, s, c, -s)
}

// Cos returns the cosine of a radians.
func Cos(a Var) Var {
	s, c := math.Sincos(a.value)
	return Apply(a, c, -s, -c)
}

// Tan returns the tangent of a radians.
func Tan(a Var) Var {
	v := math.Tan(a.value)
	d := 1 + v*v
	return Apply(a, v, d, 2*v*d)
}

// Asin returns the arcsine of a.
func Asin(a Var) Var {
	d := 1 / math.Sqrt((1-a.value)*(1+a.value))
	return Apply(a, math.Asin(a.value), d, a.value*d*d*d)
}

// Acos returns the arccosine of a.
func Acos(a Var) Var {
	d := -1 / math.Sqrt((1-a.value)*(1+a.value))
	return Apply(a, math.Acos(a.value), d, a.value*d*d*d)
}

// Atan returns the arctangent of a.
func Atan(a Var) Var {
	d := 1 / (1 + a.value*a.value)
	return Apply(a, math.Atan(a.value), d, -2*a.value*d*d)
}

// Atan2 returns the angle of the point (x, y), as [math.Atan2] does.
func Atan2(y, x Var) Var {
	h := math.Hypot(x.value, y.value)
	fy, fx := x.value/h/h, -y.value/h/h
	return binary(math.Atan2(y.value, x.value), y, x, fy, fx, 2*fx*fy, (fx-fy)*(fx+fy), -2*fx*fy, curved)
}

// Sinh returns the hyperbolic sine of a.
func Sinh(a Var) Var {
	v := math.Sinh(a.value)
	return Apply(a, v, math.Cosh(a.value), v)
}

// Cosh returns the hyperbolic cosine of a.
func Cosh(a Var) Var {
	v := math.Cosh(a.value)
	return Apply(a, v, math.Sinh(a.value), v)
}

// Tanh returns the hyperbolic tangent of a.
func Tanh(a Var) Var {
	v, sech := math.Tanh(a.value), 1/math.Cosh(a.value) // 1 − v² would cancel
	return Apply(a, v, sech*sech, -2*v*sech*sech)
}

// Asinh returns the inverse hyperbolic sine of a.
func Asinh(a Var) Var {
	d := 1 / math.Hypot(1, a.value)
	return Apply(a, math.Asinh(a.value), d, -a.value*d*d*d)
}

// Acosh returns the inverse hyperbolic cosine of a.
func Acosh(a Var) Var {
	d := 1 / (math.Sqrt(a.value-1) * math.Sqrt(a.value+1))
	return Apply(a, math.Acosh(a.value), d, -a.value*d*d*d)
}

// Atanh returns the inverse hyperbolic tangent of a.
func Atanh(a Var) Var {
	d := 1 / ((1 - a.value) * (1 + a.value))
	return Apply(a, math.Atanh(a.value), d, 2*a.value*d*d)
}

// Erf returns the error function of a.
func Erf(a Var) Var {
	d := 2 / math.SqrtPi * math.Exp(-a.value*a.value)
	return Apply(a, math.Erf(a.value), d, times(-2*a.value, d))
}

// Erfc returns 1 − Erf(a), accurately for large a.
func Erfc(a Var) Var {
	d := -2 / math.SqrtPi * math.Exp(-a.value*a.value)
	return Apply(a, math.Erfc(a.value), d, times(-2*a.value, d))
}

// Lgamma returns log |Γ(a)|. Its derivatives are NaN at the poles 0, −1, −2, ….
func Lgamma(a Var) Var {
	v, _ := math.Lgamma(a.value)
	switch {
	case a.tape == nil:
		return Const(v)
	case math.IsNaN(a.value) || a.value <= 0 && a.value == math.Floor(a.value):
		return Apply(a, v, math.NaN(), math.NaN())
	case !a.tape.secondOrder:
		return Apply(a, v, digamma(a.value), 0)
	}
	return Apply(a, v, digamma(a.value), trigamma(a.value))
}

// digamma returns the derivative of log |Γ(x)|.
func digamma(x float64) float64 {
	if x < 0 {
		return digamma(1-x) - math.Pi/math.Tan(math.Pi*math.Remainder(x, 1))
	}
	const exactFrom = 20 // below it gonum's series leaves errors of up to 1e-10
	sum := 0.0
	for ; x < exactFrom; x++ {
		sum += 1 / x
	}
	return mathext.Digamma(x) - sum
}

// trigamma returns the second derivative of log |Γ(x)|, which above 0 is Hurwitz's ζ(2, x).
func trigamma(x float64) float64 {
	if x < 0 {
		r := math.Pi / math.Sin(math.Pi*math.Remainder(x, 1))
		return r*r - mathext.Zeta(2, 1-x)
	}
	return mathext.Zeta(2, x)
}
