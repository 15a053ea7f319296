package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// The patches of a sector. A disc has only the first.
const (
	ArcPatch = iota
	StartPatch
	EndPatch
)

// Sector is a disc, or a sector of one from the x axis anticlockwise.
type Sector struct {
	*Planar
	Radius, Angle float64
	Disc          bool

	center plane.Point
	turns  *turns
}

// NewSector returns the sector with its corner at the origin.
func NewSector(radius, angle float64) *Sector {
	arc := plane.Arc(plane.Point{}, radius, angle, ArcPatch)
	edges := []plane.Curve{
		plane.Segment(plane.Point{}, arc[0].A, StartPatch),
		plane.Segment(arc[len(arc)-1].B, plane.Point{}, EndPatch),
	}
	if plane.Bounds(arc).Tolerance() > edges[1].A.Sub(edges[0].B).Norm() {
		edges[0].Slit, edges[1].Slit = true, true
	}
	s := &Sector{Planar: NewPlanar(append(arc, edges...)), Radius: radius, Angle: angle, turns: newTurns(angle)}
	s.volume, s.boundary = radius*radius*angle/2, radius*(2+angle)
	return s
}

// NewDisc returns a two-dimensional ball.
func NewDisc(center plane.Point, radius float64) *Sector {
	s := &Sector{Radius: radius, Angle: 2 * math.Pi, Disc: true, center: center, turns: newTurns(2 * math.Pi)}
	s.Planar = NewPlanar(plane.Arc(center, radius, s.Angle, ArcPatch))
	s.volume, s.boundary = math.Pi*radius*radius, 2*math.Pi*radius
	return s
}

// Pieces implements Body, in polar coordinates.
func (s *Sector) Pieces() (interior, boundary []sample.Piece) {
	interior = []sample.Piece{{Measure: s.volume, Axes: 2, Fill: s.fillInterior, Formula: s.interiorFormula}}
	boundary = []sample.Piece{{Measure: s.Radius * s.Angle, Axes: 1, Fill: s.fillArc, Formula: s.arcFormula}}
	for _, edge := range s.Curves() {
		if edge.Patch == ArcPatch {
			continue
		}
		_, normal, _ := edge.Along(0)
		fill := func(stream sample.Stream, first int, b sample.Block) {
			for k := range 2 {
				stream.Column(b.Axis(k), first, 0, edge.A[k], edge.B[k]-edge.A[k])
				sample.Set(b.NormalAxis(k), normal[k])
			}
			sample.Set(b.Patch[:b.Count], float64(edge.Patch))
		}
		boundary = append(boundary, sample.Piece{Measure: s.Radius, Axes: 1, Fill: fill, Formula: edgeFormula(edge, normal)})
	}
	return interior, boundary
}

func (s *Sector) fillInterior(stream sample.Stream, first int, b sample.Block) {
	x, y := b.Axis(0), b.Axis(1)
	stream.Column(x, first, 0, 0, s.Radius*s.Radius)
	stream.Column(y, first, 1, 0, 1)
	for i := range x {
		r := math.Sqrt(x[i])
		cos, sin := s.turns.at(y[i])
		x[i], y[i] = s.center[0]+r*cos, s.center[1]+r*sin
	}
}

func (s *Sector) fillArc(stream sample.Stream, first int, b sample.Block) {
	x, y, nx, ny := b.Axis(0), b.Axis(1), b.NormalAxis(0), b.NormalAxis(1)
	stream.Column(x, first, 0, 0, 1)
	for i := range x {
		nx[i], ny[i] = s.turns.at(x[i])
		x[i], y[i] = s.center[0]+s.Radius*nx[i], s.center[1]+s.Radius*ny[i]
	}
	sample.Set(b.Patch[:b.Count], ArcPatch)
}

// turns gives cosines and sines several times faster than math.Sincos: it turns
// a tabulated direction on by a short Taylor series.
type turns struct {
	step  float64
	table [turnSteps]plane.Point
}

const turnSteps = 512

func newTurns(angle float64) *turns {
	t := &turns{step: angle / turnSteps}
	for i := range t.table {
		t.table[i][1], t.table[i][0] = math.Sincos((float64(i) + 0.5) * t.step)
	}
	return t
}

// at returns the direction at a fraction, below 1, of the whole angle.
func (t *turns) at(fraction float64) (cos, sin float64) {
	i := int(fraction * turnSteps)
	a := (fraction*turnSteps - float64(i) - 0.5) * t.step
	p := &t.table[i&(turnSteps-1)]
	c, s := 1+a*a*(a*a*(1.0/24)-0.5), a+a*a*a*(a*a*(1.0/120)-1.0/6)
	return p[0]*c - p[1]*s, p[1]*c + p[0]*s
}
