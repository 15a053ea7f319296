package tabulate

import (
	"encoding/json"
	"math"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/text"
)

// A format appends the parts of a table to a buffer.
type format interface {
	begin() []byte
	// cell appends one of a row's given cells, and the separator after it.
	cell(buffer []byte, column int, cell string) []byte
	// row appends row i from its given cells and the results.
	row(buffer []byte, i int, cells []byte, results []float64) []byte
	end(buffer []byte) []byte
}

func newFormat(header []string, asJSON bool) format {
	if !asJSON {
		return csvFormat(header)
	}
	keys := make(jsonFormat, len(header))
	for i, name := range header {
		keys[i] = append(quoted(name), ':')
	}
	return keys
}

// csvFormat holds the columns' names.
type csvFormat []string

func (f csvFormat) begin() (buffer []byte) {
	for column, name := range f {
		buffer = f.cell(buffer, column, name)
	}
	return append(buffer[:len(buffer)-1], '\n')
}

func (csvFormat) cell(buffer []byte, _ int, cell string) []byte {
	// Some spreadsheets split at semicolons and tabs too.
	if cell = text.SafeCell(cell); strings.ContainsAny(cell, ",\"\n;\t") {
		cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return append(append(buffer, cell...), ',')
}

func (csvFormat) row(buffer []byte, _ int, cells []byte, results []float64) []byte {
	buffer = append(buffer, cells...)
	for _, v := range results {
		buffer = append(points.Append(buffer, v), ',')
	}
	return append(buffer[:len(buffer)-1], '\n')
}

func (csvFormat) end(buffer []byte) []byte { return buffer }

// jsonFormat holds each column's key.
type jsonFormat [][]byte

func (jsonFormat) begin() []byte { return []byte("[") }

// cell writes a number as one, and anything else as a string.
func (f jsonFormat) cell(buffer []byte, column int, cell string) []byte {
	buffer = append(buffer, f[column]...)
	if strings.IndexAny(cell, "-0123456789") == 0 && json.Valid([]byte(cell)) {
		return append(append(buffer, cell...), ',')
	}
	return append(append(buffer, quoted(cell)...), ',')
}

func (f jsonFormat) row(buffer []byte, i int, cells []byte, results []float64) []byte {
	if i > 0 {
		buffer = append(buffer, ',')
	}
	buffer = append(append(buffer, "\n{"...), cells...)
	for k, v := range results {
		if buffer = append(buffer, f[len(f)-len(results)+k]...); math.IsNaN(v) || math.IsInf(v, 0) {
			buffer = append(buffer, "null,"...)
		} else {
			buffer = append(points.Append(buffer, v), ',')
		}
	}
	return append(buffer[:len(buffer)-1], '}')
}

func (jsonFormat) end(buffer []byte) []byte { return append(buffer, "\n]\n"...) }

func quoted(s string) []byte {
	data, _ := json.Marshal(s) // any string can be written
	return data
}
