package tabular

import (
	"strings"
	"unicode"
)

// Escape returns text as the format must have it, on one line, for a reader to
// see just that text. [Table.Write] does this itself; it is for captions.
func (f Format) Escape(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)
	switch f {
	case Markdown:
		return markdown.Replace(text)
	case LaTeX:
		return escapeLaTeX(text)
	case CSV:
		// A spreadsheet would run such a cell as a formula.
		if trimmed := strings.TrimSpace(text); len(trimmed) > 1 && strings.ContainsAny(trimmed[:1], "=+-@") && !isNumber(trimmed) {
			return "'" + text
		}
	}
	return text
}

var markdown = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "]", `\]`,
	"~", `\~`, "$", `\$`, "<", "&lt;", ">", "&gt;", "&", "&amp;",
)
