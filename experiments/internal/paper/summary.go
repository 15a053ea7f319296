package paper

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// Summary is the state of one study.
type Summary struct {
	Name  string   `json:"name"`
	Items []string `json:"items"` // the figures and tables that show it
	// Shortened says how its training falls short of the paper's, if it does.
	Shortened  string     `json:"shortened,omitempty"`
	Cases      int        `json:"cases"`
	Done       int        `json:"done"`
	Failed     int        `json:"failed"`
	CPUSeconds float64    `json:"cpu_seconds"`
	Published  *Agreement `json:"published,omitempty"`
}

// Agreement describes the ratios of our L2 errors to the published ones.
type Agreement struct {
	Compared  int     `json:"compared"`
	WithinTwo int     `json:"within_two"` // ratios from 1/2 to 2
	Median    float64 `json:"median"`
	Min       float64 `json:"min"`
	Max       float64 `json:"max"`
}

// Summaries returns the state of each study, in the order in which they run.
func (p *Paper) Summaries() (summaries []Summary) {
	for _, s := range p.studies {
		next := Summary{
			Name: s.name(), Shortened: p.options.Scale.caveat(s.study), Published: p.agreement(s.entries),
			Cases: len(s.entries), Done: s.table.Count(sweep.OK), Failed: s.table.Count(sweep.Failed),
		}
		for _, i := range p.items {
			if slices.Contains(i.studies, s.study) {
				next.Items = append(next.Items, i.name())
			}
		}
		for _, e := range s.entries {
			next.CPUSeconds += e.row.Result.CPUSeconds
		}
		summaries = append(summaries, next)
	}
	return summaries
}

func (p *Paper) agreement(entries []entry) *Agreement {
	ratios := slices.DeleteFunc(each(entries, func(e entry) float64 { return ours(e).l2 / p.theirs(e).l2 }), math.IsNaN)
	if len(ratios) == 0 {
		return nil
	}
	spread := sweep.SpreadOf(ratios)
	a := &Agreement{Compared: len(ratios), Median: spread.Median, Min: spread.Min, Max: spread.Max}
	for _, ratio := range ratios {
		if 0.5 <= ratio && ratio <= 2 {
			a.WithinTwo++
		}
	}
	return a
}

// studyTable has a row for each study. Its cells link to the files that [Paper.Write] makes.
func (p *Paper) studyTable() page.Table {
	table := page.Table{Columns: []string{"study", "runs done", "CPU seconds", "shown in"}}
	if p.published != nil {
		table.Columns = []string{"study", "runs done", "CPU seconds", "L2 / published", "least", "most", "within 2×"}
		table.Caption = "\"L2 / published\" is the median ratio of our error to the authors'."
	}
	for _, s := range p.Summaries() {
		cells := []page.Cell{
			{Text: s.Name, Link: path.Join(studyFolder, s.Name+".toml"), Hint: s.Shortened},
			{Text: fmt.Sprintf("%d of %d", s.Done, s.Cases), Link: path.Join(studyFolder, s.Name+".csv")},
			page.Number("%.1f", s.CPUSeconds),
		}
		switch a := s.Published; {
		case a != nil:
			cells = append(cells, page.Number("%.4f", a.Median), page.Number("%.4f", a.Min), page.Number("%.4f", a.Max),
				page.Text(fmt.Sprintf("%d of %d", a.WithinTwo, a.Compared)))
		case p.published != nil:
			cells = append(cells, make([]page.Cell, len(table.Columns)-len(cells))...)
		default:
			cells = append(cells, page.Text(strings.Join(s.Items, ", ")))
		}
		table.Rows = append(table.Rows, page.Row{Cells: cells, Failed: s.Failed > 0})
	}
	return table
}

// Listing returns the state of each study as plain text.
func (p *Paper) Listing() string {
	if len(p.studies) == 0 {
		return ""
	}
	var out strings.Builder
	columns := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	for _, cells := range texts(p.studyTable()) {
		_, _ = fmt.Fprintln(columns, strings.Join(cells, "\t")) // a strings.Builder cannot fail
	}
	_ = columns.Flush()
	return out.String()
}
