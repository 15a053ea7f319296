package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/train"
)

func (t *Table) isComparison() bool { return t.families != nil }

// isRace reports whether a comparison is at equal times.
func (t *Table) isRace() bool { return t.isComparison() && t.Rows[0].Seconds > 0 }

// contest is the models of one size or of one time, or with neither those that choose their own size.
type contest struct {
	size    int
	seconds float64
	kinds   []string
	solved  map[string]setting // by model type
	without map[string]string  // the status of a type that has no result
}

func (t *Table) contests() []contest {
	var contests []contest
	for i := range t.Rows {
		row := &t.Rows[i]
		if last := len(contests) - 1; last < 0 || contests[last].size != row.Size || contests[last].seconds != row.Seconds {
			contests = append(contests, contest{row.Size, row.Seconds, t.families, map[string]setting{}, map[string]string{}})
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
	for _, kind := range c.kinds {
		s := c.solved[kind]
		if c.size == 0 && c.seconds == 0 || c.without[kind] == string(Pending) || len(s) > 0 && group != 0 && s[0].Group != group {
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
	var remarks []string
	switch count, seconds := int(s.spread(parameters).Median), s.spread(cpuSeconds).Median; {
	case c.size > count:
		remarks = append(remarks, fmt.Sprint("only ", count))
	case c.seconds == 0 && c.size < count:
		remarks = append(remarks, fmt.Sprint("with ", count))
	case c.seconds > 0 && math.Abs(seconds/c.seconds-1) > 0.25: // a step is never cut short
		remarks = append(remarks, fmt.Sprintf("in %.2g s", seconds))
	}
	for _, row := range s {
		if stop := row.Result.Stop; c.isOtherLimit(stop) && !slices.Contains(remarks, stop) {
			remarks = append(remarks, stop)
		}
	}
	cell := page.Number(by.format, s.spread(by).Median)
	if len(remarks) > 0 {
		cell.Text += " (" + strings.Join(remarks, ", ") + ")"
	}
	cell.Mark = kind == c.winner(by)
	return cell
}

// isOtherLimit reports whether a run ended at a limit that is not the one being compared.
func (c contest) isOtherLimit(stop string) bool {
	own := train.CenterLimit
	if c.seconds > 0 {
		own = train.TimeLimit
	}
	return strings.HasSuffix(stop, " limit") && stop != string(own)
}

func (c contest) sizeCell() page.Cell {
	if c.size == 0 {
		return page.Text("own choice")
	}
	return page.Number("%.0f", float64(c.size))
}

// sizeSection names the best model at each size or time of a comparison.
func (t *Table) sizeSection() page.Section {
	if !t.isComparison() {
		return page.Section{}
	}
	by, contests, each := t.ranking.by, t.contests(), "size"
	columns := []column[contest]{{"parameters", contest.sizeCell}}
	if t.isRace() {
		each, columns[0] = "time", column[contest]{cpuSeconds.name, func(c contest) page.Cell { return page.Number("%g", c.seconds) }}
	}
	for _, kind := range t.families {
		columns = append(columns, column[contest]{kind, func(c contest) page.Cell { return c.cell(kind, by) }})
	}
	columns = append(columns, column[contest]{"best", func(c contest) page.Cell { return page.Text(c.winner(by)) }})
	heading := "The " + by.name + " at each " + each
	if n := len(t.levels(seedKey)); n > 1 {
		heading += fmt.Sprintf(", as the median of %d seeds", n)
	}
	var notes []string
	if t.base.Model.Layout == "" && !t.isRace() && slices.Contains(t.families, "kernel") {
		notes = append(notes, "The centres are spread evenly. With up to three inputs, --set model.layout=adaptive may suit the flat kernel far better.")
	}
	if slices.ContainsFunc(t.solved(), func(r *Row) bool { return contests[0].isOtherLimit(r.Result.Stop) }) {
		notes = append(notes, "A model that stopped at the limit in brackets, winner or loser, may do better beyond it.")
	}
	return page.Section{Heading: heading, Text: strings.Join(notes, " "), Tables: []page.Table{tabulate(contests, columns)}}
}
