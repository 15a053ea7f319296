package points

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A layout says what the columns of a table hold.
type layout struct {
	header     []string // as in the file; nil without one
	coordinate []int    // of each column, or extra
	notes      []string
}

func (t table) layout(inputs Inputs) (layout, error) {
	if t.header.cells == nil && len(t.rows) == 0 {
		return layout{}, fmt.Errorf("%w: expected a table with the columns %s", errNoPoints, neededNames(inputs))
	}
	names := newNames(inputs)
	named := slices.Repeat([]int{extra}, t.width())
	copy(named, names.coordinates(t.header.cells))
	if err := t.checkNames(named, inputs); err != nil {
		return layout{}, fmt.Errorf("line %d: %w", t.header.line, err)
	}
	if !names.namesSpace(t.header.cells) {
		return t.byOrder(named, inputs)
	}
	for _, coordinate := range inputs.needed() {
		if name := inputs.Names()[coordinate]; !slices.Contains(named, coordinate) {
			return layout{}, fmt.Errorf("line %d: no column is named %s: add one, or give --at %[2]s=VALUE", t.header.line, name)
		}
	}
	return layout{header: t.header.cells, coordinate: named}, nil
}

// width is that of the header or the first row, less empty columns at the end.
func (t table) width() int {
	first, used := t.header.cells, filled(t.header.cells)
	if first == nil {
		first = t.rows[0].cells
	}
	for _, row := range t.rows {
		used = max(used, filled(row.cells))
	}
	return min(len(first), used)
}

// checkNames refuses a coordinate that is given twice.
func (t table) checkNames(named []int, inputs Inputs) error {
	names, needed := inputs.Names(), inputs.needed()
	for column, coordinate := range named {
		if coordinate == extra {
			continue
		}
		if first := slices.Index(named, coordinate); first < column {
			return fmt.Errorf("columns %d (%q) and %d (%q) both stand for %s: rename one",
				first+1, clip(t.header.cells[first]), column+1, clip(t.header.cells[column]), names[coordinate])
		}
		if !slices.Contains(needed, coordinate) {
			return fmt.Errorf("%s is given both by column %d and by --at: keep one", names[coordinate], column+1)
		}
	}
	return nil
}

// byOrder gives the coordinates to the first columns that hold numbers.
func (t table) byOrder(named []int, inputs Inputs) (layout, error) {
	var numeric []int
	for column := range named {
		if slices.ContainsFunc(t.rows, func(row record) bool { return column < len(row.cells) && isNumber(row.cells[column]) }) {
			numeric = append(numeric, column)
		}
	}
	needed, first := inputs.needed(), t.rows[0]
	if len(numeric) < len(needed) {
		return layout{}, fmt.Errorf("line %d: %q has numbers for %d of the %d coordinates (%s): add columns, or give --at NAME=VALUE",
			first.line, clip(first.text), len(numeric), len(needed), neededNames(inputs))
	}
	l := layout{header: t.header.cells, coordinate: slices.Repeat([]int{extra}, len(named))}
	for i, coordinate := range needed {
		l.coordinate[numeric[i]] = coordinate
	}
	fix := "name the columns in a header (" + neededNames(inputs) + ")"
	for column, coordinate := range named {
		if coordinate != extra && coordinate != l.coordinate[column] {
			return layout{}, fmt.Errorf("line %d: %q names only some coordinates, and not in their order: %s",
				t.header.line, clip(t.header.text), fix)
		}
	}
	spare := len(numeric) > len(needed)
	commasSplit := spare && t.separator == ',' && !t.has(".") && !strings.Contains(first.text, ", ")
	commasJoin := len(first.cells) == 1 && t.has(",")
	switch {
	case l.header == nil && (commasSplit || commasJoin):
		return layout{}, fmt.Errorf("line %d: the commas in %q may be separators or decimal marks: %s, or use decimal points",
			first.line, clip(first.text), fix)
	case l.header == nil && countsColumns.MatchString(first.text) && t.has("."):
		return layout{}, fmt.Errorf("line %d: %q may be a point or pandas' header: %s, or write 0 as 0.0", first.line, first.text, fix)
	case spare && named[numeric[0]] == extra && t.countsRows(numeric[0]):
		return layout{}, fmt.Errorf("line %d: column %d of %q may be a coordinate or a row number: %s",
			first.line, numeric[0]+1, clip(first.text), fix)
	case spare || l.header != nil:
		l.notes = []string{fmt.Sprintf("taking the first %d columns of numbers as %s; to choose others, name them in a header",
			len(needed), neededNames(inputs))}
	}
	return l, nil
}

var countsColumns = regexp.MustCompile(`^0,1(,2(,\d+)*)?$`)

// countsRows reports whether the column holds whole numbers that go up by one.
func (t table) countsRows(column int) bool {
	previous := 0
	for i, row := range t.rows {
		if column >= len(row.cells) {
			return false
		}
		n, err := strconv.Atoi(row.cells[column])
		if err != nil || i > 0 && n != previous+1 {
			return false
		}
		previous = n
	}
	return len(t.rows) > 1
}

func neededNames(inputs Inputs) string {
	var list []string
	names := inputs.Names()
	for _, coordinate := range inputs.needed() {
		list = append(list, names[coordinate])
	}
	return shortList(list)
}

func shortList(list []string) string {
	if n := len(list); n > 12 {
		list = append(list[:3:3], "...", list[n-2], list[n-1])
	}
	return strings.Join(list, ", ")
}
