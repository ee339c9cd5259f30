package formula

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on a formula.
const (
	MaxLength = 100_000 // bytes
	MaxDepth  = 500     // brackets open at once
)

type kind int

const (
	number kind = iota
	name
	quotedName
	operator
	relation   // between the sides of a formula
	comparison // in the condition of where
	comma
	opening
	closing
)

type token struct {
	kind   kind
	text   string // in its plain spelling; a quoted name without its quotes
	value  float64
	offset int
}

func (t token) isOperand() bool { return t.kind <= quotedName }

// endsValue reports whether an operator may follow t.
func (t token) endsValue() bool { return t.isOperand() || t.kind == closing }

func (t token) isRoot() bool { return t.kind == operator && (t.text == "√" || t.text == "∛") }

func (t token) isRaised() bool { return t.kind == number && superscript.MatchString(t.text) }

// symbols lists the spellings of punctuation, longest first.
var symbols = []struct {
	spelling, plain string
	kind            kind
}{
	{"**", "^", operator}, {"<=", "<=", relation}, {"=<", "<=", relation},
	{">=", ">=", relation}, {"=>", ">=", relation}, {"==", "=", relation},
	{"!=", "!=", relation}, {"=", "=", relation}, {"<", "<", relation}, {">", ">", relation},
	{"≤", "<=", relation}, {"≥", ">=", relation}, {"≠", "!=", relation},
	{"+", "+", operator}, {"-", "-", operator}, {"−", "-", operator}, {"–", "-", operator},
	{"*", "*", operator}, {"×", "*", operator}, {"·", "*", operator}, {"⋅", "*", operator},
	{"/", "/", operator}, {"÷", "/", operator}, {"^", "^", operator}, {",", ",", comma},
	{".*", "*", operator}, {"./", "/", operator}, {".^", "^", operator},
	{"√", "√", operator}, {"∛", "∛", operator}, {"~", "~", relation}, {"|", "|", closing},
	{"(", "(", opening}, {"[", "[", opening}, {"{", "{", opening},
	{")", ")", closing}, {"]", "]", closing}, {"}", "}", closing},
}

var (
	closers      = map[string]string{"(": ")", "[": "]", "{": "}", "|": "|"}
	quotes       = map[rune]string{'`': "`", '"': `"`, '\'': "'", '“': "”", '‘': "’"}
	numeral      = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+−]?\d+)?`)
	module       = regexp.MustCompile(`^(np|numpy|jnp|math|Math|torch|(scipy\.|sp\.)?special)\.`)
	superscript  = regexp.MustCompile(`^⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+`)
	plainNumeral = strings.NewReplacer("−", "-", "⁻", "-", "⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")
)

// scan cuts the formula into tokens, and checks its size and its brackets.
func (s source) scan() ([]token, error) {
	if len(s) > MaxLength {
		return nil, fmt.Errorf("the formula is %d bytes long; the limit is %d", len(s), MaxLength)
	}
	var tokens []token
	for at := 0; at < len(s); {
		r, size := utf8.DecodeRuneInString(string(s[at:]))
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			at += size
			continue
		}
		t, size, err := s.next(at)
		if err != nil {
			return nil, err
		}
		before := token{kind: operator}
		if len(tokens) > 0 {
			before = tokens[len(tokens)-1]
		}
		switch {
		case before.isRaised() && (t.isRaised() || t.kind == operator && t.text == "^"):
			return nil, s.errorf(at, "a power of a power needs brackets, as in (x²)^3 or x^(2^3)")
		case t.isRaised():
			tokens = append(tokens, token{kind: operator, text: "^", offset: at})
		case t.kind == closing && t.text == "|" && !before.endsValue():
			tokens, t.kind = append(tokens, token{kind: name, text: "abs", offset: at}), opening
		}
		tokens = append(tokens, t)
		at += size
	}
	if len(tokens) == 0 {
		return nil, s.errorf(0, "the formula is empty")
	}
	return tokens, s.checkBrackets(tokens)
}

// next returns the token at an offset, and its length in bytes.
func (s source) next(at int) (token, int, error) {
	rest := string(s[at:])
	for _, sym := range symbols {
		if strings.HasPrefix(rest, sym.spelling) {
			return token{kind: sym.kind, text: sym.plain, offset: at}, len(sym.spelling), nil
		}
	}
	if prefix := module.FindString(rest); prefix != "" {
		return s.member(at, prefix)
	}
	if n := wordLength(rest); n > 0 {
		return token{kind: name, text: rest[:n], offset: at}, n, nil
	}
	if text := numeral.FindString(rest) + superscript.FindString(rest); text != "" {
		value, err := strconv.ParseFloat(plainNumeral.Replace(text), 64)
		if err != nil {
			return token{}, 0, s.errorf(at, "this number is too large; the limit is about 1.8e308")
		}
		return token{kind: number, text: text, value: value, offset: at}, len(text), nil
	}
	r, size := utf8.DecodeRuneInString(rest)
	closer, isQuote := quotes[r]
	if r == '&' {
		return token{}, 0, s.errorf(at, "'&' cannot be used in a formula; write a range as where(0<x<1, a, b)")
	}
	if !isQuote {
		return token{}, 0, s.errorf(at, "%q cannot be used in a formula; a name that holds it goes in `backquotes`", r)
	}
	text, _, closed := strings.Cut(rest[size:], closer)
	if !closed {
		return token{}, 0, s.errorf(at, "this quote is never closed")
	}
	if strings.TrimSpace(text) == "" {
		return token{}, 0, s.errorf(at, "there is no name between these quotes")
	}
	return token{kind: quotedName, text: text, offset: at}, size + len(text) + len(closer), nil
}

// synonyms are what NumPy, SciPy and Python's math call some of the functions.
var synonyms = map[string]string{
	"power": "pow", "absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max",
	"expit": "sigmoid", "logaddexp": "logsumexp",
}

// member reads a function or a constant that follows the name of a module, as in np.exp.
func (s source) member(at int, prefix string) (token, int, error) {
	rest := string(s[at+len(prefix):])
	word := rest[:wordLength(rest)]
	size := len(prefix) + len(word)
	if value, ok := constants[strings.ToLower(word)]; ok { // even if a variable has that name
		return token{kind: number, text: word, value: value, offset: at}, size, nil
	}
	if word == "" || !strings.HasPrefix(strings.TrimSpace(rest[len(word):]), "(") {
		return token{}, 0, s.errorf(at, "expected a function with its brackets, pi or e after %s; a name with a dot goes in `backquotes`", prefix)
	}
	return token{kind: name, text: cmp.Or(synonyms[word], word), offset: at}, size, nil
}

// IsName reports whether text is one name, with or without backquotes.
func IsName(text string) bool {
	tokens, err := source(text).scan()
	return err == nil && len(tokens) == 1 && (tokens[0].kind == name || text[0] == '`')
}

