package planar

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// patch is the area swept by a segment from one arc to another, which lies on the first one's left.
type patch [2]arc.Arc

// appendPatches covers the area between two rails that run along an axis with
// patches that do not fold over.
func appendPatches(patches []patch, rails [2]arc.Arc, axis, depth int) []patch {
	const maxDepth = 10
	p := patch(rails)
	if axis == 1 {
		p[0], p[1] = p[1], p[0]
	}
	if p[0].Straight() != p[1].Straight() && p.folds() {
		// The straight rail keeps pace with the curved one, so the segments are parallel.
		straight, curved := &p[0], &p[1]
		if !straight.Straight() {
			straight, curved = curved, straight
		}
		chord := straight.B.Sub(straight.A)
		for _, r := range curved.Bulge {
			straight.Bulge = append(straight.Bulge, point{}.Plus(r[axis]/chord[axis], chord))
		}
		return append(patches, p)
	}
	middle := (rails[0].A[axis] + rails[0].B[axis]) / 2
	if depth == maxDepth || middle == rails[0].A[axis] || middle == rails[0].B[axis] || !p.folds() {
		return append(patches, p)
	}
	var halves [2][2]arc.Arc
	for j := range rails {
		c := &rails[j]
		t, x := c.Where(axis, middle)
		halves[0][j], halves[1][j] = c.Between(-1, t, c.A, x), c.Between(t, 1, x, c.B)
	}
	return appendPatches(appendPatches(patches, halves[0], axis, depth+1), halves[1], axis, depth+1)
}

// at returns the first arc's point less its start, the segment from there, and
// the Jacobian at both of its ends.
func (p *patch) at(t float64) (foot, segment point, jacobians [2]float64) {
	foot, first := p[0].Offset(p[0].A, t)
	head, second := p[1].Offset(p[0].A, t)
	segment = head.Sub(foot)
	return foot, segment, [2]float64{first.Cross(segment), second.Cross(segment)}
}

func (p *patch) folds() bool {
	if p[0].Straight() && p[1].Straight() {
		return false
	}
	noise := 8 * cut.Epsilon * p[0].Chord() * p[1].Chord()
	for _, t := range cut.Gauss(24).At {
		if _, _, jacobians := p.at(t); min(jacobians[0], jacobians[1]) < -noise {
			return true
		}
	}
	return false
}

func (p *patch) middle() point {
	foot, segment, _ := p.at(0)
	return p[0].A.Plus(1, foot.Plus(0.5, segment))
}

func (p *patch) rule(degree int, depth float64, to *quadrature.Points) {
	degree++ // for the Jacobian
	along, across := order(p[:], degree, depth, false), 0
	for t := -1.0; t <= 1; t++ {
		across = max(across, order([]arc.Arc{{A: p[0].At(t), B: p[1].At(t)}}, degree, depth, false))
	}
	outer, inner := cut.Gauss(along), cut.Gauss(across)
	cut.Reserve(to, along*across)
	for i, t := range outer.At {
		foot, segment, jacobians := p.at(t)
		for j, s := range inner.At {
			s = (1 + s) / 2
			if weight := outer.Weight[i] * inner.Weight[j] / 2 * ((1-s)*jacobians[0] + s*jacobians[1]); weight > 0 {
				x := p[0].A.Plus(1, foot.Plus(s, segment))
				to.X, to.Weight = append(to.X, x[0], x[1]), append(to.Weight, weight)
			}
		}
	}
}

