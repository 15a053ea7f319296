package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Ball is a ball in three or more dimensions. Its boundary is patch 0.
type Ball struct {
	extent
	center []float64
	radius float64
	reach  float64 // the radius plus the tolerance
}

// NewBall returns the ball with the given centre and radius.
func NewBall(center []float64, radius float64) *Ball {
	b := &Ball{center: center, radius: radius}
	for _, c := range center {
		b.lower, b.upper = append(b.lower, c-radius), append(b.upper, c+radius)
	}
	dim := float64(len(center))
	logGamma, _ := math.Lgamma(dim/2 + 1)
	b.volume = math.Exp(dim*math.Log(math.SqrtPi*radius) - logGamma)
	b.boundary, b.reach = b.volume*dim/radius, radius+b.tolerance()
	return b
}

// distance returns how far x is from the centre.
func (b *Ball) distance(x []float64) float64 {
	sum := 0.0
	for k, c := range b.center {
		sum += (x[k] - c) * (x[k] - c)
	}
	return math.Sqrt(sum)
}

// Contains implements Body.
func (b *Ball) Contains(x []float64) bool { return b.distance(x) <= b.reach }

// sphericalMap takes the radius (unless it maps onto the sphere), the polar
// angle and the azimuth.
type sphericalMap struct {
	center  cell.Vec
	surface float64 // the sphere's radius, or 0 for the ball
}

func (m *sphericalMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	if m.surface > 0 {
		t = t.Insert(0, m.surface)
	}
	sinPolar, cosPolar := math.Sincos(t[1])
	sin, cos := math.Sincos(t[2])
	direction := cell.Vec{sinPolar * cos, sinPolar * sin, cosPolar}
	if m.surface > 0 {
		normal = direction
	}
	return m.center.Plus(t[0], direction), normal, t[0] * t[0] * math.Abs(sinPolar)
}

// Cover implements Body. Cells in spherical coordinates need several times
// fewer points than cubes cut by the sphere.
func (b *Ball) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	const slack = 1.15 // lengths are taken where a cell is widest
	center := cell.Vec{b.center[0], b.center[1], b.center[2]}
	solid, surface := &sphericalMap{center: center}, &sphericalMap{center: center, surface: b.radius}
	for octant := range 8 {
		polar, azimuth := float64(octant/4)*math.Pi/2, float64(octant%4)*math.Pi/2
		box := cell.Box{Lo: cell.Vec{0, polar, azimuth}, Hi: cell.Vec{b.radius, polar + math.Pi/2, azimuth + math.Pi/2}}
		wedge := g.Cell(solid, box, 3)
		wedge.Power[0] = 2
		g.Subdivide(wedge, slack, func(c cell.Cell, _ cell.Vec) { interior = g.Sharpen(interior, c, 0) })
		g.Subdivide(g.Cell(surface, box.Drop(0), 2), slack, func(c cell.Cell, _ cell.Vec) { boundary = g.Sharpen(boundary, c, 0) })
	}
	return interior, boundary
}

// Pieces implements Body.
func (b *Ball) Pieces() (interior, boundary []sample.Piece) {
	dim := len(b.center)
	axes := dim
	if dim == 3 {
		axes = 2
	}
	inside := func(s sample.Stream, first int, block sample.Block) {
		b.directions(&s, first, 1, &block)
		radii := block.Weight[:block.Count]
		s.Column(radii, first, 0, 0, 1)
		for i, u := range radii {
			radii[i] = b.radius * math.Exp(math.Log(u)/float64(dim))
		}
		b.place(&block, radii)
	}
	onSphere := func(s sample.Stream, first int, block sample.Block) {
		b.directions(&s, first, 0, &block)
		for k := range dim {
			copy(block.NormalAxis(k), block.Axis(k))
		}
		sample.Set(block.Weight[:block.Count], b.radius)
		b.place(&block, block.Weight)
		clear(block.Patch[:block.Count])
	}
	solid, sphere := b.formulas()
	return []sample.Piece{{Measure: b.volume, Axes: axes + 1, Fill: inside, Formula: solid}},
		[]sample.Piece{{Measure: b.boundary, Axes: axes, Fill: onSphere, Formula: sphere}}
}

// directions writes uniform unit vectors, from the stream's axes after the used ones.
func (b *Ball) directions(s *sample.Stream, first, used int, block *sample.Block) {
	if len(b.center) == 3 {
		x, y, z := block.Axis(0), block.Axis(1), block.Axis(2)
		s.Column(z, first, used, -1, 2)
		s.Column(x, first, used+1, 0, 2*math.Pi)
		for i := range x {
			sin, cos := math.Sincos(x[i])
			r := math.Sqrt(1 - z[i]*z[i])
			x[i], y[i] = r*cos, r*sin
		}
		return
	}
	lengths := block.Weight[:block.Count]
	clear(lengths)
	for k := range b.center {
		column := block.Axis(k)
		s.Column(column, first, used+k, -1, 2)
		for i, u := range column {
			column[i] = math.Erfinv(u)
			lengths[i] += column[i] * column[i]
		}
	}
	for i, square := range lengths {
		lengths[i] = 1 / math.Sqrt(square)
	}
	for k := range b.center {
		for i, column := 0, block.Axis(k); i < len(column); i++ {
			column[i] *= lengths[i]
		}
	}
}

// place turns the block's directions into points at the given radii.
func (b *Ball) place(block *sample.Block, radii []float64) {
	for k, c := range b.center {
		for i, column := 0, block.Axis(k); i < len(column); i++ {
			column[i] = c + radii[i]*column[i]
		}
	}
}