// wordLength returns the length in bytes of the unquoted name that s begins with.
func wordLength(s string) int {
	for i, r := range s {
		continues := unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || !continues) {
			return i
		}
	}
	return len(s)
}

// checkBrackets also marks the relations that are the condition of a where, and
// makes the others include equality.
func (s source) checkBrackets(tokens []token) error {
	type bracket struct {
		token
		inCondition bool
	}
	var open []bracket
	for i, t := range tokens {
		last := len(open) - 1
		switch {
		case t.kind == opening && len(open) == MaxDepth:
			return s.errorf(t.offset, "brackets are nested deeper than the limit of %d", MaxDepth)
		case t.kind == opening:
			open = append(open, bracket{t, opensWhere(tokens, i)})
		case t.kind == closing && t.text == "|" && (last < 0 || open[last].text != "|"):
			return s.errorf(t.offset, "this | closes nothing; write * to multiply, as in 2*|x|, and nest where(...) for either of two conditions")
		case t.kind == closing && last < 0:
			return s.errorf(t.offset, "this %s closes nothing", t.text)
		case t.kind == closing && t.text != closers[open[last].text]:
			return s.errorf(t.offset, "expected %s here", closers[open[last].text])
		case t.kind == closing:
			open = open[:last]
		case t.kind == relation && t.text == "~" && last >= 0:
			return s.misplacedTilde(t)
		case t.kind == relation && last >= 0 && open[last].inCondition:
			tokens[i].kind = comparison
		case t.kind == relation && last >= 0:
			return s.errorf(t.offset, "a comparison cannot stand inside brackets, except first in those of where, as in where(x<0, 0, x)")
		case t.kind == relation && t.text == "!=":
			return s.errorf(t.offset, "'!' can be used only in the condition of where, as in where(x!=0, 1/x, 0)")
		case t.kind == relation && (t.text == "<" || t.text == ">"):
			tokens[i].text += "="
		case t.kind == comma && last >= 0:
			open[last].inCondition = false
		case t.kind == comma && last < 0 && i > 0 && tokens[i-1].kind != number:
			return s.errorf(t.offset, "unexpected comma: give one formula at a time")
		}
	}
	if len(open) > 0 {
		t := open[len(open)-1]
		return s.errorf(t.offset, "this %s is never closed", t.text)
	}
	return nil
}

func (s source) misplacedTilde(t token) error {
	return s.errorf(t.offset, "~ stands only between the sides of a model, as in y ~ a*x+b")
}
