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

// Inputs describes the coordinates of a point: Dim spatial ones, then parameters.
type Inputs struct {
	Dim        int
	Parameters []string
	Fixed      map[string]float64 // parameters that have one value in all rows
}

// SpatialName returns the usual name of coordinate i: x, y and z in up to three
// dimensions, otherwise x1, x2 and so on.
func SpatialName(i, dim int) string {
	if dim <= 3 {
		return "xyz"[i : i+1]
	}
	return fmt.Sprint("x", i+1)
}

// Names returns the name of each coordinate.
func (in Inputs) Names() []string {
	names := make([]string, in.Dim)
	for i := range names {
		names[i] = SpatialName(i, in.Dim)
	}
	return append(names, in.Parameters...)
}

// needed returns the coordinates that the file has to give.
func (in Inputs) needed() (coordinates []int) {
	for i, name := range in.Names() {
		if _, fixed := in.Fixed[name]; i < in.Dim || !fixed {
			coordinates = append(coordinates, i)
		}
	}
	return coordinates
}

// A Reader yields the rows of a point file.
type Reader struct {
	Header []string // the file's own names, or made-up ones
	Notes  []string // guesses that the user should hear about

	layout
	inputs  Inputs
	names   []string
	records records
	numbers numbers
}

// NewReader reads the start of r, in any common encoding, and works out its layout.
func NewReader(r io.Reader, inputs Inputs) (*Reader, error) {
	source, err := preview(r)
	if err != nil {
		return nil, err
	}
	t := sniff(source.ahead, inputs)
	found, err := t.layout(inputs)
	if err != nil {
		return nil, err
	}
	reader := &Reader{
		layout: found, inputs: inputs, names: inputs.Names(), Notes: found.notes,
		records: records{lines: source, separator: t.separator},
		numbers: newNumbers(t, found.coordinate),
	}
	for reader.records.number < t.start-1 {
		_, _ = reader.records.line() // already in memory
	}
	for column, coordinate := range found.coordinate {
		switch {
		case column < len(found.header) && found.header[column] != "":
			reader.Header = append(reader.Header, found.header[column])
		case coordinate != extra:
			reader.Header = append(reader.Header, reader.names[coordinate])
		default:
			reader.Header = append(reader.Header, fmt.Sprint("column", column+1))
		}
	}
	return reader, nil
}

// Read fills point with the next row's coordinates and returns the row's cells, one
// for each name of the header, with numbers spelt the way programs expect. The
// slice is valid until the next call. After the last row the error is io.EOF.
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
	for i, name := range r.inputs.Parameters {
		point[r.inputs.Dim+i] = r.inputs.Fixed[name]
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
	return cells[:width], nil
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
