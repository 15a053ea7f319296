// Package points reads tables of points as people save them, one row at a time.
//
// The first lines decide the layout: the separator (tab, semicolon, bar, comma or
// blanks), where titles end, whether there is a header, and which column is which.
// Columns are found by name, or else by order. A file that could be read in two
// ways is refused with the line, the value and a way out. Memory use does not
// depend on the number of rows.
package points

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A Reader yields the rows of a point file.
type Reader struct {
	layout
	inputs  Inputs
	names   []string // of the coordinates
	columns []string
	fixed   []string // the cells added to each row
	records records
	numbers numbers
}

// NewReader reads the start of r and works out its layout.
func NewReader(r io.Reader, inputs Inputs) (*Reader, error) {
	if len(inputs.needed()) == 0 {
		return nil, errors.New("--at fixes every coordinate, so nothing is left to read")
	}
	source, err := preview(r)
	if err != nil {
		return nil, err
	}
	t := sniff(source.ahead, inputs)
	found, err := t.layout(inputs)
	if err != nil {
		return nil, err
	}
	if t.units.cells != nil {
		found.notes = append(found.notes, fmt.Sprintf("line %d: skipping %q as a row of units; nothing is converted", t.units.line, clip(t.units.text)))
	}
	reader := &Reader{
		layout: found, inputs: inputs, names: inputs.Names(),
		records: records{lines: source, separator: t.separator},
		numbers: newNumbers(t, found.coordinate),
	}
	for reader.records.number < t.start-1 {
		_, _ = reader.records.line() // already in memory
	}
	for column, coordinate := range found.coordinate {
		switch {
		case column < len(found.header) && found.header[column] != "":
			reader.columns = append(reader.columns, found.header[column])
		case coordinate != extra:
			reader.columns = append(reader.columns, reader.names[coordinate])
		default:
			reader.columns = append(reader.columns, fmt.Sprint("column", column+1))
		}
	}
	for coordinate, name := range reader.names {
		if value, ok := inputs.Fixed[coordinate]; ok {
			reader.columns, reader.fixed = append(reader.columns, name), append(reader.fixed, Format(value))
		}
	}
	return reader, nil
}

// Header returns the file's own column names, or made-up ones, and then the names
// of the fixed coordinates.
func (r *Reader) Header() []string { return r.columns }

// Notes returns the guesses that the user should hear about.
func (r *Reader) Notes() []string { return r.notes }

// Read implements [Source]. Coordinates are respelt the way programs expect.
func (r *Reader) Read(point []float64) ([]string, error) {
	for {
		row, err := r.records.next()
		if err != nil {
			return nil, err
		}
		if row.comment && !r.isLabelledRow(row) || slices.Equal(row.cells, r.header) {
			continue
		}
		cells, err := r.parse(row.cells, point)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.line, err)
		}
		return cells, nil
	}
}

// isLabelledRow tells a row whose label is "#1" from a comment.
func (r *Reader) isLabelledRow(row record) bool {
	if r.coordinate[0] != extra || !numberedLabel.MatchString(row.cells[0]) {
		return false
	}
	return countNumbers(row.cells) >= len(r.inputs.needed())
}

func (r *Reader) parse(cells []string, point []float64) ([]string, error) {
	width := len(r.coordinate)
	// Between blanks, a missing cell shifts all the later ones.
	if used := filled(cells); used > width || used < width && r.records.separator == blanks {
		return nil, r.wrongWidth(cells[:used])
	}
	for len(cells) < width {
		cells = append(cells, "")
	}
	for column, coordinate := range r.coordinate {
		value, plain, err := r.numbers.parse(cells[column])
		switch {
		case coordinate != extra && err != nil:
			return nil, fmt.Errorf("%s (column %d) is %q, which %w", r.names[coordinate], column+1, clip(cells[column]), err)
		case coordinate != extra:
			point[coordinate], cells[column] = value, plain
		case err == nil && r.numbers.comma && plain == strings.Replace(cells[column], ",", ".", 1):
			cells[column] = plain
		}
	}
	for coordinate, value := range r.inputs.Fixed {
		point[coordinate] = value
	}
	return append(cells[:width], r.fixed...), nil
}

func (r *Reader) wrongWidth(cells []string) error {
	fix := "give every row the same columns, and put text with a separator in double quotes"
	if r.records.separator == ',' && len(cells) > len(r.coordinate) {
		fix += "; with decimal commas, separate the columns by semicolons"
	}
	return fmt.Errorf("%q has %d cells, but the table has %d columns: %s",
		clip(strings.Join(cells, string(r.records.separator))), len(cells), len(r.coordinate), fix)
}

var errNoPoints = errors.New("no points found")

// clip shortens text for a message.
func clip(s string) string {
	if runes := []rune(s); len(runes) > 60 {
		return string(runes[:60]) + "…"
	}
	return s
}
