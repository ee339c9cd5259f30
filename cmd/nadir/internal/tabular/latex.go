package tabular

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// escapeLaTeX returns text that pdfLaTeX, XeLaTeX and LuaLaTeX compile without any package.
func escapeLaTeX(text string) string {
	var b strings.Builder
	for _, r := range special.Replace(norm.NFC.String(text)) {
		plain := norm.NFKC.String(string(r))
		switch {
		case symbols[r] != "":
			b.WriteString("$" + symbols[r] + "$")
		case strings.ContainsRune(subscripts, r):
			b.WriteString("$_" + strings.ReplaceAll(plain, "−", "-") + "$")
		case strings.ContainsRune(superscripts, r):
			b.WriteString("$^" + strings.ReplaceAll(plain, "−", "-") + "$")
		case unicode.IsSpace(r):
			b.WriteByte(' ')
		case inEveryEngine(r):
			b.WriteRune(r)
		default: // pdfLaTeX would stop at it, and so gets its code
			fmt.Fprintf(&b, `{\ifdefined\Umathcode %c\else[%U]\fi}`, r, r)
		}
	}
	return b.String()
}

// inEveryEngine reports whether r is a letter or a mark of LaTeX's default font encoding.
func inEveryEngine(r rune) bool {
	const (
		others  = "ßæÆœŒøØłŁ–—‘’“”…°§©£€½¼¾"
		accents = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
		lastA   = 'ſ' // of the block Latin Extended-A
	)
	parts := []rune(norm.NFD.String(string(r)))
	return r <= unicode.MaxASCII || strings.ContainsRune(others, r) || r <= lastA && len(parts) == 2 && strings.ContainsRune(accents, parts[1])
}

// Braces keep [ and * from being read as part of the \\ before them.
var special = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"~", `\textasciitilde{}`, "^", `\textasciicircum{}`, "<", `\textless{}`, ">", `\textgreater{}`,
	"|", `\textbar{}`, "[", "{[}", "*", "{*}", "--", "-{}-",
)

const (
	subscripts   = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱʲᵏⁿᵀ"
)

// symbols are set in math mode. A Greek letter that looks like a Latin one has no command.
var symbols = map[rune]string{
	'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\epsilon`, 'ζ': `\zeta`, 'η': `\eta`, 'θ': `\theta`,
	'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'ο': `o`, 'π': `\pi`, 'ρ': `\rho`,
	'σ': `\sigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\phi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
	'ς': `\varsigma`, 'ϑ': `\vartheta`, 'ϕ': `\phi`, 'ϖ': `\varpi`, 'ϱ': `\varrho`, 'ϵ': `\epsilon`, 'µ': `\mu`,
	'Α': `\mathrm{A}`, 'Β': `\mathrm{B}`, 'Γ': `\Gamma`, 'Δ': `\Delta`, 'Ε': `\mathrm{E}`, 'Ζ': `\mathrm{Z}`,
	'Η': `\mathrm{H}`, 'Θ': `\Theta`, 'Ι': `\mathrm{I}`, 'Κ': `\mathrm{K}`, 'Λ': `\Lambda`, 'Μ': `\mathrm{M}`,
	'Ν': `\mathrm{N}`, 'Ξ': `\Xi`, 'Ο': `\mathrm{O}`, 'Π': `\Pi`, 'Ρ': `\mathrm{P}`, 'Σ': `\Sigma`,
	'Τ': `\mathrm{T}`, 'Υ': `\Upsilon`, 'Φ': `\Phi`, 'Χ': `\mathrm{X}`, 'Ψ': `\Psi`, 'Ω': `\Omega`,

	'‖': `\|`, '∞': `\infty`, '≤': `\le`, '≥': `\ge`, '≠': `\ne`, '≈': `\approx`, '−': `-`, '±': `\pm`,
	'×': `\times`, '÷': `\div`, '·': `\cdot`, '⋅': `\cdot`, '√': `\surd`, '∛': `\sqrt[3]{}`, '′': `'`, '″': `''`,
	'∇': `\nabla`, '∂': `\partial`, '∑': `\sum`, '∫': `\int`, '∈': `\in`, '→': `\to`, 'ℓ': `\ell`,
}
