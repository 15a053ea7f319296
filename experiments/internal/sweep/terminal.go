package sweep

import (
	"fmt"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// summaryRows is how many runs, and how many failures, a terminal gets to see.
const summaryRows = 20

// Listing returns every case with its status, as plain text.
func (t *Table) Listing() string {
	var columns []column[Row]
	for k, key := range t.Keys {
		columns = append(columns, column[Row]{key, func(r Row) page.Cell { return page.Text(r.Values[k]) }})
	}
	columns = append(columns,
		column[Row]{"status", func(r Row) page.Cell { return page.Text(string(r.Status)) }},
		column[Row]{"folder", func(r Row) page.Cell { return page.Text(r.folder()) }})
	listing := aligned(tabulate(t.Rows, columns))
	if t.Merged > 0 {
		listing += fmt.Sprintf("Left out, as they differ from these only in keys without effect: %d.\n", t.Merged)
	}
	return listing
}

// Summary returns the best runs and the failures as plain text, after [Table.Write].
// For a comparison it ends with the best model at each size.
func (t *Table) Summary() string {
	var out strings.Builder
	rows := t.ranked()
	solved, failed := rows[:t.Count(OK)], rows[t.Count(OK):]
	if len(solved) > 0 {
		out.WriteString(aligned(tabulate(solved[:min(len(solved), summaryRows)], t.rankColumns())))
		if len(solved) > summaryRows {
			fmt.Fprintf(&out, "... and %d more\n", len(solved)-summaryRows)
		}
		out.WriteString(t.ranking.explanation() + "\n")
	}
	if keys := t.differingChoices(); len(keys) > 0 {
		fmt.Fprintf(&out, "auto chose differently between rows: %s.\n", strings.Join(keys, ", "))
	}
	for _, row := range failed[:min(len(failed), summaryRows)] {
		fmt.Fprintf(&out, "failed: %s: %s\n", printable(t.label(row, t.Keys)), printable(row.Reason))
	}
	if section := t.sizeSection(); len(section.Tables) > 0 && len(solved) > 0 {
		if section.Text != "" {
			out.WriteString(section.Text + "\n")
		}
		fmt.Fprintf(&out, "\n%s:\n%s", section.Heading, aligned(section.Tables[0]))
	}
	return out.String()
}

func aligned(table page.Table) string {
	var out strings.Builder
	columns := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	line := func(cells []string) {
		for i, cell := range cells {
			if cells[i] = problem.Clip(printable(cell)); cell == "" {
				cells[i] = "-"
			}
		}
		_, _ = fmt.Fprintln(columns, strings.Join(cells, "\t")) // a strings.Builder cannot fail
	}
	line(table.Columns)
	for _, row := range table.Rows {
		cells := make([]string, len(row.Cells))
		for i, cell := range row.Cells {
			cells[i] = cell.Text
		}
		line(cells)
	}
	_ = columns.Flush()
	return out.String()
}

// printable keeps users' text from moving a terminal's cursor.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}
