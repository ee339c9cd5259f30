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
	"erf": unary(ad.Erf), "erfc": unary(ad.Erfc),
	"sigmoid": unary(ad.Sigmoid), "softplus": unary(ad.Softplus),
	"min": {arity: twoOrMore, two: ad.Min}, "max": {arity: twoOrMore, two: ad.Max},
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
	}
	return nil
}

// code evaluates a term at the variables x and one row of the data columns. It
// holds no state, so goroutines may share it.
type code func(x []ad.Var, data [][]float64, row int) ad.Var

func constantCode(c float64) code {
	return func([]ad.Var, [][]float64, int) ad.Var { return ad.Const(c) }
}

func variableCode(i int) code {
	return func(x []ad.Var, _ [][]float64, _ int) ad.Var { return x[i] }
}

func columnCode(j int) code {
	return func(_ []ad.Var, data [][]float64, row int) ad.Var { return ad.Const(data[j][row]) }
}

// compile turns t into code, asking resolve what each name stands for.
func compile(t *term, resolve func(token) (code, error)) (code, error) {
	if t.kind == number {
		return constantCode(t.value), nil
	}
	if t.args == nil {
		return resolve(t.token)
	}
	f := operators[t.text]
	if t.kind == name {
		f = functions[strings.ToLower(t.text)]
	}
	first, err := compile(t.args[0], resolve)
	if err != nil {
		return nil, err
	}
	if len(t.args) == 1 {
		return func(x []ad.Var, data [][]float64, row int) ad.Var { return f.one(first(x, data, row)) }, nil
	}
	result := first
	for _, arg := range t.args[1:] {
		left := result
		right, err := compile(arg, resolve)
		if err != nil {
			return nil, err
		}
		result = func(x []ad.Var, data [][]float64, row int) ad.Var {
			return f.two(left(x, data, row), right(x, data, row))
		}
	}
	return result, nil
}
