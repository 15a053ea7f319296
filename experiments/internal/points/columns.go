package points

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A Column is one column of a table with a header.
type Column struct {
	Name string
	// Input is the coordinate that the name stands for, or -1.
	Input  int
	Values []float64
	// Err is set if a cell is no number, as in a column of labels.
	Err error
}

// ReadColumns reads a whole table of at most so many cells. It need not have a column for each
// input. It also returns the line of each row.
func ReadColumns(r io.Reader, inputs Inputs, cells int) (columns []Column, lines []int, err error) {
	source, err := preview(r)
	if err != nil {
		return nil, nil, err
	}
	names, t := newNames(inputs), sniff(source.ahead, inputs)
	if !names.namesSpace(t.header.cells) || len(t.rows) == 0 {
		t = sniff(source.ahead, Inputs{Dim: 2}) // an axis and a value, at least
	}
	switch {
	case len(t.rows) == 0:
		return nil, nil, errors.New("there are no rows of numbers")
	case t.header.cells == nil:
		return nil, nil, fmt.Errorf("line %d: the columns have no names: put a header above this row", t.rows[0].line)
	}
	header := make([]string, t.width())
	copy(header, t.header.cells)
	named := names.coordinates(header)
	for i, input := range named {
		// Beside the time t, a column T is a temperature.
		if input >= inputs.Dim && !strings.HasPrefix(header[i], inputs.Parameters[input-inputs.Dim]) {
			named[i] = extra
		}
	}
	if err := t.checkNames(named, inputs); err != nil {
		return nil, nil, fmt.Errorf("line %d: %w", t.header.line, err)
	}
	for i, name := range header {
		columns = append(columns, Column{Name: name, Input: named[i]})
	}
	reader := &Reader{
		layout: layout{header: t.header.cells, coordinate: named}, records: records{lines: source, separator: t.separator},
		numbers: newNumbers(t, make([]int, len(header))),
	}
	for {
		row, err := reader.records.next()
		switch used := filled(row.cells); {
		case errors.Is(err, io.EOF):
			return columns, lines, nil
		case err != nil:
			return nil, nil, err
		case row.line < t.start || row.comment && !numberedLabel.MatchString(row.cells[0]) || slices.Equal(row.cells, t.header.cells):
			continue
		case used > len(columns) || used < len(columns) && t.separator == blanks:
			return nil, nil, fmt.Errorf("line %d: %w", row.line, reader.wrongWidth(row.cells[:used]))
		case (len(lines)+1)*len(columns) > cells:
			return nil, nil, fmt.Errorf("the table has more than the limit of %d cells", cells)
		}
		lines = append(lines, row.line)
		for i := range columns {
			columns[i].read(reader.numbers, row, i)
		}
	}
}

func (c *Column) read(n numbers, row record, index int) {
	cell := ""
	if index < len(row.cells) {
		cell = row.cells[index]
	}
	value, _, err := n.parse(cell)
	if c.Values = append(c.Values, value); err != nil && c.Err == nil {
		c.Err = fmt.Errorf("line %d: %s (column %d) is %q, which %w", row.line, clip(c.Name), index+1, clip(cell), err)
	}
}
