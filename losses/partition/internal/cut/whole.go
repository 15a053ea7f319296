package cut

import (
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/quadrature"
)

// Nodes is a Gauss rule on [-1, 1].
type Nodes struct{ At, Weight []float64 }

var gaussRules sync.Map

// Gauss returns the rule of n points, in ascending order. (gonum's table
// has a wrong entry for 26 points.)
func Gauss(n int) *Nodes {
	if rule, known := gaussRules.Load(n); known {
		return rule.(*Nodes)
	}
	rule := &Nodes{make([]float64, n), make([]float64, n)}
	for i := range (n + 1) / 2 {
		x, slope := math.Cos(math.Pi*(float64(i)+0.75)/(float64(n)+0.5)), 0.0
		for range 6 { // Newton's method on Legendre's polynomial
			previous, value := 1.0, x
			for k := 2.0; k <= float64(n); k++ {
				previous, value = value, ((2*k-1)*x*value-(k-1)*previous)/k
			}
			slope = float64(n) * (previous - x*value) / ((1 - x) * (1 + x))
			x -= value / slope
		}
		weight := 2 / ((1 - x) * (1 + x) * slope * slope)
		rule.At[i], rule.At[n-1-i], rule.Weight[i], rule.Weight[n-1-i] = -x, x, weight, weight
	}
	gaussRules.Store(n, rule)
	return rule
}

// WholePart returns the part that fills a box.
func WholePart(dim int, b Box) Part {
	return Part{Bounds: b, Volume: b.Volume(dim), Whole: true, Inside: b.Center(),
		Rule: func(degree int, to *quadrature.Points) { tensor(dim, b, -1, degree, to) }}
}

// FlatFacet returns the facet that fills a box which is flat across an axis.
// Its normal is sign times that axis, and its chart is the other axes in order.
func FlatFacet(dim int, b Box, axis int, sign float64, parts [2]int, patch int) Facet {
	measure := 1.0
	for k := range dim {
		if k != axis {
			measure *= b.Size(k)
		}
	}
	var normal Vec
	normal[axis] = sign
	return Facet{Parts: parts, Patch: patch, Measure: measure, Key: Hash(b.Key(), sign),
		Rule: func(degree int, to *quadrature.Points) []float64 {
			chart := tensor(dim, b, axis, degree, to)
			for len(to.Normal) < len(to.X) {
				to.Normal = append(to.Normal, normal[:dim]...)
			}
			return chart
		}}
}

// tensor appends a product of Gauss rules. With a flat axis it returns the chart.
func tensor(dim int, b Box, flat, degree int, to *quadrature.Points) (chart []float64) {
	nodes, center := Gauss(degree/2+1), b.Center()
	n, count := len(nodes.At), 1
	for k := range dim {
		if k != flat {
			count *= n
		}
	}
	Reserve(to, count)
	if flat >= 0 {
		chart = make([]float64, 0, count*(dim-1))
	}
	for i := range count {
		x, weight := center, 1.0
		for k, rest := 0, i; k < dim; k++ {
			if k == flat {
				continue
			}
			half, j := b.Size(k)/2, rest%n
			x[k], weight, rest = x[k]+half*nodes.At[j], weight*half*nodes.Weight[j], rest/n
			if flat >= 0 {
				chart = append(chart, nodes.At[j])
			}
		}
		to.X, to.Weight = append(to.X, x[:dim]...), append(to.Weight, weight)
	}
	return chart
}

// Reserve makes room for count more points.
func Reserve(p *quadrature.Points, count int) {
	p.X, p.Weight = slices.Grow(p.X, count*p.Dim), slices.Grow(p.Weight, count)
}

// Open marks a side of a Brick that is not on the boundary.
const Open = -1

// Brick is the Content of a box that is all domain and of one material.
type Brick struct {
	Dim int
	Box Box
	// Walls has the patch of the lower and the upper side across each axis, or Open.
	Walls [3][2]int
	// Corners are the vertices in the closed box, which become corners of parts.
	Corners []Vec
}

// Halves implements Content.
func (b *Brick) Halves(p Plane) (below, above Content) {
	halves := [2]Brick{*b, *b}
	halves[0].Box, halves[1].Box = b.Box.Halves(p)
	for i := range halves {
		halves[i].Walls[p.Axis][1-i] = Open
		halves[i].Corners = halves[i].Box.Select(b.Corners)
	}
	return &halves[0], &halves[1]
}

// Select returns those of the points that are in the closed box.
func (b Box) Select(points []Vec) (held []Vec) {
	for _, x := range points {
		if b.Holds(x) {
			held = append(held, x)
		}
	}
	return held
}

// Cut implements Content.
func (b *Brick) Cut(force bool) (*Leaf, Plane) {
	var marks Marks
	for _, x := range b.Corners {
		for k := range b.Dim {
			marks.Add(b.Box, k, x[k], Required)
		}
	}
	if marks.Pending() && !force {
		return nil, marks.Choose(b.Dim, b.Box)
	}
	leaf := &Leaf{Parts: []Part{WholePart(b.Dim, b.Box)}, Sides: b}
	leaf.Parts[0].Corners = b.Corners
	for k := range b.Dim {
		for end, at := range [2]float64{b.Box.Lo[k], b.Box.Hi[k]} {
			if patch := b.Walls[k][end]; patch != Open {
				side := b.Box
				side.Lo[k], side.Hi[k] = at, at
				leaf.Facets = append(leaf.Facets, FlatFacet(b.Dim, side, k, float64(2*end-1), [2]int{0, -1}, patch))
			}
		}
	}
	return leaf, Plane{}
}

// Snap implements Content.
func (b *Brick) Snap(p Plane, _ float64) float64 { return p.At }

// Join implements Sides, for two bricks.
func (b *Brick) Join(_ Sides, axis int, common Box) []Facet {
	if b.Walls[axis][1] != Open {
		return nil
	}
	return []Facet{FlatFacet(b.Dim, common, axis, 1, [2]int{}, 0)}
}
