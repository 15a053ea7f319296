//go:build external

package page

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

func TestATableOfAwkwardTextCompiles(t *testing.T) {
	table := Table{Columns: []string{"model.fourier_scale", "[a]"}}
	for _, text := range []string{"max(t,0)^3", `\input{x} 5% a_b & $# ~ <|>`, "*", "1.20e-03 (only 5)", "π\n\nr", "}{", ""} {
		table.Rows = append(table.Rows, Row{Cells: []Cell{Text(text), {Text: text, Mark: true}}})
	}
	dir := t.TempDir()
	document := slices.Concat([]byte(`\documentclass{article}\begin{document}`), table.LaTeX(), []byte(`\end{document}`))
	if err := os.WriteFile(filepath.Join(dir, "paper.tex"), document, 0o600); err != nil {
		t.Fatal(err)
	}
	latex := exec.CommandContext(t.Context(), "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex")
	latex.Dir = dir
	if log, err := latex.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, log)
	}
}
