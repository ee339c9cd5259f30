package datafile

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// label is a column's name in ever looser forms.
type label struct {
	exact, folded, bare string // bare is folded, without a unit
}

func newLabel(name string) label {
	l := label{exact: norm.NFC.String(name), folded: fold(name)}
	l.bare = l.folded
	if i := strings.IndexAny(l.folded, "(["); i > 0 && strings.IndexAny(l.folded, ")]") == len(l.folded)-1 {
		l.bare = l.folded[:i]
	}
	return l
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
	var found [3][]int
	for i, h := range header {
		switch {
		case h.exact == l.exact:
			found[0] = append(found[0], i)
		case l.folded == "":
		case h.folded == l.folded:
			found[1] = append(found[1], i)
		case h.bare == l.folded:
			found[2] = append(found[2], i)
		}
	}
	for _, positions := range found {
		if positions != nil {
			return positions
		}
	}
	return nil
}
