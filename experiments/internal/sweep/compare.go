package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const (
	defaultDepth = 2
	typeKey      = "model.type"
	secondsKey   = "train.seconds"
	toleranceKey = "train.tolerance"
	// unreachable is a tolerance that lets each model show what it can do at its size.
	unreachable = 1e-12
)

var paperFamilies = []string{"kernel", "two-layer", "mlp"}

// network is the shape of an MLP but for its width.
type network struct{ inputs, fourier, depth int }

func (n network) parameters(width int) int {
	return (n.inputs+n.fourier+1)*width + n.depth*(width+1)*width + width + 1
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

// PlanComparison returns the table of some families of models at each size, for so many seeds.
// The network comes as near to a size as a whole width allows, the kernels get exactly its parameter count, and a
// registered family comes as near to that as it can. A family that chooses its own size runs once.
// No sizes means three default ones, and no families the paper's three. The file's other settings hold for every
// run; its [sweep] table is not used.
func PlanComparison(f *problem.File, sizes []int, seeds int, families ...string) (*Table, error) {
	if err := checkComparison(f, sizes, seeds); err != nil {
		return nil, err
	}
	c, err := newComparison(f, families)
	if err != nil {
		return nil, err
	}
	if len(sizes) == 0 {
		sizes = c.net.defaultSizes()
	}
	for _, size := range slices.Sorted(slices.Values(sizes)) {
		if err := c.addSize(size); err != nil {
			return nil, err
		}
	}
	c.addUnsized()
	t, err := c.plan(seeds)
	for i := 0; err == nil && i < len(t.Rows); i++ {
		t.Rows[i].Size = c.sizeOf(t, t.Rows[i])
	}
	return t, err
}

// PlanRace is [PlanComparison] at budgets of processor time, in which each family takes its automatic size.
func PlanRace(f *problem.File, seconds []float64, seeds int, families ...string) (*Table, error) {
	if err := checkComparison(f, nil, seeds); err != nil {
		return nil, err
	}
	c, err := newComparison(f, families)
	if err != nil {
		return nil, err
	}
	for _, budget := range slices.Sorted(slices.Values(seconds)) {
		if !(budget > 0 && budget < 1e9) {
			return nil, problem.Invalid("--seconds: a time must be positive and finite, not %v", budget)
		}
		for _, family := range c.families {
			c.add(0, family, problem.Override{Key: secondsKey, Value: problem.Number(budget)})
		}
	}
	t, err := c.plan(seeds)
	for i := 0; err == nil && i < len(t.Rows); i++ {
		t.Rows[i].Seconds, _ = t.Rows[i].settings[1].Value.Float()
	}
	return t, err
}

func (c *comparison) plan(seeds int) (*Table, error) {
	over := problem.Sweep{Cases: c.cases}
	if seeds > 1 {
		axis := problem.Axis{Key: seedKey}
		for i := range seeds {
			axis.Values = append(axis.Values, problem.Int(int(c.file.Train.Seed)+i))
		}
		over.Axes = []problem.Axis{axis}
	}
	if len(over.Cases) == 0 {
		return nil, problem.Invalid("%s", strings.Join(c.warnings, "; "))
	}
	t, err := PlanOver(c.file, over)
	if err != nil {
		return nil, err
	}
	t.Warnings, t.families = append(t.Warnings, slices.Compact(c.warnings)...), c.families
	return t, nil
}

// comparison collects cases, and the size that each stands for.
type comparison struct {
	file     *problem.File
	families []string
	// ownTolerance is set if the user gave one.
	ownTolerance bool
	net          network
	cases        [][]problem.Override
	sizes        []int
	warnings     []string
}

func newComparison(f *problem.File, families []string) (c *comparison, err error) {
	// In time the tolerance sets the steps, and so must stay within reach.
	c = &comparison{file: f, ownTolerance: f.Train.Tolerance > 0 || f.InTime(), net: network{depth: defaultDepth * max(f.Model.Ansatz.Skip, 1)}}
	for _, family := range families {
		if family = strings.ToLower(strings.TrimSpace(family)); !slices.Contains(problem.ModelTypes(), family) {
			return nil, problem.Invalid("--models: unknown model %q%s", problem.Clip(family), problem.Suggest(family, problem.ModelTypes()))
		} else if !slices.Contains(c.families, family) {
			c.families = append(c.families, family)
		}
	}
	if c.families == nil {
		c.families = paperFamilies
	}
	if f.Model.Depth != nil {
		c.net.depth = *f.Model.Depth
	}
	if c.net.inputs, err = featureCount(f); err != nil {
		return nil, err
	}
	if c.net.fourier = 2 * f.Model.Ansatz.Fourier; !c.ownTolerance {
		c.file, err = f.With(problem.Override{Key: toleranceKey, Value: problem.Number(unreachable)})
	}
	return c, err
}

func (c *comparison) add(size int, family string, settings ...problem.Override) {
	c.cases = append(c.cases, append([]problem.Override{{Key: typeKey, Value: problem.Text(family)}}, settings...))
	c.sizes = append(c.sizes, size)
}

func (c *comparison) addSize(size int) error {
	width, matrix := c.net.widthFor(size), c.net.inputs*c.net.inputs
	if slices.Contains(c.families, "mlp") {
		size = c.net.parameters(width)
	}
	for _, family := range c.families {
		switch key := sizeKey(family); {
		case family == "kernel":
			c.add(size, family, kernelCase(c.file, family, size)...)
		case family == "two-layer" && size > matrix:
			c.add(size, family, kernelCase(c.file, family, size-matrix)...)
		case family == "two-layer":
			c.warnings = append(c.warnings, fmt.Sprintf("there is no two-layered kernel with %d parameters: its matrix alone has %d", size, matrix))
		case family == "mlp":
			c.add(size, family, problem.Override{Key: "model.depth", Value: problem.Int(c.net.depth)}, problem.Override{Key: "model.width", Value: problem.Int(width)})
		case key != "":
			value, err := c.nearestSetting(family, key, size)
			if err != nil {
				return err
			}
			c.add(size, family, problem.Override{Key: "model." + key, Value: problem.Int(value)})
		}
	}
	return nil
}

// addUnsized gives the families that choose their own size the usual tolerance.
func (c *comparison) addUnsized() {
	for _, family := range c.families {
		switch {
		case slices.Contains(paperFamilies, family) || sizeKey(family) != "":
		case c.ownTolerance:
			c.add(0, family)
		default:
			c.add(0, family, problem.Override{Key: toleranceKey, Value: problem.Text("auto")})
		}
	}
}

func (c *comparison) sizeOf(t *Table, row Row) int {
	differs := func(setting problem.Override) bool {
		return t.Value(row, setting.Key) != strings.Trim(setting.Value.String(), `"`)
	}
	for i, settings := range c.cases {
		if !slices.ContainsFunc(settings, differs) {
			return c.sizes[i]
		}
	}
	return 0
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
	settings := []problem.Override{{Key: "model.centers", Value: problem.Int(centres)}}
	layout := f.Model.Layout
	if layout == "" || layout == "adaptive" && kind != "kernel" {
		layout = "greedy"
	}
	return append(settings, problem.Override{Key: "model.layout", Value: problem.Text(layout)})
}
