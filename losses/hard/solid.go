package hard

import (
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// wall is a sphere, if it has a Center, or else the plane across Axis with its inner side in
// the direction of Sign.
type wall struct {
	Axis   int       `json:"axis,omitempty"`
	At     float64   `json:"at,omitempty"`
	Sign   float64   `json:"sign,omitempty"`
	Center []float64 `json:"center,omitempty"`
	Radius float64   `json:"radius,omitempty"`
}

func (w wall) distance(z []float64) float64 {
	if w.Center != nil {
		return math.Abs(floats.Distance(z, w.Center, 2) - w.Radius)
	}
	return math.Abs(z[w.Axis] - w.At)
}

func wallsFit(walls []wall, dim int) bool {
	return len(walls) > 0 && !slices.ContainsFunc(walls, func(w wall) bool {
		return w.Axis < 0 || w.Axis >= dim || w.Center != nil && (len(w.Center) != dim || w.Radius <= 0)
	})
}

// levels has a row for each wall, planes first, which is 0 on it and grows inwards with slope 1.
func levels(walls []wall, z graph.Expr) graph.Expr {
	g := z.Graph()
	var normals, offsets, centers, radii []float64
	for _, w := range walls {
		if w.Center != nil {
			centers, radii = append(centers, w.Center...), append(radii, w.Radius)
			continue
		}
		normal := make([]float64, z.Rows())
		normal[w.Axis] = w.Sign
		normals, offsets = append(normals, normal...), append(offsets, w.Sign*w.At)
	}
	var rows []graph.Expr
	if offsets != nil {
		rows = append(rows, graph.Sub(graph.MatMul(g.Matrix(len(offsets), z.Rows(), normals), z), g.Vector(offsets...)))
	}
	if radii != nil {
		r, squares := g.Vector(radii...), graph.SquaredDistances(z, g.Matrix(len(radii), z.Rows(), centers))
		rows = append(rows, graph.Div(graph.Sub(graph.Square(r), squares), graph.Scale(2, r)))
	}
	return graph.Stack(rows[0], rows[1:]...)
}

// solid is a box, a ball or a combination of solids, in the stored form of package domain.
type solid struct {
	Shape  string    `json:"shape"`
	Min    []float64 `json:"min,omitempty"`
	Max    []float64 `json:"max,omitempty"`
	Center []float64 `json:"center,omitempty"`
	Radius float64   `json:"radius,omitempty"`
	Of     []*solid  `json:"of,omitempty"`
}

// solidOf returns nil for a domain with a shape of another kind.
func (c *stored) solidOf(d domain.Domain) (*solid, error) {
	data, err := domain.Encode(d)
	if err != nil {
		return nil, err
	}
	var s *solid
	if err := json.Unmarshal(data, &s); err != nil {
		return nil, err
	}
	if s = c.scaled(s); !s.fits(len(c.Origin)) {
		s = nil
	}
	return s, nil
}

// scaled also drops what does not change the shape.
func (c *stored) scaled(s *solid) *solid {
	if s.Shape == "named" || s.Shape == "periodic" {
		return c.scaled(s.Of[0])
	}
	result := &solid{Shape: s.Shape, Min: c.place(s.Min), Max: c.place(s.Max), Center: c.place(s.Center), Radius: s.Radius / c.Size}
	for _, member := range s.Of {
		result.Of = append(result.Of, c.scaled(member))
	}
	return result
}

// place rounds as the graph does, so that a point on a box's face is exactly on its wall.
func (c *stored) place(x []float64) (z []float64) {
	for k := range min(len(x), len(c.Origin)) {
		z = append(z, 1/c.Size*(x[k]-c.Origin[k]))
	}
	return z
}

func (s *solid) fits(dim int) bool {
	switch {
	case s == nil:
		return true
	case s.Shape == "box":
		return len(s.Min) == dim && len(s.Max) == dim && s.Of == nil
	case s.Shape == "ball":
		return len(s.Center) == dim && s.Radius > 0 && s.Of == nil
	}
	return slices.Contains([]string{"union", "intersection", "difference"}, s.Shape) && len(s.Of) > 0 &&
		!slices.ContainsFunc(s.Of, func(member *solid) bool { return member == nil || !member.fits(dim) })
}

func (s *solid) walls() (walls []wall) {
	if s.Shape == "ball" {
		return []wall{{Center: s.Center, Radius: s.Radius}}
	}
	for k := range s.Min {
		walls = append(walls, wall{Axis: k, At: s.Min[k], Sign: 1}, wall{Axis: k, At: s.Max[k], Sign: -1})
	}
	for _, member := range s.Of {
		walls = append(walls, member.walls()...)
	}
	return walls
}

// depth is positive inside and negative outside, and has slope 1 on the boundary.
func (s *solid) depth(z graph.Expr) graph.Expr {
	switch g := z.Graph(); s.Shape {
	case "ball":
		return levels(s.walls(), z)
	case "box":
		lower, upper := g.Vector(s.Min...), g.Vector(s.Max...)
		return reduce(graph.Div(graph.Mul(graph.Sub(z, lower), graph.Sub(upper, z)), graph.Sub(upper, lower)), both)
	}
	depth := s.Of[0].depth(z)
	for _, member := range s.Of[1:] {
		switch other := member.depth(z); s.Shape {
		case "union":
			depth = graph.Add(graph.Add(depth, other), length(depth, other))
		case "intersection":
			depth = both(depth, other)
		default:
			depth = both(depth, graph.Neg(other))
		}
	}
	return depth
}

// both is the R-conjunction, which is positive where a and b are.
func both(a, b graph.Expr) graph.Expr { return graph.Sub(graph.Add(a, b), length(a, b)) }

// length is the root of a^2 + b^2. Where both vanish, it has the slope that it has just inside.
func length(a, b graph.Expr) graph.Expr {
	square := graph.Add(graph.Square(a), graph.Square(b))
	return graph.If(graph.Seam(graph.Shift(-rounding*rounding, square)), graph.Sqrt(square), graph.Scale(math.Sqrt2, b))
}
