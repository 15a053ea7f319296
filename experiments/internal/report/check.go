package report

import (
	"io"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
)

// Check is all that the page of a checked problem shows.
type Check struct {
	Title    string
	Warnings []string
	// Boundaries has one for each quantity that conditions act on.
	Boundaries []Boundary
	Conditions []Share
	Parts      []Share
	Details    []Fact
	Problem    string
}

// A Share is a named piece of the boundary with its length or area.
type Share struct {
	Name    string  `json:"name"`
	Measure float64 `json:"measure"`
}

// CheckHTML writes the page that shows a problem's domain, with the parts of its
// boundary, the conditions on them and the normals.
func CheckHTML(w io.Writer, c Check) error {
	var conditions, parts []chart.Figure
	for _, b := range c.Boundaries {
		own, byPart, err := b.figures()
		if err != nil {
			return err
		}
		conditions, parts = append(conditions, own...), byPart
	}
	p := page.Page{Title: c.Title, Subtitle: "Checked, not trained", Warnings: c.Warnings}
	p.Sections = append(p.Sections, page.Section{Facts: c.Details}, page.Section{
		Heading: "Boundary conditions", Figures: conditions, Tables: shareTable("condition", c.Conditions),
	})
	if len(c.Parts) > 0 {
		p.Sections = append(p.Sections, page.Section{Heading: "Boundary parts", Figures: parts, Tables: shareTable("part", c.Parts)})
	}
	p.Sections = appendProblem(p.Sections, c.Problem)
	return writePage(w, p)
}

func shareTable(kind string, shares []Share) []page.Table {
	table := page.Table{Columns: []string{kind, "measure"}}
	for _, s := range shares {
		table.Rows = append(table.Rows, page.Row{Cells: []page.Cell{page.Text(s.Name), page.Number("%.4g", s.Measure)}})
	}
	return []page.Table{table}
}
