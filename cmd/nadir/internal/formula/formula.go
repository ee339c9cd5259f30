// Package formula turns formulas typed on the command line into functions that
// autodiff can differentiate: objectives ([ParseObjective]), constraints
// ([ParseConstraints]) and models of data ([ParseModel]).
//
// A formula has numbers (2, .5, 1e-3), names, + - * /, powers (^ or **),
// brackets of any shape, |x|, √x, and calls of [Functions] in any letter case,
// with or without a module as in np.exp(x). -x^2 is
// −(x²) and 2^3^2 is 512. pi and e are constants unless something else has
// that name. A name that is not one word goes in quotes, as in `time (s)`.
//
// A fault in a formula is an [*Error], whose text ends with the formula and a
// caret on lines of their own. Everything returned is safe for concurrent use
// unless it says otherwise.
package formula

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	ad "github.com/nadir/nadir/autodiff"

	"github.com/nadir/nadir/internal/vec"
)

// Expr is a function of named variables.
type Expr struct {
	code code
	used []int
}

// Eval evaluates e, with x in the order of the variables it was parsed with.
// Pass it to [ad.Problem] or [ad.Gradient].
func (e *Expr) Eval(x []ad.Var) ad.Var { return e.code.tracked(x, nil) }

// Uses reports whether variable i appears in e.
func (e *Expr) Uses(i int) bool { return slices.Contains(e.used, i) }

// Constraint says that Lower ≤ Expr ≤ Upper. A missing limit is ±Inf.
type Constraint struct {
	*Expr
	Lower, Upper float64
}

// ParseObjective parses arithmetic over the variables, whose case matters.
func ParseObjective(formula string, variables []string) (*Expr, error) {
	s := source(formula)
	sides, relations, err := s.parse()
	if len(relations) > 0 {
		return nil, s.errorf(relations[0].offset, "an objective is an expression alone, such as (x-1)^2, without = < or >")
	}
	if err != nil {
		return nil, err
	}
	exprs, err := s.compileSides(sides, variables)
	if err != nil {
		return nil, err
	}
	return exprs[0], nil
}

// ParseLoss parses arithmetic over z, the square of a residual.
func ParseLoss(formula string) (*Expr, error) {
	s := source(formula)
	if sides, _, err := s.parse(); err == nil {
		sides[0].walkNames(func(t token) {
			if _, isConstant := constants[t.text]; err == nil && t.text != "z" && !isConstant {
				err = s.errorf(t.offset, "unknown name %s: a loss is a formula in the squared residual z, as in log1p(z)", spell(t.text))
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return ParseObjective(formula, []string{"z"})
}

// ParseConstraints parses a comparison, such as x+y<=1 or x^2+y^2=1, or a chain
// of them. A range between constants, 0<=x+y<=1, is one constraint; other
// chains give one for each link. < and > mean <= and >=.
func ParseConstraints(formula string, variables []string) ([]Constraint, error) {
	s := source(formula)
	sides, relations, err := s.parse()
	if err != nil {
		return nil, err
	}
	if len(relations) == 0 {
		return nil, s.errorf(len(s), "a constraint needs <=, >= or =, as in x+y<=1")
	}
	exprs, err := s.compileSides(sides, variables)
	if err != nil {
		return nil, err
	}
	var all []Constraint
	for i, r := range relations {
		if r.text == "~" {
			return nil, s.misplacedTilde(r)
		}
		if i > 0 && r.text != relations[0].text {
			return nil, s.errorf(r.offset, "the comparisons of a chain must all be the same, as in 0<=x+y<=1")
		}
		c, err := s.compare(exprs[i], r, exprs[i+1])
		if err != nil {
			return nil, err
		}
		if i == 0 || all[len(all)-1].Expr != c.Expr {
			all = append(all, c)
			continue
		}
		last := &all[len(all)-1]
		last.Lower, last.Upper = max(last.Lower, c.Lower), min(last.Upper, c.Upper)
		if last.Lower > last.Upper {
			return nil, s.errorf(r.offset, "nothing is both at least %v and at most %v", last.Lower, last.Upper)
		}
	}
	return all, nil
}

// compare returns the constraint that left stands in relation r to right.
func (s source) compare(left *Expr, r token, right *Expr) (Constraint, error) {
	atMost, atLeast := r.text != ">=", r.text != "<="
	if left.used == nil {
		left, right, atMost, atLeast = right, left, atLeast, atMost
	}
	if left.used == nil {
		return Constraint{}, s.errorf(r.offset, "neither side of this comparison has a variable")
	}
	c, limit := Constraint{left, math.Inf(-1), math.Inf(1)}, 0.0
	if right.used == nil {
		limit = right.Eval(nil).Value()
	} else {
		difference := binaryCode("-", ad.Var.Sub, left.code, right.code)
		c.Expr = &Expr{difference, slices.Concat(left.used, right.used)}
	}
	if !vec.Finite(limit) {
		return Constraint{}, s.errorf(r.offset, "the limit of this comparison is %v, not a finite number", limit)
	}
	if atLeast {
		c.Lower = limit
	}
	if atMost {
		c.Upper = limit
	}
	return c, nil
}

func (s source) compileSides(sides []*term, variables []string) ([]*Expr, error) {
	index, err := newIndex(variables)
	if err != nil {
		return nil, err
	}
	var exprs []*Expr
	for _, side := range sides {
		e := new(Expr)
		e.code, err = compile(side, func(t token) (code, error) {
			if i, ok := index.find(t.text); ok {
				e.used = append(e.used, i)
				return variableCode(i), nil
			}
			if c, ok := constants[t.text]; ok {
				return constantCode(c), nil
			}
			return code{}, s.errorf(t.offset, "unknown name %s: it has no start value (variables: %s)%s",
				spell(t.text), list(variables), hint(t.text, variables))
		})
		if err != nil {
			return nil, err
		}
		exprs = append(exprs, e)
	}
	return exprs, nil
}

// index finds variables by name, whichever way Unicode lets it be encoded.
type index map[string]int

func newIndex(names []string) (index, error) {
	x := make(index, len(names))
	for i, name := range names {
		if _, ok := x.find(name); ok {
			return nil, fmt.Errorf("the name %s is given twice", spell(name))
		}
		x.add(name, i)
	}
	return x, nil
}

func (x index) add(name string, i int) { x[norm.NFC.String(name)] = i }

func (x index) find(name string) (int, bool) {
	i, ok := x[norm.NFC.String(name)]
	return i, ok
}
