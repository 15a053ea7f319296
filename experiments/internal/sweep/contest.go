package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/page"
)

func (t *Table) isComparison() bool { return t.families != nil }

// contest is the models of one size, or with the size 0 those that choose their own.
type contest struct {
	families []string
	size     int
	solved   map[string]setting // by model type
	without  map[string]string  // the status of a type that has no result
}

func (t *Table) contests() []contest {
	var contests []contest
	for i := range t.Rows {
		row := &t.Rows[i]
		if len(contests) == 0 || contests[len(contests)-1].size != row.Size {
			contests = append(contests, contest{t.families, row.Size, map[string]setting{}, map[string]string{}})
		}
		c, kind := contests[len(contests)-1], t.Value(*row, typeKey)
		if row.Status == OK {
			c.solved[kind] = append(c.solved[kind], row)
		} else if c.without[kind] != string(Pending) {
			c.without[kind] = string(row.Status)
		}
	}
	return contests
}

// winner returns the type with the lowest median; none while a run is pending, or if the losses differ.
func (c contest) winner(by measure) string {
	best, least, group := "", math.Inf(1), 0
	for _, kind := range c.families {
		s := c.solved[kind]
		if c.size == 0 || c.without[kind] == string(Pending) || len(s) > 0 && group != 0 && s[0].Group != group {
			return ""
		}
		if len(s) > 0 {
			group = s[0].Group
		}
		if median := s.spread(by).Median; median < least {
			best, least = kind, median
		}
	}
	return best
}

func (c contest) cell(kind string, by measure) page.Cell {
	s := c.solved[kind]
	if len(s) == 0 {
		return page.Text(c.without[kind])
	}
	cell := page.Number(by.format, s.spread(by).Median)
	if count := int(s.spread(parameters).Median); count < c.size {
		cell.Text += fmt.Sprintf(" (only %d)", count)
	} else if count > c.size {
		cell.Text += fmt.Sprintf(" (with %d)", count)
	}
	cell.Mark = kind == c.winner(by)
	return cell
}

func (c contest) sizeCell() page.Cell {
	if c.size == 0 {
		return page.Text("own choice")
	}
	return page.Number("%.0f", float64(c.size))
}

// sizeSection names the best model at each size of a comparison.
func (t *Table) sizeSection() page.Section {
	if !t.isComparison() {
		return page.Section{}
	}
	by := t.ranking.by
	columns := []column[contest]{{"parameters", contest.sizeCell}}
	for _, kind := range t.families {
		columns = append(columns, column[contest]{kind, func(c contest) page.Cell { return c.cell(kind, by) }})
	}
	columns = append(columns, column[contest]{"best", func(c contest) page.Cell { return page.Text(c.winner(by)) }})
	heading := "The " + by.name + " at each size"
	if n := len(t.levels(seedKey)); n > 1 {
		heading += fmt.Sprintf(", as the median of %d seeds", n)
	}
	section := page.Section{Heading: heading, Tables: []page.Table{tabulate(t.contests(), columns)}}
	if t.base.Model.Layout == "" && slices.Contains(t.families, "kernel") {
		section.Text = "The centres are spread evenly. With up to three inputs, --set model.layout=adaptive may suit the flat kernel far better."
	}
	return section
}
