package formula

import (
	"maps"
	"math"
	"slices"
	"strings"

	ad "github.com/nadir/nadir/autodiff"
)

// function is an operator or a named function.
type function struct {
	arity int // or twoOrMore, which folds two over the arguments
	one   func(a ad.Var) ad.Var
	two   func(a, b ad.Var) ad.Var
}

const twoOrMore = -1

func unary(f func(a ad.Var) ad.Var) function     { return function{arity: 1, one: f} }
func binary(f func(a, b ad.Var) ad.Var) function { return function{arity: 2, two: f} }

var operators = map[string]function{
	"+": {one: func(a ad.Var) ad.Var { return a }, two: ad.Var.Add},
	"-": {one: ad.Var.Neg, two: ad.Var.Sub},
	"*": binary(ad.Var.Mul), "/": binary(ad.Var.Div), "^": binary(ad.Pow),
	"√": unary(ad.Sqrt), "∛": unary(ad.Cbrt),
}

var functions = map[string]function{
	"abs": unary(ad.Abs), "sqrt": unary(ad.Sqrt), "cbrt": unary(ad.Cbrt),
	"pow": binary(ad.Pow), "hypot": binary(ad.Hypot),
	"exp": unary(ad.Exp), "expm1": unary(ad.Expm1),
	"log": unary(ad.Log), "ln": unary(ad.Log), "log1p": unary(ad.Log1p),
	"log2": unary(ad.Log2), "log10": unary(ad.Log10),
	"sin": unary(ad.Sin), "asin": unary(ad.Asin), "arcsin": unary(ad.Asin),
	"cos": unary(ad.Cos), "acos": unary(ad.Acos), "arccos": unary(ad.Acos),
	"tan": unary(ad.Tan), "atan": unary(ad.Atan), "arctan": unary(ad.Atan),
	"atan2": binary(ad.Atan2), "arctan2": binary(ad.Atan2),
	"sinh": unary(ad.Sinh), "asinh": unary(ad.Asinh), "arcsinh": unary(ad.Asinh),
	"cosh": unary(ad.Cosh), "acosh": unary(ad.Acosh), "arccosh": unary(ad.Acosh),
	"tanh": unary(ad.Tanh), "atanh": unary(ad.Atanh), "arctanh": unary(ad.Atanh),
	"erf": unary(ad.Erf), "erfc": unary(ad.Erfc), "lgamma": unary(ad.Lgamma), "gammaln": unary(ad.Lgamma),
	"sigmoid": unary(ad.Sigmoid), "softplus": unary(ad.Softplus),
	"min": {arity: twoOrMore, two: ad.Min}, "max": {arity: twoOrMore, two: ad.Max},
	where:       {arity: 3},
	"logsumexp": {arity: twoOrMore, two: func(a, b ad.Var) ad.Var { return ad.LogSumExp([]ad.Var{a, b}) }},
}

var constants = map[string]float64{"pi": math.Pi, "Pi": math.Pi, "PI": math.Pi, "π": math.Pi, "e": math.E}

// Functions returns the names of the functions that a formula may call, sorted.
func Functions() []string { return slices.Sorted(maps.Keys(functions)) }

func (s source) checkCall(callee token, args int) error {
	f, ok := functions[strings.ToLower(callee.text)]
	switch {
	case !ok:
		advice := nearest(callee.text, Functions())
		if advice != "" && len(callee.text) > 2 { // a shorter name is likelier a variable
			advice += " To multiply, write *"
		} else {
			advice = "; write * to multiply, put a name with brackets in `backquotes`, or use one of " + strings.Join(Functions(), ", ")
		}
		return s.errorf(callee.offset, "unknown function %s%s", callee.text, advice)
	case f.arity == twoOrMore && args < 2:
		return s.errorf(callee.offset, "%s takes two or more arguments", callee.text)
	case f.arity == 1 && args != 1:
		return s.errorf(callee.offset, "%s takes one argument, not %d", callee.text, args)
	case f.arity == 2 && args != 2:
		return s.errorf(callee.offset, "%s takes two arguments, not %d", callee.text, args)
	case f.arity == 3 && args != 3:
		return s.errorf(callee.offset, "%s takes a condition and two values, as in where(x<0, 0, x)", callee.text)
	}
	return nil
}

// code evaluates a term at the variables x and one row of the data. It holds no
// state, so goroutines may share it.
type code struct {
	tracked func(x []ad.Var, row []float64) ad.Var
	// plain gives the same value several times faster, without derivatives.
	plain func(x, row []float64) float64
}

func constantCode(c float64) code {
	return code{
		func([]ad.Var, []float64) ad.Var { return ad.Const(c) },
		func(_, _ []float64) float64 { return c },
	}
}

func variableCode(i int) code {
	return code{
		func(x []ad.Var, _ []float64) ad.Var { return x[i] },
		func(x, _ []float64) float64 { return x[i] },
	}
}

func columnCode(j int) code {
	return code{
		func(_ []ad.Var, row []float64) ad.Var { return ad.Const(row[j]) },
		func(_, row []float64) float64 { return row[j] },
	}
}

// compile turns t into code, asking resolve what each name stands for.
func compile(t *term, resolve func(token) (code, error)) (code, error) {
	if t.kind == number {
		return constantCode(t.value), nil
	}
	if t.args == nil {
		return resolve(t.token)
	}
	args := make([]code, len(t.args))
	for i, arg := range t.args {
		var err error
		if args[i], err = compile(arg, resolve); err != nil {
			return code{}, err
		}
	}
	op, f := t.text, operators[t.text]
	if t.kind == name {
		op = strings.ToLower(t.text)
		f = functions[op]
	}
	switch {
	case op == where:
		return whereCode(t.relations, args), nil
	case len(args) == 1:
		return unaryCode(op, f.one, args[0]), nil
	}
	result := args[0]
	for _, arg := range args[1:] {
		result = binaryCode(op, f.two, result, arg)
	}
	return result, nil
}

func unaryCode(op string, f func(ad.Var) ad.Var, arg code) code {
	c, a := code{tracked: func(x []ad.Var, row []float64) ad.Var { return f(arg.tracked(x, row)) }}, arg.plain
	switch op {
	case "-":
		c.plain = func(x, row []float64) float64 { return -a(x, row) }
	case "exp":
		c.plain = func(x, row []float64) float64 { return math.Exp(a(x, row)) }
	default:
		c.plain = func(x, row []float64) float64 { return f(ad.Const(a(x, row))).Value() }
	}
	return c
}

func binaryCode(op string, f func(a, b ad.Var) ad.Var, left, right code) code {
	c := code{tracked: func(x []ad.Var, row []float64) ad.Var { return f(left.tracked(x, row), right.tracked(x, row)) }}
	a, b := left.plain, right.plain
	switch op {
	case "+":
		c.plain = func(x, row []float64) float64 { return a(x, row) + b(x, row) }
	case "-":
		c.plain = func(x, row []float64) float64 { return a(x, row) - b(x, row) }
	case "*":
		c.plain = func(x, row []float64) float64 { return a(x, row) * b(x, row) }
	case "/":
		c.plain = func(x, row []float64) float64 { return a(x, row) / b(x, row) }
	case "^", "pow":
		c.plain = func(x, row []float64) float64 {
			base, power := a(x, row), b(x, row)
			if power == 2 {
				return base * base
			}
			return math.Pow(base, power)
		}
	default:
		c.plain = func(x, row []float64) float64 { return f(ad.Const(a(x, row)), ad.Const(b(x, row))).Value() }
	}
	return c
}
