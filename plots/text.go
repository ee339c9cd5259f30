package plots

import (
	"image/color"
	"sort"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// textStyle never interprets its text, whatever plot.DefaultTextHandler is.
func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.From(builtIn, size),
		XAlign:  x,
		YAlign:  y,
		Handler: typesetter{text.Plain{Fonts: font.DefaultCache}},
	}
}

// restyle changes the font of one of a plot's texts and keeps its placing.
func restyle(s *text.Style, size vg.Length) {
	rotation := s.Rotation
	*s = textStyle(size, s.XAlign, s.YAlign)
	s.Rotation = rotation
}

// spelled holds symbols of optimization that the font lacks.
var spelled = strings.NewReplacer("‖", "||", "∥", "||", "∇", "grad ", "⋆", "*", "∗", "*", "ₖ", "_k", "ᵢ", "_i", "⁻", "^-")

// fitText makes s one line of characters that XML allows, no wider than width.
func fitText(s string, style text.Style, width vg.Length) string {
	const longest = 400 // more than fits in any figure
	var runes []rune
	for _, r := range spelled.Replace(norm.NFC.String(s)) {
		if unicode.IsControl(r) || unicode.IsSpace(r) || r == 0xFFFE || r == 0xFFFF {
			r = ' '
		}
		if runes = append(runes, r); len(runes) == longest {
			break
		}
	}
	if len(runes) < longest && style.Width(string(runes)) <= width {
		return string(runes)
	}
	n := sort.Search(len(runes), func(n int) bool { return style.Width(string(runes[:n+1])+"…") > width })
	return string(runes[:n]) + "…"
}
