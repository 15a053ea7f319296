package points

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// extra marks a column that is no coordinate.
const extra = -1

// names finds the coordinate that a column's name stands for.
type names struct {
	dim, needed  int
	space        []int // what a header must name to count as one
	exact, loose map[string]int
}

func newNames(inputs Inputs) names {
	n := names{inputs.Dim, len(inputs.needed()), inputs.needed(), map[string]int{}, map[string]int{}}
	if first := slices.IndexFunc(n.space, func(i int) bool { return i >= inputs.Dim }); first > 0 {
		n.space = n.space[:first]
	}
	for i, name := range inputs.Parameters {
		n.exact[name], n.loose[simplify(name)] = inputs.Dim+i, inputs.Dim+i
	}
	for i := range inputs.Dim {
		n.loose[fmt.Sprint("x", i+1)] = i
		if i < 3 {
			n.loose["xyz"[i:i+1]], n.loose[fmt.Sprint("points", i)] = i, i // the second is ParaView's
		}
	}
	return n
}

var (
	unitSuffix = regexp.MustCompile(`\s*(\(.*\)|\[\D.*\]|(/|_| | in )\s*[nµμumck]?m)$`)
	decoration = regexp.MustCompile(`coord(inate)?|pos(ition)?|location|[\s_:\-.'\[\]]`)
)

// simplify reduces names such as "X (mm)", "x_1" and "y-coordinate" to their core.
func simplify(name string) string {
	return decoration.ReplaceAllString(unitSuffix.ReplaceAllString(strings.ToLower(name), ""), "")
}

// coordinates returns the coordinate that each cell of a header names, or extra.
func (n names) coordinates(header []string) []int {
	simple := make([]string, len(header))
	for i, cell := range header {
		simple[i] = simplify(cell)
	}
	fromZero := slices.Contains(simple, "x0") && !slices.Contains(simple, fmt.Sprint("x", n.dim)) && !slices.Contains(simple, "x")
	found := make([]int, len(header))
	for i, cell := range header {
		coordinate, ok := n.exact[cell]
		if !ok {
			coordinate, ok = n.loose[simple[i]]
			switch {
			case fromZero && simple[i] == "x0":
				coordinate, ok = 0, true
			case fromZero && ok && coordinate < n.dim && simple[i][0] == 'x':
				coordinate++
			}
		}
		if found[i] = extra; ok {
			found[i] = coordinate
		}
	}
	return found
}

func (n names) namesAny(header []string) bool {
	return slices.ContainsFunc(n.coordinates(header), func(c int) bool { return c != extra })
}

// namesSpace reports whether the header names every spatial coordinate that is not fixed.
func (n names) namesSpace(header []string) bool {
	found := n.coordinates(header)
	for _, i := range n.space {
		if !slices.Contains(found, i) {
			return false
		}
	}
	return true
}

// isHeader tells a header from a row of data, and from a title such as "x and y
// of the probes", whose words would pass for names between blanks.
func (n names) isHeader(row record, separator byte) bool {
	if countNumbers(row.cells) >= n.needed || !n.namesSpace(row.cells) {
		return false
	}
	return separator != blanks || !slices.ContainsFunc(row.cells, func(cell string) bool {
		return slices.Contains([]string{"and", "of", "the", "in", "at", "for", "along"}, strings.ToLower(cell))
	})
}
