package sweep

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const (
	defaultDepth = 2
	typeKey      = "model.type"
	toleranceKey = "train.tolerance"
	// unreachable is a tolerance that lets each model show what it can do at its size.
	unreachable = 1e-12
)

var modelTypes = []string{"kernel", "two-layer", "mlp"}

// network is the shape of an MLP but for its width.
type network struct{ inputs, depth int }

func (n network) parameters(width int) int {
	return (n.inputs+1)*width + n.depth*(width+1)*width + width + 1
}

// widthFor returns the width whose number of parameters is nearest to size.
func (n network) widthFor(size int) int {
	width := 1
	for n.parameters(width)+n.parameters(width+1) < 2*size {
		width++
	}
	return width
}

// defaultSizes leaves the two-layered kernel room for centres beside its matrix, unless that alone is too large.
func (n network) defaultSizes() []int {
	matrix := n.inputs * n.inputs
	if matrix > 400 {
		matrix = 0
	}
	return []int{matrix + 50, matrix + 160, matrix + 480}
}

// PlanComparison returns the table of flat kernel, two-layered kernel and MLP at each size, for so many seeds.
// The network comes as near to a size as a whole width allows, and the kernels get exactly its parameter count.
// No sizes means three default ones. The file's other settings hold for every run; its [sweep] table is not used.
func PlanComparison(f *problem.File, sizes []int, seeds int) (*Table, error) {
	if err := checkComparison(f, sizes, seeds); err != nil {
		return nil, err
	}
	d, err := inputs(f)
	if err != nil {
		return nil, err
	}
	if f.Train.Tolerance == 0 {
		if f, err = f.With(problem.Override{Key: toleranceKey, Value: problem.Number(unreachable)}); err != nil {
			return nil, err
		}
	}
	net := network{inputs: d, depth: defaultDepth}
	if f.Model.Depth != nil {
		net.depth = *f.Model.Depth
	}
	if len(sizes) == 0 {
		sizes = net.defaultSizes()
	}
	var over problem.Sweep
	var warnings []string
	for _, size := range slices.Sorted(slices.Values(sizes)) {
		width := net.widthFor(size)
		count := net.parameters(width)
		over.Cases = append(over.Cases, kernelCase(f, "kernel", count))
		if count > d*d {
			over.Cases = append(over.Cases, kernelCase(f, "two-layer", count-d*d))
		} else {
			warnings = append(warnings, fmt.Sprintf("there is no two-layered kernel with %d parameters: its matrix alone has %d", count, d*d))
		}
		over.Cases = append(over.Cases, []problem.Override{
			{Key: typeKey, Value: problem.Text("mlp")}, {Key: "model.depth", Value: problem.Int(net.depth)}, {Key: "model.width", Value: problem.Int(width)},
		})
	}
	if seeds > 1 {
		axis := problem.Axis{Key: seedKey}
		for i := range seeds {
			axis.Values = append(axis.Values, problem.Int(int(f.Train.Seed)+i))
		}
		over.Axes = []problem.Axis{axis}
	}
	t, err := PlanOver(f, over)
	if err != nil {
		return nil, err
	}
	t.Warnings = append(t.Warnings, slices.Compact(warnings)...)
	t.setSizes(net)
	return t, nil
}

func checkComparison(f *problem.File, sizes []int, seeds int) error {
	for _, size := range sizes {
		if size < 1 || size > problem.MaxCenters {
			return problem.Invalid("--sizes: a number of parameters must be between 1 and %d, not %d", problem.MaxCenters, size)
		}
	}
	switch {
	case seeds < 0 || seeds > MaxCases:
		return problem.Invalid("--seeds must be between 1 and %d, not %d", MaxCases, seeds)
	case f.Model.From.Path != "":
		return f.Errorf("model.from", "a comparison makes its own models, and cannot start from a saved one")
	case len(f.Model.Freeze) > 0:
		return f.Errorf("model.freeze", "a comparison matches the trainable parameters, and cannot freeze any")
	}
	return nil
}

