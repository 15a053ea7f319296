package paper

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/text"
)

// maxSheetBytes is some hundred times the largest of the authors' files.
const maxSheetBytes = 8 << 20

// sheet is a small CSV file with a header. The first fault in reading its cells stays in err.
type sheet struct {
	path   string
	header []string
	rows   []line
	// decimalComma is set if the cells are not separated by commas.
	decimalComma bool
	err          error
}

// line is one row of a sheet.
type line struct {
	sheet *sheet
	place int
	cells []string
}

func readSheet(path string) (*sheet, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	data, err := io.ReadAll(io.LimitReader(text.NewReader(file), maxSheetBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxSheetBytes {
		return nil, fmt.Errorf("%s is larger than %d bytes", path, maxSheetBytes)
	}
	return parseSheet(path, string(data))
}

func parseSheet(path, content string) (*sheet, error) {
	reader := csv.NewReader(strings.NewReader(content))
	reader.FieldsPerRecord = -1
	if i := strings.IndexAny(content, ",;\t"); i >= 0 {
		reader.Comma = rune(content[i])
	}
	s := &sheet{path: path, decimalComma: reader.Comma != ','}
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for i, cell := range cells {
			cells[i] = strings.ToLower(strings.TrimSpace(cell))
		}
		switch place, _ := reader.FieldPos(0); {
		case strings.Join(cells, "") == "":
		case s.header == nil:
			s.header = cells
		case strings.Join(cells[min(len(cells), len(s.header)):], "") != "":
			return nil, fmt.Errorf("%s:%d: the row has more cells than the first, which must name the columns", path, place)
		default:
			s.rows = append(s.rows, line{s, place, cells})
		}
	}
	if len(s.rows) == 0 {
		return nil, fmt.Errorf("%s has no rows below its header", path)
	}
	return s, nil
}

// lines yields the rows until one of them has a fault.
func (s *sheet) lines() iter.Seq[line] {
	return func(yield func(line) bool) {
		for _, row := range s.rows {
			if s.err != nil || !yield(row) {
				return
			}
		}
	}
}

func (l line) fail(format string, args ...any) {
	if l.sheet.err == nil {
		l.sheet.err = fmt.Errorf("%s:%d: %s", l.sheet.path, l.place, fmt.Sprintf(format, args...))
	}
}

func (l line) text(column string) string {
	switch i := slices.Index(l.sheet.header, column); {
	case i < 0:
		l.fail("the first row, which must name the columns, has no %q", column)
	case i >= len(l.cells):
		l.fail("the row ends before its %s", column)
	default:
		return l.cells[i]
	}
	return ""
}

// choice returns a cell that must be one of the known words.
func (l line) choice(column string, known ...string) string {
	word := l.text(column)
	if !slices.Contains(known, word) {
		l.fail("unknown %s %q%s", column, problem.Clip(word), problem.Suggest(word, known))
	}
	return word
}

func (l line) number(column string) float64 {
	cell := l.text(column)
	plain := strings.ReplaceAll(cell, "−", "-")
	if l.sheet.decimalComma {
		plain = strings.Replace(plain, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(plain, 64)
	if err != nil || math.IsNaN(x-x) {
		l.fail("%s is %q, which is not a finite number", column, problem.Clip(cell))
	}
	return x
}

func (l line) positive(column string) float64 {
	x := l.number(column)
	if x <= 0 {
		l.fail("%s is %v, and must be positive", column, x)
	}
	return x
}

func (l line) integer(column string) int {
	x := l.number(column)
	if x != math.Trunc(x) || x < 0 || x > math.MaxInt32 {
		l.fail("%s is %v, which is not a count", column, x)
		return 0
	}
	return int(x)
}
