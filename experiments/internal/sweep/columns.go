package sweep

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

// column is one column of a table whose rows stand for items.
type column[T any] struct {
	name string
	cell func(T) page.Cell
}

func tabulate[T any](items []T, columns []column[T]) page.Table {
	var table page.Table
	for _, c := range columns {
		table.Columns = append(table.Columns, c.name)
	}
	for _, item := range items {
		cells := make([]page.Cell, len(columns))
		for i, c := range columns {
			cells[i] = c.cell(item)
		}
		table.Rows = append(table.Rows, page.Row{Cells: cells})
	}
	return table
}

func measureColumn(m measure) column[*Row] {
	return column[*Row]{m.name, func(r *Row) page.Cell {
		if r.Status != OK {
			return page.Cell{}
		}
		return page.Number(m.format, m.of(r))
	}}
}

// rankColumns returns the columns that the report and the terminal share.
func (t *Table) rankColumns() []column[*Row] {
	columns := []column[*Row]{{"rank", func(r *Row) page.Cell { return page.Number("%.0f", countOrNaN(r.Rank)) }}}
	if t.ranking.groups > 1 {
		columns = append(columns, column[*Row]{"loss", func(r *Row) page.Cell { return page.Number("%.0f", countOrNaN(r.Group)) }})
	}
	for k, key := range t.Keys {
		columns = append(columns, column[*Row]{t.shortKey(key), func(r *Row) page.Cell { return page.Text(r.Values[k]) }})
	}
	for _, m := range t.present(parameters, l2Error, h1Error, commonEnergy, estimate, eigenvalue, cpuSeconds) {
		columns = append(columns, measureColumn(m))
	}
	return columns
}

func (t *Table) runSection() page.Section {
	rows, columns := t.ranked(), t.rankColumns()
	columns = slices.Insert(columns, 1, column[*Row]{"run", runCell})
	for _, name := range t.outputNames() {
		columns = append(columns, measureColumn(output(name)))
	}
	columns = append(columns, column[*Row]{"method", func(r *Row) page.Cell {
		return page.Cell{Text: r.Result.Method, Hint: fmt.Sprintf("%d steps; %s", r.Result.Steps, r.Result.Stop)}
	}})
	for _, m := range t.present(penalty) {
		columns = append(columns, measureColumn(m))
	}
	section := page.Section{Heading: "All runs", Text: t.ranking.explanation() + " Click a column's name to sort by it."}
	differing := t.differingChoices()
	if len(differing) > 0 {
		section.Text += " The swept keys are not all that differs between rows: auto chose differently for " +
			strings.Join(differing, ", ") + " (the marked columns, at the right)."
	}
	for _, key := range differing {
		columns = append(columns, column[*Row]{"auto: " + key, func(r *Row) page.Cell { return choiceCell(r.Result.Choices[key]) }})
	}
	table := tabulate(rows, columns)
	for i, row := range rows {
		table.Rows[i].Best, table.Rows[i].Failed = row.Rank == 1, row.Status == Failed
	}
	section.Tables, section.Links = []page.Table{table}, []page.Cell{{Text: ResultsFile, Link: ResultsFile}}
	return section
}

// runCell links to a run's report, or to its problem if it failed without one.
func runCell(r *Row) page.Cell {
	cell := page.Cell{Text: "report", Link: path.Join(r.folder(), run.ReportFile), Hint: r.folder()}
	if r.Status == Failed {
		if cell.Text, cell.Hint = "failed", r.Reason; !r.hasReport {
			cell.Link = path.Join("cases", r.ID+".toml")
		}
	}
	return cell
}

func choiceCell(choice string) page.Cell {
	cell := page.Text(choice)
	if x, err := strconv.ParseFloat(choice, 64); err == nil && x != math.Trunc(x) {
		cell = page.Number("%.4g", x)
	}
	cell.Mark = choice != ""
	return cell
}

func (r *Row) remark() string { return cmp.Or(r.Reason, strings.Join(r.notableWarnings(), "; ")) }

func (t *Table) remarkSection() page.Section {
	rows := slices.DeleteFunc(t.ranked(), func(r *Row) bool { return r.remark() == "" })
	if len(rows) == 0 {
		return page.Section{}
	}
	slices.SortStableFunc(rows, func(a, b *Row) int { return cmp.Compare(a.Status, b.Status) }) // failed before ok
	table := tabulate(rows, []column[*Row]{
		{"run", runCell},
		{"case", func(r *Row) page.Cell { return page.Text(t.label(r, t.Keys)) }},
		{"reason or warning", func(r *Row) page.Cell { return page.Text(r.remark()) }},
	})
	for i, row := range rows {
		table.Rows[i].Failed = row.Status == Failed
	}
	return page.Section{Heading: "Failures and warnings", Tables: []page.Table{table}}
}

func (t *Table) seedSection() page.Section {
	settings, by := t.bestSettings(), t.ranking.by
	if !slices.ContainsFunc(settings, func(s setting) bool { return len(s) > 1 }) {
		return page.Section{}
	}
	var columns []column[setting]
	add := func(name, format string, of func(setting) float64) {
		columns = append(columns, column[setting]{name, func(s setting) page.Cell { return page.Number(format, of(s)) }})
	}
	if t.ranking.groups > 1 {
		add("loss", "%.0f", func(s setting) float64 { return float64(s[0].Group) })
	}
	others := t.keysBut(seedKey)
	for _, key := range others {
		columns = append(columns, column[setting]{t.shortKey(key), func(s setting) page.Cell { return page.Text(t.Value(*s[0], key)) }})
	}
	add("seeds", "%.0f", func(s setting) float64 { return float64(len(s)) })
	if t.Count(Failed) > 0 {
		failed := map[string]float64{}
		for i := range t.Rows {
			if t.Rows[i].Status == Failed {
				failed[t.identity(&t.Rows[i], others)]++
			}
		}
		add("failed", "%.0f", func(s setting) float64 { return failed[t.identity(s[0], others)] })
	}
	add("median "+by.name, by.format, func(s setting) float64 { return s.spread(by).Median })
	add("lowest", by.format, func(s setting) float64 { return s.spread(by).Min })
	add("highest", by.format, func(s setting) float64 { return s.spread(by).Max })
	add("median CPU seconds", cpuSeconds.format, func(s setting) float64 { return s.spread(cpuSeconds).Median })
	table := tabulate(settings, columns)
	for i, s := range settings {
		table.Rows[i].Best = s[0].Rank > 0 && (i == 0 || s[0].Group != settings[i-1][0].Group)
	}
	return page.Section{
		Heading: "Median and spread over seeds", Tables: []page.Table{table},
		Text: "Each line joins the runs that differ only in their seed. Where ranges overlap, the order may be chance.",
	}
}
