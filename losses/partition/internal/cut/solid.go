package cut

import (
	"errors"
	"math"
)

// MaxSurfaceDegree bounds the degree of a Surface.
const MaxSurfaceDegree = 12

// Solid is a part in three dimensions: the points of a box at which some
// polynomials have one of the given signs, or else those in some tetrahedra.
type Solid struct {
	Box      Box       `json:"box"`
	Surfaces []Surface `json:"surfaces,omitempty"`
	// Signs has, for each region of the part, a bit for each surface that is positive there.
	Signs []uint32 `json:"signs,omitempty"`
	// Tetrahedra have four corners. A curved one goes on with how far the middles
	// of its edges 01, 02, 12, 03, 13 and 23 lie from their chords'.
	// The box then clips it before it is bent.
	Tetrahedra [][]Vec `json:"tetrahedra,omitempty"`
	// Reach is how far any part may be bent out of its box. It is added to distances
	// above zero, so that a search goes on to the boxes around.
	Reach float64 `json:"reach,omitempty"`
}

// Surface is a polynomial that is about the signed distance from its zeros. Its terms
// are T_i(x) T_j(y) T_k(z) on the box, with i + j + k <= Degree and k changing fastest.
type Surface struct {
	Degree int       `json:"degree"`
	Terms  []float64 `json:"terms"`
}

// At returns the value at a point of the box.
func (s *Surface) At(b Box, x Vec) (sum float64) {
	var t [3][MaxSurfaceDegree + 1]float64
	for k := range t {
		t[k][0], t[k][1] = 1, 2*(x[k]-b.Lo[k])/b.Size(k)-1
		for n := 2; n <= s.Degree; n++ {
			t[k][n] = 2*t[k][1]*t[k][n-1] - t[k][n-2]
		}
	}
	terms := s.Terms
	for i := range s.Degree + 1 {
		for j := range s.Degree + 1 - i {
			for k := range s.Degree + 1 - i - j {
				sum, terms = sum+terms[0]*t[0][i]*t[1][j]*t[2][k], terms[1:]
			}
		}
	}
	return sum
}

// Distance returns about how far x is from the solid, and 0 inside.
func (s *Solid) Distance(x Vec) float64 {
	var values [32]float64
	for i := range s.Surfaces {
		values[i] = s.Surfaces[i].At(s.Box, s.Box.Clamp(x))
	}
	nearest := math.Inf(1)
	for _, signs := range s.Signs {
		distance := 0.0
		for i, v := range values[:len(s.Surfaces)] {
			distance = max(distance, v*float64(1-2*int(signs>>i&1)))
		}
		nearest = min(nearest, max(distance, s.Box.Distance(x)))
	}
	// Most points are inside, where few tetrahedra need a close look.
	for _, t := range s.Tetrahedra {
		if mayHold(t, x) && newTetrahedron(t).distance(s.Box, x) == 0 {
			return 0
		}
	}
	for i := 0; i < len(s.Tetrahedra) && nearest > 0; i++ {
		if distance := newTetrahedron(s.Tetrahedra[i]).distance(s.Box, x); distance < nearest {
			nearest = distance
		}
	}
	if nearest > 0 {
		nearest += s.Reach
	}
	return nearest
}

// Check returns an error if a decoded solid cannot be used.
func (s *Solid) Check() error {
	if len(s.Signs)+len(s.Tetrahedra) == 0 || len(s.Surfaces) > 32 {
		return errors.New("a solid is empty, or has too many surfaces")
	}
	for _, surface := range s.Surfaces {
		if n := surface.Degree; n < 0 || n > MaxSurfaceDegree || len(surface.Terms) != (n+1)*(n+2)*(n+3)/6 {
			return errors.New("a surface lacks terms")
		}
	}
	for _, t := range s.Tetrahedra {
		if len(t) != 4 && len(t) != 10 {
			return errors.New("a tetrahedron lacks points")
		}
	}
	return nil
}

// Norm returns the length of v.
func (v Vec) Norm() float64 { return math.Sqrt(v.Dot(v)) }

// Unit returns v scaled to length 1, unless it is zero.
func (v Vec) Unit() Vec {
	if length := v.Norm(); length > 0 {
		return Vec{v[0] / length, v[1] / length, v[2] / length}
	}
	return v
}

// Cross returns the vector product.
func (v Vec) Cross(w Vec) Vec {
	return Vec{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Dominant returns the axis of v's largest component.
func (v Vec) Dominant() (axis int) {
	for k := range v {
		if math.Abs(v[k]) > math.Abs(v[axis]) {
			axis = k
		}
	}
	return axis
}
