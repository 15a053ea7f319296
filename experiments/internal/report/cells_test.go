package report

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

// gradedModel has cells that halve toward the origin, with the degree 2 there and 5 elsewhere.
type gradedModel struct {
	formula
	cells *partition.Partition
}

func gradedSolution(t *testing.T, d domain.Domain) Solution {
	origin := make([]float64, d.Dim())
	p := must(partition.New(t.Context(), d, partition.Options{Points: [][]float64{origin}}))
	var splits []partition.Split
	for i := range p.Cells {
		splits = append(splits, partition.Split{Cell: i, Axes: 7, Toward: origin, Levels: 16})
	}
	return Solution{Domain: d, Model: gradedModel{ramp, must(p.Refine(t.Context(), splits))}}
}

func (m gradedModel) Locator() *partition.Locator { return m.cells.Locator() }

func (m gradedModel) Degrees() (degrees []int) {
	for _, c := range m.cells.Cells {
		if degrees = append(degrees, 5); math.Abs(c.Center[0]) < 1.0/64 {
			degrees[len(degrees)-1] = 2
		}
	}
	return degrees
}

func (m gradedModel) Errors() (errors []float64) {
	for _, c := range m.cells.Cells {
		errors = append(errors, c.Volume)
	}
	return errors
}

func TestCellsAreDrawn(t *testing.T) {
	t.Parallel()
	for dim, panels := range map[int]int{1: 6, 2: 4, 3: 6} {
		figures := must(gradedSolution(t, cube(dim)).Figures())
		cells := figures[len(figures)-1]
		if len(cells.Panels) != panels {
			t.Fatalf("%d dimensions: %d panels, want %d", dim, len(cells.Panels), panels)
		}
		if dim != 2 {
			continue
		}
		whole, closeUp := cells.Panels[0].(chart.Map), cells.Panels[2].(chart.Map)
		for i, degree := range whole.Field.Values {
			if p := whole.Field.Point(i); p[0] > 1.0/32 && degree != 5 || max(p[0], p[1]) < 1.0/64 && degree != 2 {
				t.Fatalf("the degree at %g is shown as %g", p, degree)
			}
		}
		if g := closeUp.Field; g.Min != [2]float64{} || g.Max[0] > 1e-2 || slices.Max(g.Values) != 2 {
			t.Errorf("the close-up is of %g to %g", g.Min, g.Max)
		}
	}
}

func TestTheMeshFollowsTheCells(t *testing.T) {
	t.Parallel()
	s := gradedSolution(t, must(domain.Sector(1, 2*math.Pi)))
	mesh, fields, err := s.mesh(16)
	if err != nil {
		t.Fatal(err)
	}
	if cells := slices.Compact(slices.Sorted(slices.Values(fields[0].Values))); len(cells) != len(s.Model.(gradedModel).cells.Cells) {
		t.Errorf("the mesh shows %d cells", len(cells))
	}
	var sides []float64
	for i, x := range mesh.Points {
		if x[0] == 0.5 && x[1] == 0 {
			sides = append(sides, mesh.Probes[i][1])
		}
	}
	if len(sides) != 2 || sides[0]*sides[1] >= 0 {
		t.Errorf("a point of the slit is evaluated at y = %g", sides)
	}
}
