package points

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"github.com/ritz-go/ritz/experiments/internal/text"
)

const (
	maxRowBytes  = 1 << 20
	previewLines = 1000
)

// lines yields the lines read ahead, then the rest.
type lines struct {
	ahead  []string
	rest   *bufio.Scanner // nil while only looking ahead
	number int            // of the last line returned
}

// preview reads ahead as far as is needed to tell the layout.
func preview(r io.Reader) (lines, error) {
	source := lines{rest: bufio.NewScanner(text.NewReader(r))}
	source.rest.Buffer(make([]byte, 1<<16), maxRowBytes)
	var ahead []string
	for size := 0; len(ahead) < previewLines && size < maxRowBytes; {
		line, err := source.line()
		switch {
		case errors.Is(err, io.EOF):
			return lines{ahead: ahead}, nil
		case err != nil:
			return lines{}, err
		case strings.ContainsRune(line, 0):
			return lines{}, errors.New("not a text file: save the table as CSV in UTF-8")
		}
		ahead, size = append(ahead, line), size+len(line)
	}
	return lines{ahead: ahead, rest: source.rest}, nil
}

func (l *lines) line() (line string, err error) {
	switch {
	case len(l.ahead) > 0:
		line, l.ahead = l.ahead[0], l.ahead[1:]
	case l.rest != nil && l.rest.Scan():
		line = l.rest.Text()
	case l.rest == nil || l.rest.Err() == nil:
		return "", io.EOF
	case errors.Is(l.rest.Err(), bufio.ErrTooLong):
		return "", fmt.Errorf("line %d is longer than the limit of 1 MiB: put one point on each line", l.number+1)
	default:
		return "", l.rest.Err()
	}
	l.number++
	return line, nil
}

// blanks, as a separator, stands for any run of white space.
const blanks = ' '

// A record is a row of trimmed cells, not all of them empty.
type record struct {
	line    int
	text    string
	cells   []string
	comment bool
}

// records splits lines as CSV does. encoding/csv has no blanks as a separator,
// and reads to the end of the file in search of a missing quote.
type records struct {
	lines
	separator byte
	cells     []string
}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?])`)
	numberedLabel    = regexp.MustCompile(`^#\d+$`)
)

func isComment(line string) bool {
	return strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```") ||
		strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line)
}

// next returns the next record, whose cells are valid until the next call.
func (r *records) next() (record, error) {
	for {
		line, err := r.line()
		if err != nil {
			return record{}, err
		}
		row := record{line: r.number, text: strings.TrimSpace(line)}
		row.comment = isComment(row.text)
		for count := 0; !r.split(line) && !row.comment; count++ {
			more, err := r.line()
			if line += "\n" + more; err != nil || count > 100 || len(line) > maxRowBytes {
				return record{}, fmt.Errorf("line %d: a double quote in %q is not closed", row.line, clip(row.text))
			}
		}
		if row.cells = r.cells; filled(row.cells) > 0 {
			return row, nil
		}
	}
}

// split sets r.cells and reports whether all quotes were closed.
func (r *records) split(line string) bool {
	r.cells = r.cells[:0]
	for more := true; more; {
		line = strings.TrimLeftFunc(line, func(c rune) bool {
			return unicode.IsSpace(c) && (r.separator != '\t' || c != '\t')
		})
		if r.separator == blanks && (line == "" || len(r.cells) > 0 && strings.HasPrefix(line, "# ")) {
			break
		}
		var quoted, cell string
		if strings.HasPrefix(line, `"`) {
			var closed bool
			if quoted, line, closed = unquote(line); !closed {
				return false
			}
		}
		end := strings.IndexByte(line, r.separator)
		if r.separator == blanks {
			end = strings.IndexAny(line, " \t")
		}
		if cell, more = line, end >= 0; more {
			cell, line = line[:end], line[end+1:]
		}
		r.cells = append(r.cells, strings.TrimSpace(quoted+cell))
	}
	return true
}

// unquote reads the quoted text at the start of s, in which "" is one quote.
func unquote(s string) (inside, rest string, closed bool) {
	for i := 1; i < len(s); i++ {
		if strings.HasPrefix(s[i:], `""`) {
			i++
		} else if s[i] == '"' {
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:], true
		}
	}
	return "", "", false
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}
