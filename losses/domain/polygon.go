package domain

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// ring is the outline of a polygon (number 0) or one of its holes.
type ring struct {
	number  int
	corners []plane.Point
	places  []int // of the corners in the user's list, from 1
}

// Polygon returns the polygon with the given vertices, less the holes. Each
// ring may run either way and may repeat its first vertex at the end. The parts
// are "outer", "holes", and "hole1", "hole2", ...
func Polygon(vertices [][]float64, holes ...[][]float64) (Domain, error) {
	rings, err := readRings(append([][][]float64{vertices}, holes...))
	if err != nil {
		return nil, err
	}
	if err := checkEdges(rings); err != nil {
		return nil, err
	}
	s := &shape{recipe: recipe{Shape: "polygon"}}
	var curves []plane.Curve
	var regions []*plane.Region
	for _, r := range rings {
		edges := r.anticlockwise()
		regions = append(regions, plane.NewRegion(slices.Clone(edges)))
		labels := builtIn("outer")
		if r.number > 0 {
			labels = append(builtIn("holes"), builtIn(fmt.Sprintf("hole%d", r.number))...)
			for i := range edges {
				edges[i] = edges[i].Reversed()
			}
		}
		curves = append(curves, edges...)
		s.parts.patches, s.recipe.Rings = append(s.parts.patches, labels), append(s.recipe.Rings, r.points())
	}
	if err := checkNesting(rings, regions); err != nil {
		return nil, err
	}
	s.Body = body.NewPlanar(plane.Straighten(curves))
	return s, nil
}

// wrong returns an error about the ring.
func (r *ring) wrong(format string, values ...any) error {
	if r.number == 0 {
		return wrong("vertices", format, values...)
	}
	return wrong("holes", "hole %d: %s", r.number, fmt.Sprintf(format, values...))
}

func readRings(lists [][][]float64) ([]ring, error) {
	rings, total := make([]ring, len(lists)), 0
	for number, list := range lists {
		r := &rings[number]
		r.number = number
		if total += len(list); total > maxVertices {
			return nil, r.wrong("a polygon may have at most %d vertices", maxVertices)
		}
		if err := r.read(list); err != nil {
			return nil, err
		}
	}
	return rings, nil
}

// read takes the corners from a list, leaving out those that repeat the last.
func (r *ring) read(list [][]float64) error {
	var dots []plane.Curve
	for i, v := range list {
		if len(v) != 2 || !usable(v[0]) || !usable(v[1]) {
			return r.wrong("vertex %d must be two finite numbers, not %g", i+1, v[:min(len(v), 4)])
		}
		dots = append(dots, plane.Segment(plane.Point(v), plane.Point(v), 0))
	}
	tolerance := max(4*plane.Bounds(dots).Tolerance(), minLength)
	for i, dot := range dots {
		if i == 0 || dot.A.Sub(r.corners[len(r.corners)-1]).Norm() > tolerance {
			r.corners, r.places = append(r.corners, dot.A), append(r.places, i+1)
		}
	}
	if last := len(r.corners) - 1; last > 0 && r.corners[last].Sub(r.corners[0]).Norm() <= tolerance {
		r.corners = r.corners[:last]
	}
	if len(r.corners) < 3 {
		return r.wrong("a polygon needs at least 3 distinct vertices, not %d", len(r.corners))
	}
	return nil
}

func (r *ring) points() (points [][]float64) {
	for i := range r.corners {
		points = append(points, r.corners[i][:])
	}
	return points
}

func (r *ring) edges() []plane.Curve {
	edges := make([]plane.Curve, len(r.corners))
	for i, a := range r.corners {
		edges[i] = plane.Segment(a, r.corners[(i+1)%len(edges)], r.number)
	}
	return edges
}

func (r *ring) anticlockwise() []plane.Curve {
	edges, area := r.edges(), 0.0
	for _, e := range edges {
		area += e.A.Sub(r.corners[0]).Cross(e.B.Sub(r.corners[0]))
	}
	if math.Signbit(area) {
		for i := range edges {
			edges[i] = edges[i].Reversed()
		}
	}
	return edges
}

// checkEdges refuses edges that meet anywhere but at their common vertex.
func checkEdges(rings []ring) (err error) {
	var edges []plane.Curve
	starts := make([]int, len(rings))
	for i := range rings {
		starts[i] = len(edges)
		edges = append(edges, rings[i].edges()...)
	}
	describe := func(edge int) string {
		r := &rings[edges[edge].Patch]
		i := edge - starts[r.number]
		return fmt.Sprintf("the edge from vertex %d to %d", r.places[i], r.places[(i+1)%len(r.corners)])
	}
	tolerance := plane.Bounds(edges).Tolerance()
	plane.Contacts(edges, tolerance, func(i, j int, p plane.Point) bool {
		first, r := edges[i].Patch, &rings[edges[j].Patch]
		switch {
		case first == r.number && j == i+1 && p.Sub(edges[j].A).Norm() <= 2*tolerance:
		case first == r.number && j-i == len(r.corners)-1 && p.Sub(edges[i].A).Norm() <= 2*tolerance:
		case first == r.number:
			err = r.wrong("the polygon crosses or touches itself at (%.9g, %.9g), where %s meets %s; list the vertices in order around it",
				p[0], p[1], describe(i), describe(j))
		case first == 0:
			err = r.wrong("%s meets the outline at (%.9g, %.9g); to cut a notch, use a difference", describe(j), p[0], p[1])
		default:
			err = r.wrong("%s meets hole %d at (%.9g, %.9g); for holes that overlap, use a difference", describe(j), first, p[0], p[1])
		}
		return err == nil
	})
	return err
}

// checkNesting refuses holes outside the outline or inside another hole.
func checkNesting(rings []ring, regions []*plane.Region) error {
	for _, hole := range rings[1:] {
		p := hole.corners[0]
		if !regions[0].Inside(p) {
			return hole.wrong("it lies outside the polygon")
		}
		for other, region := range regions {
			if other > 0 && other != hole.number && region.Bounds.Holds(p) && region.Inside(p) {
				return hole.wrong("it lies inside hole %d", other)
			}
		}
	}
	return nil
}
