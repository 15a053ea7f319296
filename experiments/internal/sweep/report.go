package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

// The files that [Table.Write] makes.
const (
	ResultsFile = "results.csv"
	ReportFile  = "report.html"
)

// Write ranks the rows and writes results.csv and report.html into the folder that [Run] was given.
// If ctx has ended it still writes them, without what would take time. progress may be nil.
func (t *Table) Write(ctx context.Context, dir string, progress func(pool.Progress)) error {
	if err := t.rank(ctx, progress); err != nil {
		return err
	}
	if err := atomicfile.Stream(filepath.Join(dir, ResultsFile), t.WriteCSV); err != nil {
		return err
	}
	html, err := t.page().HTML()
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, ReportFile), html)
}

func (t *Table) page() page.Page {
	report := page.Page{Title: t.Title, Subtitle: "A sweep over " + strings.Join(t.Keys, ", "), Facts: t.headline(), Warnings: t.Notices()}
	if t.isComparison() {
		report.Subtitle = "Flat kernel, two-layered kernel and MLP at matched parameter counts"
	}
	for _, section := range []page.Section{
		t.sizeSection(), t.costSection(), t.heatSection(), t.rateSection(), t.seedSection(), t.runSection(),
	} {
		if len(section.Figures) > 0 || len(section.Tables) > 0 {
			report.Sections = append(report.Sections, section)
		}
	}
	return report
}

// Notices returns what a reader of the results must know: the table's warnings, and how many cases lack a result.
func (t *Table) Notices() []string {
	notices := slices.Clone(t.Warnings)
	if n := t.Count(Failed); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d cases failed; their rows say why, and --retry-failed runs them again", n, len(t.Rows)))
	}
	if n := t.Count(Pending); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d cases have not ended, and are left out; the same command goes on from here", n, len(t.Rows)))
	}
	if n := len(slices.DeleteFunc(t.solved(), func(r *Row) bool { return len(r.Result.Warnings) == 0 })); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d runs gave warnings; their rows have them", n, len(t.Rows)))
	}
	return notices
}

func (t *Table) headline() []page.Fact {
	total := 0.0
	for _, row := range t.solved() {
		total += row.Result.CPUSeconds
	}
	var facts []page.Fact
	if best := t.bestSettings(); len(best) > 0 && t.ranking.groups == 1 && best[0][0].Rank > 0 {
		by, note := t.ranking.by, t.label(best[0][0], t.varying(t.keysBut(seedKey)))
		if len(best[0]) > 1 {
			note = strings.TrimPrefix(fmt.Sprintf("%s; median of %d seeds", note, len(best[0])), "; ")
		}
		facts = append(facts, page.Fact{Name: "best " + by.name, Value: fmt.Sprintf(by.format, best[0].spread(by).Median), Note: note})
	}
	runs := page.Fact{Name: "runs", Value: strconv.Itoa(t.Count(OK))}
	if t.Merged > 0 {
		runs.Note = fmt.Sprintf("%d more cases differ only in keys without effect", t.Merged)
	}
	return append(facts, runs, page.Fact{Name: "CPU seconds", Value: fmt.Sprintf("%.1f", total), Note: "all runs together"})
}

// bestSettings returns the settings by group, and in each by the median of the figure that ranks the rows.
func (t *Table) bestSettings() []setting {
	settings := t.settings(t.solved())
	median := func(s setting) float64 {
		if m := s.spread(t.ranking.by).Median; !math.IsNaN(m) {
			return m
		}
		return math.Inf(1)
	}
	slices.SortStableFunc(settings, func(a, b setting) int {
		return cmp.Or(cmp.Compare(a[0].Group, b[0].Group), cmp.Compare(median(a), median(b)))
	})
	return settings
}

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
	section := page.Section{Heading: "All runs", Text: t.ranking.explanation() + " Click a column's name to sort by it."}
	differing := t.differingChoices()
	if len(differing) > 0 {
		section.Text += " The swept keys are not all that differs between rows: auto chose differently for " +
			strings.Join(differing, ", ") + " (the marked columns, at the right)."
	}
	for _, key := range differing {
		columns = append(columns, column[*Row]{"auto: " + key, func(r *Row) page.Cell { return choiceCell(r.Result.Choices[key]) }})
	}
	if slices.ContainsFunc(rows, func(r *Row) bool { return r.remark() != "" }) {
		columns = append(columns, column[*Row]{"remark", func(r *Row) page.Cell { return page.Text(r.remark()) }})
	}
	table := tabulate(rows, columns)
	for i, row := range rows {
		table.Rows[i].Best, table.Rows[i].Failed = row.Rank == 1, row.Status == Failed
	}
	section.Tables, section.Links = []page.Table{table}, []page.Cell{{Text: ResultsFile, Link: ResultsFile}}
	return section
}

// runCell links to a run's report, or to the problem of a failed one, which has no report.
func runCell(r *Row) page.Cell {
	if r.Status == Failed {
		return page.Cell{Text: "failed", Link: path.Join("cases", r.ID+".toml"), Hint: r.folder()}
	}
	return page.Cell{Text: "report", Link: path.Join(r.folder(), run.ReportFile), Hint: r.folder()}
}

func choiceCell(choice string) page.Cell {
	cell := page.Text(choice)
	if x, err := strconv.ParseFloat(choice, 64); err == nil && x != math.Trunc(x) {
		cell = page.Number("%.4g", x)
	}
	cell.Mark = choice != ""
	return cell
}

func (r *Row) remark() string { return cmp.Or(r.Reason, strings.Join(r.Result.Warnings, "; ")) }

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
