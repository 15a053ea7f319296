package setup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/table"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
)

// tableMean builds table_mean, whose integrand may use the table's columns.
func (fs formulas) tableMean(key string, found formula.Integral) (losses.Integral, error) {
	taken := func(name string) bool {
		return fs.definitions[name] != nil || slices.Contains([]string{"X", "n", "pi"}, name) ||
			slices.ContainsFunc(fs.fields, func(f formula.Field) bool { return f.Name == name }) || slices.Contains(namesOf(fs.trainable), name)
	}
	rows, names, err := fs.tables.rows(found.Table, found.Integrand.Names(fs.definitions), taken)
	outer := fs.further
	fs.further = func(p losses.Point, add func(string, graph.Expr)) {
		if outer != nil {
			outer(p, add)
		}
		for i, name := range names {
			if !taken(name) {
				add(name, graph.Row(p.Columns, i))
			}
		}
	}
	density, times := fs.scalar(problem.Formula{Key: key, Parsed: found.Integrand}), slices.Index(names, problem.TimeName)
	if fs.clock == nil || times < 0 {
		return losses.Integral{Density: density, At: rows}, err
	}
	if strings.HasPrefix(key, "loss.") {
		err = fmt.Errorf("a loss acts at each time alike, and cannot follow the column t of %q: use lookup, or a fit", found.Table)
	}
	return losses.Integral{At: rows, Density: func(p losses.Point) graph.Expr {
		if e := fs.tables.evolution; e != nil {
			p.U = graph.Field(graph.Slice(e.Value(graph.Stack(p.X, graph.Row(p.Columns, times))), 0, p.U.Rows()))
		}
		return density(p)
	}}, err
}

// rows returns the points of a table for table_mean, and the name of each of their Columns. The
// formula must be able to tell those from the names that are taken.
func (ts *tables) rows(name string, uses []string, taken func(name string) bool) (*losses.Points, []string, error) {
	t, blame, err := ts.find(name)
	if err != nil {
		return nil, nil, err
	}
	var names []string
	var columns []int
	for i, c := range t.Columns {
		if c.Input == ts.domain.Dim() {
			names, columns = append(names, problem.TimeName), append(columns, i)
			if err := ts.checkTimes(t, c); err != nil {
				return nil, nil, blame(err)
			}
		}
		if c.Input >= 0 {
			continue
		}
		if used := slices.Contains(uses, table.Name(c)); used && taken(table.Name(c)) {
			return nil, nil, blame(fmt.Errorf("%q is a column, and also has a meaning in formulas: rename the column", table.Name(c)))
		} else if _, err := t.Find(table.Name(c)); used && err != nil {
			return nil, nil, blame(err)
		}
		names, columns = append(names, table.Name(c)), append(columns, i)
	}
	if ts.sites[name] == nil {
		if ts.sites[name], err = ts.place(t, columns); err != nil {
			return nil, nil, blame(err)
		}
	}
	return ts.sites[name], names, nil
}

func (ts *tables) checkTimes(t *table.Table, times points.Column) error {
	for i, v := range times.Values {
		if times.Err == nil && (v < 0 || v > ts.file.Time.End) {
			return fmt.Errorf("line %d: the time %.8g is not from 0 to time.end, %.8g", t.Lines[i], v, ts.file.Time.End)
		}
	}
	return times.Err
}

func (ts *tables) place(t *table.Table, columns []int) (*losses.Points, error) {
	axes := t.Axes()
	for k, name := range ts.inputs.Names()[:ts.domain.Dim()] {
		if k >= len(axes) || t.Columns[axes[k]].Input != k {
			return nil, fmt.Errorf("no column is named %s, and table_mean needs the whole point of each row", name)
		}
	}
	x, err := t.Rows(axes[:ts.domain.Dim()])
	if err != nil {
		return nil, err
	}
	p := &losses.Points{X: x}
	for i, point := range x {
		if !ts.domain.Contains(point) {
			return nil, fmt.Errorf("line %d: the point %s lies outside the domain", t.Lines[i], writePoint(point))
		}
		if len(columns) > 0 {
			p.Columns = append(p.Columns, make([]float64, len(columns)))
		}
		for k, c := range columns {
			p.Columns[i][k] = t.Columns[c].Values[i]
		}
	}
	return p, nil
}

func writePoint(x []float64) string {
	coordinates := make([]string, len(x))
	for k, v := range x {
		coordinates[k] = fmt.Sprintf("%.8g", v)
	}
	return problem.Clip("(" + strings.Join(coordinates, ", ") + ")")
}
