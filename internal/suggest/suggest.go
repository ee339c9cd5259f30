// Package suggest matches the names that users type against the names that exist.
package suggest

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Fold returns name without what does not matter in it: case, hyphens,
// underscores and spaces.
func Fold(name string) string {
	folded := make([]byte, 0, 32)
	for _, r := range name {
		switch {
		case 'A' <= r && r <= 'Z':
			folded = append(folded, byte(r-'A'+'a'))
		case r < utf8.RuneSelf && plain(byte(r)):
			folded = append(folded, byte(r))
		case r != '-' && r != '_' && !unicode.IsSpace(r) && !unicode.Is(unicode.Dash, r):
			folded = utf8.AppendRune(folded, unicode.ToLower(r))
		}
	}
	return string(folded)
}

func plain(c byte) bool { return 'a' <= c && c <= 'z' || '0' <= c && c <= '9' }

// Same reports whether two names fold alike. Every run compares dozens, most of which soon differ.
func Same(a, b string) bool {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return (!plain(a[i]) || !plain(b[i])) && Fold(a) == Fold(b)
		}
	}
	return len(a) == len(b) || Fold(a) == Fold(b)
}

// Nearest returns the known name that takes the fewest edits to reach from
// name, or "" if none is plausibly what was meant.
func Nearest(name string, known []string) string {
	typed := []rune(Fold(name))
	nearest, least := "", max(2, len(typed)/2)+1
	for _, candidate := range known {
		folded := []rune(Fold(candidate))
		if len(typed) > 2*len(folded)+2 {
			continue
		}
		if d := distance(typed, folded); d < least && d < max(len(typed), len(folded)) {
			nearest, least = candidate, d
		}
	}
	return nearest
}

// Hint words the advice for an unknown name: the nearest, then all there are.
func Hint(name string, known []string) string {
	all := "known: " + strings.Join(known, ", ")
	if nearest := Nearest(name, known); nearest != "" {
		return fmt.Sprintf("did you mean %q? (%s)", nearest, all)
	}
	return all
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
