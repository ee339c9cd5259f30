package formula

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// term is a node of a parsed formula: a number, a name, or an operator or
// function with its arguments.
type term struct {
	token
	args      []*term
	relations []string // between the first args of a where
}

// walkNames calls visit for each name in t that is not a function's, from left to right.
func (t *term) walkNames(visit func(token)) {
	if t.args == nil && t.kind != number {
		visit(t.token)
	}
	for _, a := range t.args {
		a.walkNames(visit)
	}
}

// parse returns the sides of the formula and the relations between them.
func (s source) parse() (sides []*term, relations []token, err error) {
	tokens, err := s.scan()
	if err != nil {
		return nil, nil, err
	}
	from := 0
	for i, t := range append(tokens, token{kind: relation, offset: len(s)}) {
		if t.kind != relation {
			continue
		}
		side, err := s.parseSide(tokens[from:i], t.offset)
		if err != nil {
			return nil, nil, err
		}
		sides, relations, from = append(sides, side), append(relations, t), i+1
	}
	return sides, relations[:len(relations)-1], nil
}

// parseSide parses arithmetic that ends at the given offset.
//
// The parser sees each token as one character and a space, with every name and
// number as "v". So none of its language's keywords, builtins, comments or
// integer limits can touch a formula, and a position in its input is twice the
// index of a token.
func (s source) parseSide(tokens []token, end int) (*term, error) {
	if err := s.checkOrder(tokens, end); err != nil {
		return nil, err
	}
	var masked strings.Builder
	for _, t := range tokens {
		switch {
		case t.isOperand():
			masked.WriteString("v ")
		case t.kind == opening:
			masked.WriteString("( ")
		case t.kind == closing:
			masked.WriteString(") ")
		case t.isRoot(): // it binds as a sign does
			masked.WriteString("- ")
		case t.kind == comparison:
			masked.WriteString(", ")
		default:
			masked.WriteString(t.text + " ")
		}
	}
	config := conf.CreateNew()
	config.MaxNodes = 0 // MaxLength bounds them
	tree, err := parser.ParseWithConfig(masked.String(), config)
	if fault, ok := errors.AsType[*file.Error](err); ok {
		t := tokens[min(fault.From/2, len(tokens)-1)]
		if t.kind == comma {
			return nil, s.errorf(t.offset, "a comma only separates a function's arguments; write decimals with a point, as in 0.5")
		}
		return nil, s.errorf(t.offset, "%s", strings.TrimPrefix(fault.Message, "compilation failed: "))
	} else if err != nil {
		return nil, fmt.Errorf("cannot parse the formula: %w", err)
	}
	return s.convert(tree.Node, tokens)
}

// checkOrder finds missing operands and operators, to name them more plainly
// than the parser would.
func (s source) checkOrder(tokens []token, end int) error {
	wantOperand := true
	for i, t := range tokens {
		begins := t.isOperand() || t.kind == opening || t.isRoot()
		isSign := t.kind == operator && (t.text == "-" || t.text == "+")
		switch {
		case wantOperand && !begins && !isSign:
			return s.errorf(t.offset, "expected a number or a name before %s", t.text)
		case !wantOperand && begins && (t.kind != opening || tokens[i-1].kind != name):
			if err := s.checkRaisedFunction(tokens[:i]); err != nil {
				return err
			}
			if before := tokens[i-1]; before.isFunction() {
				return s.errorf(t.offset, "a function takes its argument in brackets: %s(...)", before.text)
			} else if before.kind == name && t.kind == name {
				return s.errorf(t.offset, "an operator is missing; write * to multiply, or put a name with spaces in `backquotes`")
			}
			return s.errorf(t.offset, "an operator is missing; write * to multiply")
		}
		wantOperand = !t.endsValue()
	}
	if wantOperand {
		return s.errorf(end, "expected a number or a name here")
	}
	return nil
}

func (t token) isFunction() bool {
	return t.kind == name && functions[strings.ToLower(t.text)].arity != 0
}

// checkRaisedFunction fails if tokens end in a function with an exponent, as sin^2 does in sin^2(x).
func (s source) checkRaisedFunction(tokens []token) error {
	exponent := ""
	for i := len(tokens) - 1; i > 0; i-- {
		switch t, f := tokens[i], tokens[i-1]; {
		case t.kind == number || t.kind == operator && t.text == "-":
			exponent = plainNumeral.Replace(t.text) + exponent
		case t.kind == opening || t.kind == closing:
		case t.text != "^" || !f.isFunction():
			return nil
		case exponent == "-1" && functions["a"+strings.ToLower(f.text)].arity != 0:
			return s.errorf(t.offset, "write a%s(x) for the inverse function, or 1/%[1]s(x) for the reciprocal", f.text)
		default:
			return s.errorf(t.offset, "the power follows the function's brackets, as in %s(x)^%s", f.text, exponent)
		}
	}
	return nil
}

// convert puts the tokens back into the parser's tree.
func (s source) convert(n ast.Node, tokens []token) (*term, error) {
	t := &term{token: tokens[n.Location().From/2]}
	var args []ast.Node
	switch n := n.(type) {
	case *ast.IdentifierNode:
	case *ast.UnaryNode:
		args = []ast.Node{n.Node}
	case *ast.BinaryNode:
		args = []ast.Node{n.Left, n.Right}
	case *ast.CallNode:
		args = n.Arguments
		t.relations = conditionOf(tokens[n.Location().From/2+2:])
		if err := s.checkCall(t.token, len(args)-len(t.relations)); err != nil {
			return nil, err
		}
	default:
		return nil, s.errorf(t.offset, "this is not arithmetic")
	}
	for _, a := range args {
		arg, err := s.convert(a, tokens)
		if err != nil {
			return nil, err
		}
		t.args = append(t.args, arg)
	}
	return t, nil
}
