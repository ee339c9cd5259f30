package datafile

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// label is a column's name in ever looser forms.
type label struct {
	exact, bare        string // bare is without a unit
	folded, foldedBare string
}

func newLabel(name string) label {
	l := label{exact: norm.NFC.String(name), folded: fold(name)}
	l.bare, l.foldedBare = withoutUnit(l.exact), withoutUnit(l.folded)
	return l
}

func newLabels(names []string) []label {
	labels := make([]label, len(names))
	for i, name := range names {
		labels[i] = newLabel(name)
	}
	return labels
}

// withoutUnit drops a unit in brackets from the end of a name.
func withoutUnit(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 && closesAtEnd(name[i:]) {
		return strings.TrimSpace(name[:i])
	}
	return name
}

// closesAtEnd reports whether the bracket that text begins with closes at its end.
func closesAtEnd(text string) bool {
	depth := 0
	for i, r := range text {
		switch r {
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		}
		if depth == 0 {
			return i == len(text)-1
		}
	}
	return false
}

// fold drops the differences of case, spacing, underscores and Unicode form,
// and the mark of a comment that a header may stand in.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, cases.Fold().String(norm.NFKC.String(strings.TrimLeft(name, "#%"))))
}

// findIn returns the positions of the labels that match l most closely.
func (l label) findIn(header []label) []int {
	var found [4][]int
	for i, h := range header {
		switch {
		case h.exact == l.exact:
			found[0] = append(found[0], i)
		case l.folded == "":
		case h.bare == l.exact:
			found[1] = append(found[1], i)
		case h.folded == l.folded:
			found[2] = append(found[2], i)
		case h.foldedBare == l.folded:
			found[3] = append(found[3], i)
		}
	}
	for _, positions := range found {
		if positions != nil {
			return positions
		}
	}
	return nil
}
