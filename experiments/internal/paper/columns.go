package paper

import (
	"math"
	"path"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// column is one column of a table with a row for each run.
type column struct {
	name string
	cell func(entry) page.Cell
	// published is set for a column that is shown only with the authors' results.
	published bool
}

func numberColumn(name, format string, value func(entry) float64) column {
	return column{name: name, cell: func(e entry) page.Cell { return page.Number(format, value(e)) }}
}

func (c column) ofTheirs() column {
	c.published = true
	return c
}

// compared returns the columns for a figure of ours and for the published one.
func (p *Paper) compared(name, format string, value func(entry, source) float64) []column {
	return []column{
		numberColumn(name, format, func(e entry) float64 { return value(e, ours) }),
		numberColumn(name+", published", format, func(e entry) float64 { return value(e, p.theirs) }).ofTheirs(),
	}
}

func (p *Paper) errorColumns() (columns []column) {
	for _, n := range norms {
		columns = append(columns, p.compared(n.name, "%.3e", func(e entry, from source) float64 { return n.of(from(e)) })...)
	}
	return columns
}

var costColumns = []column{
	resultColumn("steps", "%.0f", func(r run.Result) float64 { return float64(r.Steps) }),
	resultColumn("CPU seconds", "%.1f", func(r run.Result) float64 { return r.CPUSeconds }),
}

func resultColumn(name, format string, value func(run.Result) float64) column {
	return numberColumn(name, format, func(e entry) float64 {
		if e.row.Status != sweep.OK {
			return math.NaN()
		}
		return value(e.row.Result)
	})
}

// linked returns text that leads to a run's result, if it has one.
func linked(e entry, text string) page.Cell {
	cell := page.Text(text)
	if e.row.Status == sweep.OK {
		cell.Link = path.Join("runs", e.row.ID, run.ResultFile)
	}
	return cell
}

func (p *Paper) tabulate(entries []entry, columns []column) page.Table {
	table := page.Table{Rows: make([]page.Row, len(entries))}
	for _, c := range columns {
		if c.published && p.published == nil {
			continue
		}
		table.Columns = append(table.Columns, c.name)
		for i, e := range entries {
			table.Rows[i].Cells = append(table.Rows[i].Cells, c.cell(e))
		}
	}
	return table
}
