package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// A slice is the part of a domain in a plane along two axes. In two dimensions it
// is the whole domain.
type slice struct {
	space   domain.Domain
	axes    [2]int
	anchor  []float64 // a point of the plane
	scratch []float64
	grid    chart.Grid
	inside  []bool // for each cell of the grid
	outline []chart.Segment
}

// planes returns the pairs of axes along which a domain is cut.
func planes(dim int) [][2]int {
	switch dim {
	case 2:
		return [][2]int{{0, 1}}
	case 3:
		return [][2]int{{0, 1}, {0, 2}, {1, 2}}
	}
	return [][2]int{{0, 1}, {1, 2}, {dim - 2, dim - 1}}
}

// cut returns a slice along each plane with about the given number of cells inside.
func cut(space domain.Domain, cells int) ([]*slice, error) {
	anchors, err := anchors(space)
	if err != nil {
		return nil, err
	}
	var cuts []*slice
	for _, axes := range planes(space.Dim()) {
		// The middle is best, unless most of the domain lies elsewhere.
		anchor, share := anchors[0], 2*newSlice(space, axes, anchors[0], 900).share()
		for _, other := range anchors[1:] {
			if s := newSlice(space, axes, other, 400).share(); s > share {
				anchor, share = other, s
			}
		}
		share = max(0.05, newSlice(space, axes, anchor, 900).share())
		s := newSlice(space, axes, anchor, int(float64(cells)/share))
		if s.outline, err = s.boundary(); err != nil {
			return nil, err
		}
		cuts = append(cuts, s)
	}
	return cuts, nil
}

// anchors returns the middle of the bounding box and, above two dimensions, some points inside.
func anchors(space domain.Domain) ([][]float64, error) {
	lower, upper := space.Bounds()
	middle := make([]float64, space.Dim())
	for k := range middle {
		middle[k] = (lower[k] + upper[k]) / 2
	}
	list := [][]float64{middle}
	if space.Dim() <= 2 {
		return list, nil
	}
	sampler, err := quadrature.NewSampler(space, 4, 4)
	if err != nil {
		return nil, err
	}
	inside := quadrature.Collect(sampler.Sobol(0).Interior, space.Dim(), false)
	for i := range min(4, inside.Len()) {
		list = append(list, inside.At(i))
	}
	return list, nil
}

func newSlice(space domain.Domain, axes [2]int, anchor []float64, cells int) *slice {
	s := slice{space: space, axes: axes, anchor: anchor}
	lower, upper := space.Bounds()
	return s.window(s.project(lower), s.project(upper), cells)
}

// window returns a rectangle of the slice's plane, without an outline.
func (s slice) window(lower, upper [2]float64, cells int) *slice {
	s.grid, s.scratch, s.outline = chart.NewGrid(lower, upper, cells), slices.Clone(s.anchor), nil
	s.inside = make([]bool, len(s.grid.Values))
	for i := range s.inside {
		s.inside[i] = s.space.Contains(s.lift(s.grid.Point(i)))
	}
	return &s
}

func (s *slice) project(x []float64) [2]float64 { return [2]float64{x[s.axes[0]], x[s.axes[1]]} }

// lift returns the point of space for a point of the plane, valid until the next call.
func (s *slice) lift(p [2]float64) []float64 {
	s.scratch[s.axes[0]], s.scratch[s.axes[1]] = p[0], p[1]
	return s.scratch
}

// point returns the middle of cell i, or nil if it is outside.
func (s *slice) point(i int) []float64 {
	if !s.inside[i] {
		return nil
	}
	return s.lift(s.grid.Point(i))
}

func (s *slice) share() float64 {
	count := 0
	for _, inside := range s.inside {
		if inside {
			count++
		}
	}
	return float64(count) / float64(len(s.inside))
}

// panel returns a map of the slice with a value for each cell, or none.
func (s *slice) panel(title string, values []float64) chart.Map {
	dim, field := s.space.Dim(), s.grid
	field.Values = values
	if dim == 3 {
		across := 3 - s.axes[0] - s.axes[1]
		title = fmt.Sprintf("%s at %s = %s", cmp.Or(title, "Slice"), points.SpatialName(across, dim), s.coordinate(across))
	}
	return chart.Map{
		Title: title, Field: field, Outline: s.outline,
		XLabel: points.SpatialName(s.axes[0], dim), YLabel: points.SpatialName(s.axes[1], dim),
	}
}

// coordinate writes the anchor's position to a thousandth of the domain's extent.
func (s *slice) coordinate(axis int) string {
	lower, upper := s.space.Bounds()
	return position(s.anchor[axis], upper[axis]-lower[axis])
}

// through says where the slices of a domain of more than three dimensions lie.
func through(cuts []*slice) string {
	if cuts[0].space.Dim() <= 3 {
		return ""
	}
	var places []string
	for _, s := range cuts {
		var words []string
		for axis := range min(len(s.anchor), 12) {
			words = append(words, s.coordinate(axis))
		}
		if len(s.anchor) > len(words) {
			words = append(words, "…")
		}
		places = append(places, "("+strings.Join(words, ", ")+")")
	}
	return "Slices through " + strings.Join(slices.Compact(places), ", ") + "."
}
