package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"slices"
	"strconv"
)

// A model is a compiled formula of the inputs x and z.
type model func(x, params []float64) float64

var functions = map[string]func(float64) float64{
	"exp": math.Exp, "log": math.Log, "sqrt": math.Sqrt, "sin": math.Sin, "cos": math.Cos,
	"tanh": math.Tanh, "arctan": math.Atan, "erf": math.Erf, "abs": math.Abs,
	"square": func(v float64) float64 { return v * v },
}

// compile reads a formula that is valid in both Go and Python, so that both
// libraries fit the same text. The parameters are in the order of their first use.
func compile(formula string) (m model, names []string, err error) {
	tree, err := parser.ParseExpr(formula)
	if err != nil {
		return nil, nil, err
	}
	var c compiler
	m = c.expression(tree)
	return m, c.names, c.err
}

type compiler struct {
	names []string
	err   error
}

func (c *compiler) expression(e ast.Expr) model {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return c.expression(e.X)
	case *ast.BasicLit:
		if v, err := strconv.ParseFloat(e.Value, 64); err == nil {
			return func(_, _ []float64) float64 { return v }
		}
	case *ast.Ident:
		return c.name(e.Name)
	case *ast.UnaryExpr:
		if a := c.expression(e.X); e.Op == token.SUB {
			return func(x, p []float64) float64 { return -a(x, p) }
		}
	case *ast.BinaryExpr:
		a, b := c.expression(e.X), c.expression(e.Y)
		switch e.Op {
		case token.ADD:
			return func(x, p []float64) float64 { return a(x, p) + b(x, p) }
		case token.SUB:
			return func(x, p []float64) float64 { return a(x, p) - b(x, p) }
		case token.MUL:
			return func(x, p []float64) float64 { return a(x, p) * b(x, p) }
		case token.QUO:
			return func(x, p []float64) float64 { return a(x, p) / b(x, p) }
		}
	case *ast.CallExpr:
		name, a := fmt.Sprint(e.Fun), c.expression(e.Args[0])
		if f := functions[name]; f != nil {
			return func(x, p []float64) float64 { return f(a(x, p)) }
		}
		if name == "pow" {
			b := c.expression(e.Args[1])
			return func(x, p []float64) float64 { return math.Pow(a(x, p), b(x, p)) }
		}
	}
	c.err = fmt.Errorf("the formula has something unknown at character %d", e.Pos())
	return nil
}

func (c *compiler) name(name string) model {
	if name == "pi" {
		return func(_, _ []float64) float64 { return math.Pi }
	}
	if k := slices.Index([]string{"x", "z"}, name); k >= 0 {
		return func(x, _ []float64) float64 { return x[k] }
	}
	if !slices.Contains(c.names, name) {
		c.names = append(c.names, name)
	}
	j := slices.Index(c.names, name)
	return func(_, p []float64) float64 { return p[j] }
}