// facet returns the facet along an arc that has the first part on its left.
func facet(c arc.Arc, parts [2]int, number int, pieces ...*piece) cut.Facet {
	middle := c.At(0)
	f := cut.Facet{Parts: parts, Patch: number, Key: cut.Hash(1, c.A[0], c.A[1], c.B[0], c.B[1], middle[0], middle[1]), Measure: c.Chord()}
	if nodes := cut.Gauss(32); !c.Straight() {
		f.Measure = 0
		for i, t := range nodes.At {
			f.Measure += nodes.Weight[i] * c.Velocity(t).Norm()
		}
	}
	f.Rule = func(degree int, to *quadrature.Points) []float64 {
		n := degree/2 + 1 // polynomials in the chart need as many, however short the arc is
		for i := 0; i < len(pieces) && !c.Straight(); i++ {
			n = max(n, order([]arc.Arc{c}, degree, pieces[i].depth, true))
		}
		nodes := cut.Gauss(n)
		for i, t := range nodes.At {
			x, velocity := c.Offset(point{}, t)
			speed := velocity.Norm()
			to.X, to.Weight = append(to.X, x[0], x[1]), append(to.Weight, nodes.Weight[i]*speed)
			to.Normal = append(to.Normal, velocity[1]/speed, -velocity[0]/speed)
		}
		return append([]float64(nil), nodes.At...)
	}
	return f
}

// order returns how many Gauss points integrate a polynomial to rounding along arcs,
// and along any mean of them, given that it is bounded on a part of some depth
// beside them. With n points the error is rho^-2n times the integrand's size on the
// Bernstein ellipse rho. An integral by length also needs an ellipse in which the
// speed has no zero.
func order(arcs []arc.Arc, degree int, depth float64, byLength bool) int {
	const digits, most = 31, 200 // natural ones, for an error of 3e-14
	best := most
	if !slices.ContainsFunc(arcs, func(c arc.Arc) bool { return !c.Straight() }) {
		if best = degree/2 + 1; arcs[0].Chord() > depth/8 {
			return best
		}
	}
	for _, rho := range [...]float64{1.2, 1.5, 2, 3, 5, 9, 20, 100, 1e4} {
		reach, speed := 1.0, 1.0
		for i := range arcs {
			r, s, steady := continued(&arcs[i], rho, depth)
			if byLength && rho > 1.2 && !steady {
				return best
			}
			reach, speed = max(reach, r), max(speed, s)
		}
		growth := reach + math.Sqrt(reach*reach-1) // that of Chebyshev's polynomials, which none exceeds
		if n := (float64(degree)*math.Log(growth) + math.Log(speed) + digits) / (2 * math.Log(rho)); n < float64(best-1) {
			best = int(n) + 1
		}
	}
	return best
}

// continued follows an arc around a Bernstein ellipse. It returns how far that
// leads, where 1 is the edge of the part, by what factor the speed grows, and
// whether it keeps away from zero.
func continued(c *arc.Arc, rho, depth float64) (reach, speed float64, steady bool) {
	chord := c.Chord()
	if chord == 0 {
		return 1, 1, true
	}
	tangent := arc.Unit(c.B.Sub(c.A))
	middle, pace := c.Offset(c.A, 0)
	sag, u, v := tangent.Cross(middle), complex(tangent[0], 0), complex(tangent[1], 0)
	steady = true
	for _, turn := range halfTurn {
		z := complex(rho, 0) * turn
		x, velocity := c.Complex(c.A, (z+1/z)/2)
		square := velocity[0]*velocity[0] + velocity[1]*velocity[1]
		steady = steady && modulus(square*complex(1/pace.Dot(pace), 0)-1) < 0.95
		speed = max(speed, (modulus(velocity[0])+modulus(velocity[1]))/pace.Norm())
		along, off := beyond(u*x[0]+v*x[1], chord)/max(chord, depth/2), beyond(u*x[1]-v*x[0], sag)/(depth+math.Abs(sag))
		reach = max(reach, 1+math.Hypot(along, off))
	}
	return reach, speed, steady
}

// beyond returns how much longer the way from 0 to end is through z.
func beyond(z complex128, end float64) float64 {
	return modulus(z) + modulus(z-complex(end, 0)) - math.Abs(end)
}

// halfTurn has the directions in which an ellipse is sampled.
var halfTurn = [...]complex128{1, complex(math.Sqrt2/2, math.Sqrt2/2), 1i, complex(-math.Sqrt2/2, math.Sqrt2/2), -1}

// modulus is cmplx.Abs without its care for overflow, which costs more than all the rest.
func modulus(z complex128) float64 { return math.Sqrt(real(z)*real(z) + imag(z)*imag(z)) }
