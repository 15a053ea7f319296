package page

import "testing"

func TestLaTeXKeepsTextAsText(t *testing.T) {
	for text, want := range map[string]string{
		`max(t,0)^3`:            `max(t,0)\textasciicircum{}3`,
		`\input{x} 5% a_b & $#`: `\textbackslash{}input\{x\} 5\% a\_b \& \$\#`,
		"1.20e-03 (only 5)":     `$1.20\cdot10^{-3}$ (only 5)`,
		"π\n\nr":                `U+3C0 r`,
	} {
		if got := latexText(text); got != want {
			t.Errorf("%q gives %s, not %s", text, got, want)
		}
	}
}
