// Package page writes every report as one HTML file that needs nothing else.
//
// A [Page] is plain data. All of its text is escaped, so it may hold whatever a
// user typed.
package page

import (
	"bytes"
	_ "embed" // the template, its style and its script
	"fmt"
	"html/template"
	"math"
	"net/url"
	"path/filepath"
	"strconv"

	"github.com/ritz-go/ritz/experiments/internal/chart"
)

// A Page is a report. Empty parts are left out.
type Page struct {
	Title, Subtitle string
	Facts           []Fact // the headline numbers
	Warnings        []string
	Sections        []Section
}

// A Fact is a named value, with an optional remark.
type Fact struct{ Name, Value, Note string }

// A Section shows its parts in the order of its fields.
type Section struct {
	Heading string
	Text    string
	Facts   []Fact // as a plain list
	Frames  []Frame
	Figures []chart.Figure
	Tables  []Table
	Links   []Cell
	Code    string // shown as typed
}

// A Frame is one of the figures among which a slider chooses.
type Frame struct {
	Label string
	chart.Figure
}

// A Table can be sorted by a click on a column's name.
type Table struct {
	Caption string
	Columns []string
	Rows    []Row
}

// A Row is one line of a table.
type Row struct {
	Cells  []Cell
	Best   bool // highlighted
	Failed bool // shown in red
}

// A Cell is text, which sorts as a number if it is one. Empty cells sort last.
type Cell struct {
	Text string
	Link string // a file's path, relative to the page
	Hint string // shown under the pointer
	Mark bool   // highlighted
	key  string
}

// Text returns a plain cell.
func Text(s string) Cell { return Cell{Text: s} }

// Number returns a cell that shows v in a fmt format such as "%.2e" and sorts by
// its full value. NaN gives an empty cell.
func Number(format string, v float64) Cell {
	if math.IsNaN(v) {
		return Cell{}
	}
	return Cell{Text: fmt.Sprintf(format, v), key: strconv.FormatFloat(v, 'g', -1, 64)}
}

func (c Cell) sortKey() string {
	if _, err := strconv.ParseFloat(c.Text, 64); c.key == "" && err == nil {
		return c.Text
	}
	return c.key
}

// numeric reports whether column i has numbers and nothing else.
func (t Table) numeric(i int) bool {
	found := false
	for _, row := range t.Rows {
		if i < len(row.Cells) && row.Cells[i].Text != "" {
			if found = row.Cells[i].sortKey() != ""; !found {
				break
			}
		}
	}
	return found
}

var (
	//go:embed page.html
	shell string
	//go:embed page.css
	style string
	//go:embed sort.js
	script string
	//go:embed slider.js
	slider string
)

// HTML returns the page as a file.
func (p Page) HTML() ([]byte, error) {
	t, err := template.New("page").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) },
		"script":  func() template.JS { return template.JS(script + slider) },
		"svg":     func(f chart.Figure) template.HTML { return template.HTML(f.SVG()) }, // chart escapes its text
		"href":    func(path string) string { return (&url.URL{Path: filepath.ToSlash(path)}).String() },
		"last":    func(frames []Frame) int { return len(frames) - 1 },
		"sortKey": Cell.sortKey,
		"numeric": Table.numeric,
	}).Parse(shell)
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	err = t.Execute(&file, p)
	return file.Bytes(), err
}
