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
	Tetrahedra [][]Vec `json:"tetrahedra,omitempty"`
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
		nearest = min(nearest, distance)
	}
	for i := 0; i < len(s.Tetrahedra) && nearest > 0; i++ {
		if distance := beyond(s.Tetrahedra[i], x); distance < nearest {
			nearest = distance
		}
	}
	return max(nearest, s.Box.Distance(x))
}

// beyond returns how far x lies beyond the farthest face of a tetrahedron.
func beyond(t []Vec, x Vec) (distance float64) {
	const steps = 12 // of the chord method, which gains about a digit in each
	a, b, c := t[1].Plus(-1, t[0]), t[2].Plus(-1, t[0]), t[3].Plus(-1, t[0])
	gradients := [4]Vec{1: b.Cross(c), 2: c.Cross(a), 3: a.Cross(b)}
	gradients[0] = Vec{}.Plus(-1, gradients[1]).Plus(-1, gradients[2]).Plus(-1, gradients[3])
	volume, straight := a.Dot(gradients[1]), x.Plus(-1, t[0])
	var l [4]float64
	for range steps {
		l = [4]float64{1}
		for i, g := range gradients {
			l[i] += g.Dot(straight) / volume
		}
		if len(t) == 4 || min(l[0], l[1], l[2], l[3]) < -1 {
			break
		}
		straight = x.Plus(-1, t[0])
		for e, ends := range [...][2]int{{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}} {
			straight = straight.Plus(-4*l[ends[0]]*l[ends[1]], t[4+e])
		}
	}
	for i, g := range gradients {
		if l[i] < 0 {
			distance = max(distance, -l[i]*math.Abs(volume)/g.Norm())
		}
	}
	return distance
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