// kernelCase fixes the number of centres, which the default adaptive layout would choose by itself.
func kernelCase(f *problem.File, kind string, centres int) []problem.Override {
	settings := []problem.Override{{Key: typeKey, Value: problem.Text(kind)}, {Key: "model.centers", Value: problem.Int(centres)}}
	layout := f.Model.Layout
	if layout == "" || layout == "adaptive" && kind != "kernel" {
		layout = "greedy"
	}
	return append(settings, problem.Override{Key: "model.layout", Value: problem.Text(layout)})
}

func (t *Table) setSizes(net network) {
	for i := range t.Rows {
		row := &t.Rows[i]
		centres, _ := strconv.Atoi(t.Value(*row, "model.centers"))
		width, _ := strconv.Atoi(t.Value(*row, "model.width"))
		row.Size = map[string]int{"kernel": centres, "two-layer": centres + net.inputs*net.inputs, "mlp": net.parameters(width)}[t.Value(*row, typeKey)]
	}
}

func (t *Table) isComparison() bool { return len(t.Rows) > 0 && t.Rows[0].Size > 0 }

// contest is the models of one size.
type contest struct {
	size    int
	solved  map[string]setting // by model type
	without map[string]string  // the status of a type that has no result
}

func (t *Table) contests() []contest {
	var contests []contest
	for i := range t.Rows {
		row := &t.Rows[i]
		if len(contests) == 0 || contests[len(contests)-1].size != row.Size {
			contests = append(contests, contest{row.Size, map[string]setting{}, map[string]string{}})
		}
		c, kind := contests[len(contests)-1], t.Value(*row, typeKey)
		if row.Status == OK {
			c.solved[kind] = append(c.solved[kind], row)
		} else if c.without[kind] != string(Pending) {
			c.without[kind] = string(row.Status)
		}
	}
	return contests
}

// winner returns the type with the lowest median; none while a run is pending, or if the losses differ.
func (c contest) winner(by measure) string {
	best, least, group := "", math.Inf(1), 0
	for _, kind := range modelTypes {
		s := c.solved[kind]
		if c.without[kind] == string(Pending) || len(s) > 0 && group != 0 && s[0].Group != group {
			return ""
		}
		if len(s) > 0 {
			group = s[0].Group
		}
		if median := s.spread(by).Median; median < least {
			best, least = kind, median
		}
	}
	return best
}

func (c contest) cell(kind string, by measure) page.Cell {
	s := c.solved[kind]
	if len(s) == 0 {
		return page.Text(c.without[kind])
	}
	cell := page.Number(by.format, s.spread(by).Median)
	if count := int(s.spread(parameters).Median); count != c.size {
		cell.Text += fmt.Sprintf(" (only %d)", count)
	}
	cell.Mark = kind == c.winner(by)
	return cell
}

// sizeSection names the best model at each size of a comparison.
func (t *Table) sizeSection() page.Section {
	if !t.isComparison() {
		return page.Section{}
	}
	by := t.ranking.by
	columns := []column[contest]{{"parameters", func(c contest) page.Cell { return page.Number("%.0f", float64(c.size)) }}}
	for _, kind := range modelTypes {
		columns = append(columns, column[contest]{kind, func(c contest) page.Cell { return c.cell(kind, by) }})
	}
	columns = append(columns, column[contest]{"best", func(c contest) page.Cell { return page.Text(c.winner(by)) }})
	heading := "The " + by.name + " at each size"
	if n := len(t.levels(seedKey)); n > 1 {
		heading += fmt.Sprintf(", as the median of %d seeds", n)
	}
	section := page.Section{Heading: heading, Tables: []page.Table{tabulate(t.contests(), columns)}}
	if t.base.Model.Layout == "" {
		section.Text = "The centres are spread evenly. With up to three inputs, --set model.layout=adaptive may suit the flat kernel far better."
	}
	return section
}
