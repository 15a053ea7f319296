package points

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// maxGridPoints is about 100 GB of CSV.
const maxGridPoints = 1_000_000_000

// A Grid yields evenly spaced points, with the first coordinate running fastest.
type Grid struct {
	names  []string
	spans  []Span
	counts []int
	next   int
	total  int
	index  []int // along each axis, of the cells below
	values []float64
	cells  []string
}

// NewGrid covers the spans of all coordinates that are not fixed, ends included.
// The size is one count for them all, as in "101", or one for each, as in "200x50".
func NewGrid(inputs Inputs, spans []Span, size string) (*Grid, error) {
	n, free := len(spans), inputs.needed()
	g := &Grid{
		names: inputs.Names(), spans: make([]Span, n), counts: make([]int, n), total: 1,
		index: make([]int, n), values: make([]float64, n), cells: make([]string, n),
	}
	for i, value := range inputs.Fixed {
		g.spans[i], g.counts[i] = Span{value, value}, 1
	}
	words := strings.FieldsFunc(size, func(r rune) bool { return strings.ContainsRune("xX×, ", r) })
	switch {
	case len(free) > 0 && size == "":
		return nil, fmt.Errorf("no value for %s: give --points FILE, --grid N or --at NAME=VALUE", neededNames(inputs))
	case len(free) > 0 && len(words) != 1 && len(words) != len(free):
		return nil, fmt.Errorf("--grid %s: give one count, or one for each of %s", clip(size), neededNames(inputs))
	}
	for k, i := range free {
		count, err := strconv.Atoi(words[k%len(words)])
		if err != nil || count < 1 {
			return nil, fmt.Errorf("--grid %s: write the number of points along each axis, as in 101 or 200x50", clip(size))
		}
		if count > maxGridPoints/g.total {
			return nil, fmt.Errorf("--grid %s over %s is more than the limit of %d points: take fewer, or fix coordinates with --at NAME=VALUE",
				clip(size), neededNames(inputs), maxGridPoints)
		}
		g.spans[i], g.counts[i], g.total = spans[i], count, g.total*count
	}
	return g, nil
}

// Header returns the coordinates' names.
func (g *Grid) Header() []string { return g.names }

// Read implements [Source].
func (g *Grid) Read(point []float64) ([]string, error) {
	if g.next == g.total {
		return nil, io.EOF
	}
	rest := g.next
	for axis, count := range g.counts {
		if i := rest % count; i != g.index[axis] || g.next == 0 {
			g.index[axis], g.values[axis] = i, g.spans[axis].at(i, count)
			g.cells[axis] = Format(g.values[axis])
		}
		rest /= count
	}
	g.next++
	copy(point, g.values)
	return g.cells, nil
}

// at returns point i of count. A single point lies in the middle.
func (s Span) at(i, count int) float64 {
	switch {
	case count == 1:
		return s.Low + (s.High-s.Low)/2
	case i == 0:
		return s.Low
	case i == count-1:
		return s.High
	}
	// This form gives -0.3, and not -0.30000000000000004, between whole numbers.
	return (s.Low*float64(count-1-i) + s.High*float64(i)) / float64(count-1)
}
