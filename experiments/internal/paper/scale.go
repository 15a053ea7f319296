package paper

import (
	"fmt"
	"slices"
)

// Scale says how much of the paper's work is done.
type Scale int

const (
	// Full is the paper's recipe.
	Full Scale = iota
	// ShortAppendix gives a tenth of the epochs to Adam on Wendland kernels and to the appendix's networks.
	ShortAppendix
	// Quick has fewer models, epochs and points.
	Quick
)

// grids holds the paper's n. A grid has the spacing h = 1/(n+1), and as many centres as gridCenters says.
var (
	grids       = []int{1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20}
	gridCenters = map[string][]int{
		smooth:   {9, 16, 36, 64, 100, 144, 196, 256, 324, 400, 484},
		singular: {12, 16, 30, 50, 85, 129, 164, 226, 279, 349, 451},
	}
)

// gridOf returns the n of a problem's grid with so many centres, or 0 if there is none.
func gridOf(problem string, centers int) int {
	if i := slices.Index(gridCenters[problem], centers); i >= 0 {
		return grids[i]
	}
	return 0
}

// sizes is what a recipe leaves open.
type sizes struct {
	Kernel             string
	Grids, Centers     []int
	Steps              int
	Interior, Boundary int
	Schedule           string
	Quick              bool
}

// Finest returns the most centres.
func (z sizes) Finest() int { return slices.Max(z.Centers) }

// Widths returns those of the paper's seven widths that are run.
func (z sizes) Widths(all ...int) []int {
	if z.Quick {
		return []int{all[2], all[4], all[6]}
	}
	return all
}

func (scale Scale) sizes(s study) sizes {
	z := sizes{Kernel: s.kernel, Grids: grids, Steps: 10_000, Interior: 10_000, Boundary: 1000, Schedule: "plateau"}
	switch s.kind {
	case linear, gauss:
		z.Grids = []int{1, 2, 4, 8, 12, 16, 20}
	case networks, activations, depths:
		z.Steps, z.Schedule = 100_000, "milestones"
	}
	switch {
	case scale == Quick:
		z.shrink(s.kind)
	case scale == ShortAppendix && s.isLongAppendix():
		z.Steps /= 10
	}
	// A rate that halves at most every 200 steps is still high at the end of a short run.
	if s.kind == adam && z.Steps <= 1000 {
		z.Schedule = "cosine"
	}
	for i, centers := range gridCenters[s.problem] {
		if slices.Contains(z.Grids, grids[i]) {
			z.Centers = append(z.Centers, centers)
		}
	}
	return z
}

func (z *sizes) shrink(k kind) {
	z.Quick, z.Grids = true, []int{2, 4, 8, 12}
	switch k {
	case interpolation:
		z.Grids = append(z.Grids, 20) // it costs little, and a rate needs more than two close grids
	case adam:
		z.Steps, z.Interior, z.Boundary = 1000, 2500, 500
	case networks, activations, depths:
		z.Steps, z.Interior, z.Boundary = 3000, 1000, 250
	case solvers, models10D:
		z.Steps = 2000
	}
}

const quickCaveat = "Quick run at reduced size."

// caveat says how a study's training falls short of the paper's, and is empty if it does not.
func (scale Scale) caveat(s study) string {
	z, full := scale.sizes(s), Full.sizes(s)
	if z.Steps == full.Steps {
		return ""
	}
	subject := "Training"
	switch s.kind {
	case adam:
		subject = "Kernel training"
	case networks, activations, depths:
		subject = "Network training"
	}
	text := fmt.Sprintf("%s is shortened to %d of the paper's %d epochs", subject, z.Steps, full.Steps)
	if z.Interior != full.Interior {
		text += fmt.Sprintf(", on %d of its %d points", z.Interior+z.Boundary, full.Interior+full.Boundary)
	}
	if z.Schedule != full.Schedule {
		text += ", with a " + z.Schedule + " schedule"
	}
	return text + "."
}
