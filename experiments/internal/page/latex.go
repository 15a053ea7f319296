package page

import (
	"regexp"
	"strconv"
	"strings"
)

// LaTeX returns the table as a tabular that needs no package. Marked cells are bold.
func (t Table) LaTeX() []byte {
	var out strings.Builder
	out.WriteString(`\begin{tabular}{` + strings.Repeat("r", max(len(t.Columns), 1)) + "}\n\\hline\n")
	line := func(cells []Cell) {
		texts := make([]string, len(cells))
		for i, cell := range cells {
			texts[i] = "{" + latexText(cell.Text) + "}" // a bracket or a star would belong to the line break before it
			if cell.Mark {
				texts[i] = `{\bfseries\boldmath` + texts[i] + "}"
			}
		}
		out.WriteString(strings.Join(texts, " & ") + " \\\\\n")
	}
	var header []Cell
	for _, name := range t.Columns {
		header = append(header, Text(name))
	}
	line(header)
	out.WriteString("\\hline\n")
	for _, row := range t.Rows {
		line(row.Cells)
	}
	out.WriteString("\\hline\n\\end{tabular}\n")
	return []byte(out.String())
}

var (
	scientific  = regexp.MustCompile(`^(-?\d(?:\.\d+)?)e([-+]\d+)( |$)`)
	beyondASCII = regexp.MustCompile(`[^ -~]`)
	special     = strings.NewReplacer(
		`\`, `\textbackslash{}`, `{`, `\{`, `}`, `\}`, `$`, `\$`, `&`, `\&`, `#`, `\#`, `%`, `\%`, `_`, `\_`, `"`, `''`,
		`^`, `\textasciicircum{}`, `~`, `\textasciitilde{}`, `<`, `\textless{}`, `>`, `\textgreater{}`, `|`, `\textbar{}`)
)

// latexText keeps text from being read as commands. A sign that not every LaTeX can set is written as its code.
func latexText(text string) string {
	var number string
	if parts := scientific.FindStringSubmatch(text); parts != nil {
		power, _ := strconv.Atoi(parts[2])
		number, text = `$`+parts[1]+`\cdot10^{`+strconv.Itoa(power)+`}$`+parts[3], text[len(parts[0]):]
	}
	return number + beyondASCII.ReplaceAllStringFunc(special.Replace(strings.Join(strings.Fields(text), " ")), func(sign string) string {
		return "U+" + strings.ToUpper(strconv.FormatInt(int64([]rune(sign)[0]), 16))
	})
}
