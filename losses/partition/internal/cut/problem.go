package cut

import "github.com/ritz-go/ritz/losses/internal/body"

// Problem is what a root box's Content is made from.
type Problem struct {
	Dim      int
	Body     body.Body
	Bounds   Box
	Periodic [3]bool
	// Levels cut parts, and BoundaryLevels only the boundary's facets.
	Levels, BoundaryLevels []*Level
	// Regions, unless nil, has the materials of a mesh, which parts must keep apart.
	Regions *body.Regions
	// Points must become corners of parts.
	Points []Vec
	// Layers are depths at which to cut along the boundary, in two dimensions.
	Layers []float64
}

// Brick returns the content of a problem whose body is a box, and that has no levels.
func (p *Problem) Brick() *Brick {
	b := &Brick{Dim: p.Dim, Box: p.Bounds, Corners: []Vec{p.Bounds.Lo}}
	for k := range p.Dim {
		b.Walls[k] = [2]int{2 * k, 2*k + 1}
		for _, x := range b.Corners {
			x[k] = p.Bounds.Hi[k]
			b.Corners = append(b.Corners, x)
		}
	}
	for k := range p.Dim {
		if p.Periodic[k] {
			b.Walls[k], b.Corners = [2]int{Open, Open}, nil
		}
	}
	b.Corners = append(b.Corners, p.Points...)
	return b
}

// Clamp returns the point of the box that is nearest to x.
func (b Box) Clamp(x Vec) Vec {
	for k, v := range x {
		x[k] = min(max(v, b.Lo[k]), b.Hi[k])
	}
	return x
}

// Crossed reports whether the plane passes through the box's interior.
func (b Box) Crossed(p Plane) bool { return p.At > b.Lo[p.Axis] && p.At < b.Hi[p.Axis] }
