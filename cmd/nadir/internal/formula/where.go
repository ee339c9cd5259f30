package formula

import (
	"math"
	"strings"

	ad "github.com/nadir/nadir/autodiff"
)

// where(condition, a, b) is a if the condition holds and b if not. A condition
// is a comparison, a chain of them such as 0<x<=1, or a number that is not 0.
// Its term has the sides of the condition as its first arguments.
const where = "where"

var comparisons = map[string]func(a, b float64) bool{
	"<": func(a, b float64) bool { return a < b }, "<=": func(a, b float64) bool { return a <= b },
	">": func(a, b float64) bool { return a > b }, ">=": func(a, b float64) bool { return a >= b },
	"=": func(a, b float64) bool { return a == b }, "!=": func(a, b float64) bool { return a != b },
}

// opensWhere reports whether tokens[i] is the bracket that follows where.
func opensWhere(tokens []token, i int) bool {
	return i > 0 && tokens[i-1].kind == name && strings.EqualFold(tokens[i-1].text, where)
}

// conditionOf returns the comparisons of the call whose arguments tokens begin with.
func conditionOf(tokens []token) (relations []string) {
	depth := 0
	for _, t := range tokens {
		switch {
		case t.kind == opening:
			depth++
		case depth == 0 && (t.kind == comma || t.kind == closing):
			return relations
		case t.kind == closing:
			depth--
		case t.kind == comparison && depth == 0:
			relations = append(relations, t.text)
		}
	}
	return relations
}

// whereCode evaluates only the branch that is taken, so the other may be
// undefined there. A condition on NaN gives NaN.
func whereCode(relations []string, args []code) code {
	sides, ifTrue, ifFalse := args[:len(args)-2], args[len(args)-2], args[len(args)-1]
	if relations == nil {
		sides, relations = []code{sides[0], constantCode(0)}, []string{"!="}
	}
	result := ifTrue
	for i := len(relations) - 1; i >= 0; i-- {
		result = branch(sides[i], comparisons[relations[i]], sides[i+1], result, ifFalse)
	}
	return result
}

func branch(left code, holds func(a, b float64) bool, right, ifTrue, ifFalse code) code {
	undefined := constantCode(math.NaN())
	choose := func(a, b float64) *code {
		switch {
		case math.IsNaN(a) || math.IsNaN(b):
			return &undefined
		case holds(a, b):
			return &ifTrue
		}
		return &ifFalse
	}
	return code{
		func(x []ad.Var, row []float64) ad.Var {
			return choose(left.tracked(x, row).Value(), right.tracked(x, row).Value()).tracked(x, row)
		},
		func(x, row []float64) float64 { return choose(left.plain(x, row), right.plain(x, row)).plain(x, row) },
	}
}
