package tabular

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestWrite(t *testing.T) {
	table := Table{Header: []string{"name", "‖g‖", "note"}}
	table.Add("a_1|b", "-1.5e-3", "=1+1")
	table.Add("[速]", "20", "<b>5%\n")
	table.Add("c")
	for name, want := range map[string]string{
		"text": `
name       ‖g‖  note
a_1|b  -1.5e-3  =1+1
[速]        20  <b>5%
c
`,
		"md": `
| name    |     ‖g‖ | note         |
|---|--:|---|
| a\_1\|b | -1.5e-3 | =1+1         |
| \[速\]  |      20 | &lt;b&gt;5%  |
| c       |         |              |
`,
		"CSV": "\nname,‖g‖,note\na_1|b,-1.5e-3,'=1+1\n[速],20,<b>5% \nc,,\n",
		"LaTeX": `
\begin{tabular}{lrl}
\hline
name                                          & $\|$g$\|$ & note                           \\
\hline
a\_1\textbar{}b                               &   -1.5e-3 & =1+1                           \\
{[}{\ifdefined\Umathcode 速\else[U+901F]\fi}] &        20 & \textless{}b\textgreater{}5\%  \\
c                                             &           &                                \\
\hline
\end{tabular}
`,
	} {
		var format Format
		if err := format.Set(name); err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		if err := table.Write(&got, format); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want[1:], got.String()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestUnknownFormat(t *testing.T) {
	if err := new(Format).Set("markdwn"); err == nil || !strings.Contains(err.Error(), `did you mean "markdown"`) {
		t.Errorf("got %v", err)
	}
}

func TestLaTeXSpellsGreekAndSymbols(t *testing.T) {
	for text, want := range map[string]string{
		"ωt+Ψ": `$\omega$t+$\Psi$`, "x₅⁻²": `x$_5$$^-$$^2$`, "Moré–Straße": "Moré–Straße", "2\u00a0×": `2 $\times$`,
	} {
		if got := LaTeX.Escape(text); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
	for _, r := range "αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ\u2126" + subscripts + superscripts {
		if got := LaTeX.Escape(string(r)); got[0] != '$' || len(got) != len([]rune(got)) {
			t.Errorf("%c: got %s, want math in ASCII", r, got)
		}
	}
}
