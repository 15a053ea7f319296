package report

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// A Boundary is a domain with the conditions on its boundary.
type Boundary struct {
	Domain     domain.Domain // with or without the parameters' axes
	Parameters []Parameter
	// Conditions describes each condition. The last stands for none: zero flux.
	Conditions []string
	// Classify returns the index of the condition at each point. The points have
	// all axes, the parameters' included.
	Classify func(*quadrature.Points) ([]int, error)
}

// A piece is a point, segment or triangle of the boundary.
type piece struct {
	corners [][]float64
	normal  []float64
	weight  float64 // of a quadrature point
	patch   int
}

func (p piece) middle() []float64 {
	middle := slices.Clone(p.corners[0])
	for _, corner := range p.corners[1:] {
		for k := range middle { // exact along an axis on which the corners agree
			middle[k] += (corner[k] - p.corners[0][k]) / float64(len(p.corners))
		}
	}
	return middle
}

// A group is the pieces that have one colour.
type group struct {
	name   string
	color  chart.Color
	pieces []piece
}

// sample returns quadrature points of the boundary.
func (b Boundary) sample() ([]piece, error) {
	space := domain.Base(b.Domain)
	sampler, err := quadrature.NewSampler(space, 1, max(1<<11, (1<<16)/space.Dim()))
	if err != nil {
		return nil, err
	}
	points, dim := quadrature.Collect(sampler.Sobol(0).Boundary, space.Dim(), true), space.Dim()
	pieces := make([]piece, points.Len())
	for i := range pieces {
		pieces[i] = piece{[][]float64{points.At(i)}, points.Normal[i*dim : (i+1)*dim], points.Weight[i], int(points.Patch[i])}
	}
	return pieces, nil
}

// facets returns the boundary of a domain in two or three dimensions.
func (b Boundary) facets() ([]piece, error) {
	space, resolution := domain.Base(b.Domain), 160
	if space.Dim() == 3 {
		resolution = 20
	}
	mesh, err := domain.Cells(space, resolution)
	if err != nil {
		return nil, err
	}
	pieces := make([]piece, len(mesh.Boundary))
	for i, facet := range mesh.Boundary {
		pieces[i] = piece{normal: facet.Normal, patch: facet.Patch}
		for _, point := range facet.Points {
			pieces[i].corners = append(pieces[i].corners, mesh.Points[point])
		}
	}
	return pieces, nil
}

// byCondition returns a group for each condition, at the middle of the parameters' ranges.
func (b Boundary) byCondition(pieces []piece) ([]group, error) {
	parameters := middles(b.Parameters)
	points := &quadrature.Points{Dim: domain.Base(b.Domain).Dim() + len(parameters)}
	for _, p := range pieces {
		// A facet's middle may lie off a curved boundary, so its corners vote too.
		for _, x := range append([][]float64{p.middle()}, p.corners...) {
			points.X = append(append(points.X, x...), parameters...)
			points.Normal = append(append(points.Normal, p.normal...), make([]float64, len(parameters))...)
			points.Weight, points.Patch = append(points.Weight, 1), append(points.Patch, float64(p.patch))
		}
	}
	votes, err := b.Classify(points)
	if err != nil {
		return nil, err
	}
	groups := make([]group, len(b.Conditions))
	for i, name := range b.Conditions {
		groups[i] = group{name: name, color: chart.NthColor(i)}
	}
	groups[len(groups)-1].color = chart.Grey
	for _, p := range pieces {
		winner, corners := votes[0], votes[1:1+len(p.corners)]
		if slices.Min(corners) == slices.Max(corners) {
			winner = corners[0]
		}
		groups[winner].pieces, votes = append(groups[winner].pieces, p), votes[1+len(p.corners):]
	}
	return groups, nil
}

// partsOf returns, for each patch, the parts that hold it.
func (b Boundary) partsOf() (map[int][]string, error) {
	parts := map[int][]string{}
	for _, name := range b.Domain.Parts() {
		patches, err := b.Domain.Patches(name)
		if err != nil {
			return nil, err
		}
		for _, patch := range patches {
			parts[patch] = append(parts[patch], name)
		}
	}
	return parts, nil
}

// byPart returns a group for each set of parts that share a piece.
func (b Boundary) byPart(pieces []piece) ([]group, error) {
	parts, err := b.partsOf()
	pieces = slices.Clone(pieces)
	slices.SortStableFunc(pieces, func(p, q piece) int { return p.patch - q.patch })
	var groups []group
	index := map[string]int{}
	for _, p := range pieces {
		name := strings.Join(parts[p.patch], ", ")
		if _, known := index[name]; !known {
			g := group{name: name, color: chart.NthColor(len(groups))}
			if name == "" {
				g = group{name: "in no part", color: chart.Grey}
			}
			index[name], groups = len(groups), append(groups, g)
		}
		groups[index[name]].pieces = append(groups[index[name]].pieces, p)
	}
	return groups, err
}

// Shares measures where each condition applies, and each part, by sampling.
func (b Boundary) Shares() (conditions, parts []Share, err error) {
	pieces, err := b.sample()
	if err != nil {
		return nil, nil, err
	}
	groups, err := b.byCondition(pieces)
	if err != nil {
		return nil, nil, err
	}
	for i, g := range groups {
		share := Share{Name: g.name}
		for _, p := range g.pieces {
			share.Measure += p.weight
		}
		if i < len(groups)-1 || share.Measure > 0 {
			conditions = append(conditions, share)
		}
	}
	names, err := b.partsOf()
	measures := map[string]float64{}
	for _, p := range pieces {
		for _, name := range names[p.patch] {
			measures[name] += p.weight
		}
	}
	for _, name := range b.Domain.Parts() {
		parts = append(parts, Share{name, measures[name]})
	}
	return conditions, parts, err
}
