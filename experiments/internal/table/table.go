// Package table holds the measured data of a problem's [tables], and interpolates them as
// functions on a graph: linearly on a line or a lattice, and by a cubic polyharmonic spline
// between scattered rows.
package table

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
)

const maxCells = 20_000_000

// Table is columns of numbers. It serves many goroutines.
type Table struct {
	Columns []points.Column
	// Lines holds the line of each row in the file.
	Lines []int
	// Text is the file as it was read.
	Text []byte

	lock      sync.Mutex
	functions map[functionKey]*Function
}

type functionKey struct {
	column  int
	byFirst bool
}

// known holds the tables by their content and inputs, so that the cases of a sweep and the steps
// of a fit share their splines.
var known sync.Map

// Read reads a table in any spelling that package points knows.
func Read(data []byte, inputs points.Inputs) (*Table, error) {
	key := fmt.Sprint(sha256.Sum256(data), inputs.Names())
	if t, ok := known.Load(key); ok {
		return t.(*Table), nil
	}
	columns, lines, err := points.ReadColumns(bytes.NewReader(data), inputs, maxCells)
	if err != nil {
		return nil, err
	}
	t := &Table{Columns: columns, Lines: lines, Text: data, functions: map[functionKey]*Function{}}
	known.Store(key, t)
	return t, nil
}

var (
	unit     = regexp.MustCompile(`\s*[(\[].*[)\]]$`)
	nonWords = regexp.MustCompile(`[^\pL\pN_]+`)
)

// Name returns what formulas call a column: "heat flux (W/m2)" is heat_flux.
func Name(c points.Column) string {
	return nonWords.ReplaceAllString(unit.ReplaceAllString(c.Name, ""), "_")
}

// Find returns the index of a column of numbers, by its header or its Name.
func (t *Table) Find(name string) (int, error) {
	var names []string
	var found []int
	for i, c := range t.Columns {
		if names = append(names, Name(c)); c.Name == name || names[i] == name {
			found = append(found, i)
		}
	}
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("there is no column %q%s", problem.Clip(name), problem.Suggest(name, names))
	case 1:
		return found[0], t.Columns[found[0]].Err
	default:
		return 0, fmt.Errorf("columns %d and %d are both called %q: rename one", found[0]+1, found[1]+1, problem.Clip(name))
	}
}

// Rows returns the values of some columns, row by row.
func (t *Table) Rows(columns []int) ([][]float64, error) {
	rows := make([][]float64, len(t.Lines))
	for _, c := range columns {
		if err := t.Columns[c].Err; err != nil {
			return nil, err
		}
		for i, v := range t.Columns[c].Values {
			rows[i] = append(rows[i], v)
		}
	}
	return rows, nil
}

// Axes returns the columns that are named as inputs, in the inputs' order.
func (t *Table) Axes() (columns []int) {
	for i, c := range t.Columns {
		if c.Input >= 0 {
			columns = append(columns, i)
		}
	}
	slices.SortFunc(columns, func(a, b int) int { return t.Columns[a].Input - t.Columns[b].Input })
	return columns
}

// Function interpolates one column of a table.
type Function struct {
	interpolant
	// Axes are the columns that it is a function of.
	Axes  []points.Column
	rows  [][]float64
	lines []int
}

type interpolant interface {
	// Of returns the value at x, which has a row for each axis.
	Of(x graph.Expr) graph.Expr
	// Covers reports whether x is among the rows, so that the value there is no extrapolation.
	Covers(x []float64) bool
}

// Function returns a column as a function of the first column, or else of the Axes.
func (t *Table) Function(name string, byFirst bool) (*Function, error) {
	column, err := t.Find(name)
	if err != nil {
		return nil, err
	}
	t.lock.Lock()
	defer t.lock.Unlock()
	key, axes := functionKey{column, byFirst}, t.Axes()
	switch {
	case t.functions[key] != nil:
		return t.functions[key], nil
	case byFirst:
		axes = []int{0}
	case axes == nil:
		return nil, errors.New("no column is named as a coordinate: name one x, or give lookup the value at which to read the first column")
	}
	f, err := t.interpolate(axes, t.Columns[column].Values)
	t.functions[key] = f
	return f, err
}

func (t *Table) interpolate(axes []int, values []float64) (*Function, error) {
	rows, err := t.Rows(axes)
	if err != nil {
		return nil, err
	}
	f, order := &Function{}, make([]int, len(rows))
	for _, c := range axes {
		f.Axes = append(f.Axes, t.Columns[c])
	}
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(rows[a], rows[b]) })
	var sorted []float64
	for _, i := range order {
		switch last := len(sorted) - 1; {
		case last < 0 || !slices.Equal(rows[i], f.rows[last]):
			f.rows, f.lines, sorted = append(f.rows, rows[i]), append(f.lines, t.Lines[i]), append(sorted, values[i])
		case values[i] != sorted[last]:
			return nil, fmt.Errorf("lines %d and %d give different values at %s: keep one, or write a jump with if",
				f.lines[last], t.Lines[i], f.Place(rows[i]))
		}
	}
	if l := newLattice(f.rows, sorted); l != nil {
		f.interpolant = l
	} else if f.interpolant, err = newSpline(f.rows, sorted); err != nil {
		return nil, err
	}
	return f, nil
}

// Place writes a point of the axes for a message.
func (f *Function) Place(x []float64) string {
	parts := make([]string, len(x))
	for k, v := range x {
		parts[k] = fmt.Sprintf("%s = %.6g", problem.Clip(Name(f.Axes[k])), v)
	}
	return strings.Join(parts, ", ")
}

// Nearest describes the row that is nearest to a point of the axes.
func (f *Function) Nearest(x []float64) string {
	i, _ := nearest(f.rows, x)
	return fmt.Sprintf("line %d (%s)", f.lines[i], f.Place(f.rows[i]))
}

// Ends describes the first and the last row along the first axis.
func (f *Function) Ends() string {
	return fmt.Sprintf("from %s to %s", f.Nearest(f.rows[0]), f.Nearest(f.rows[len(f.rows)-1]))
}
