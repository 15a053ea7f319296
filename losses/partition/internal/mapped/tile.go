package mapped

import (
	"math"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// Spot is what a map from a square gives at one point.
type Spot struct {
	// X is a point of a surface, and Normal its unit normal.
	X, Normal cut.Vec
	// Foot is the other end of the segment that a solid has here.
	Foot cut.Vec
	// Density is the area, or the volume, for a unit of the square's area.
	Density float64
}

// Map is a smooth map from the unit square.
type Map func(s, t float64) Spot

// Tile is a surface, or a solid of straight segments, over a piece of the square.
type Tile struct {
	Map   Map
	Piece *Piece
	// Cone says that the segments of a solid meet in their feet.
	Cone bool
	// Warp, if set, takes the points of a solid elsewhere by a quadratic map, and gives its Jacobian.
	Warp func(cut.Vec) (cut.Vec, float64)

	lines   [2][len(crossings)]line // along each parameter
	measure float64                 // roughly
}

// crossings places the lines on which a map is studied, so that no symmetry hides a wave from all.
var crossings = [...]float64{0, 0.27, 0.56, 1}

// line has the series of X, Foot and Density along one parameter.
type line []Series

const densityRow = 6

// At returns the spot at the piece's own parameters.
func (t *Tile) At(u, v float64) Spot {
	s, r, jacobian := t.Piece.At(u, v)
	spot := t.Map(s, r)
	spot.Density *= max(jacobian, 0)
	return spot
}

// Witness returns a spot well inside.
func (t *Tile) Witness() Spot { return t.At(0.4597, 0.5213) }

// Resolve appends the tile to tiles, halved until series describe it. Noise is
// that of its coordinates, and size that of the box around it.
func (t Tile) Resolve(tiles []Tile, noise, size float64) []Tile {
	const maxHalvings = 6
	return t.resolve(tiles, noise, size, maxHalvings)
}

func (t Tile) resolve(tiles []Tile, noise, size float64, halvings int) []Tile {
	const negligible = 0.03 // of the box's measure, below which a tile may be less accurate
	witness := t.Witness()
	t.measure = witness.Density
	box := size * size
	if witness.Normal == (cut.Vec{}) {
		box *= size
	}
	tolerance := func(row int) float64 {
		if row == densityRow {
			return 4 * noise / size * max(t.measure, negligible*box)
		}
		return noise * max(1, negligible*box/t.measure)
	}
	if !(t.measure > 0) {
		return tiles
	}
	for axis := range 2 {
		for i, through := range crossings {
			var resolved bool
			t.lines[axis][i], resolved = interpolate(func(u float64, values []float64) {
				x := [2]float64{through, through}
				x[axis] = u
				spot := t.At(x[0], x[1])
				copy(values, spot.X[:])
				copy(values[3:], spot.Foot[:])
				values[densityRow] = spot.Density
			}, tolerance, densityRow+1)
			if resolved || halvings == 0 {
				continue
			}
			for _, half := range t.Piece.Halves(axis) {
				t.Piece = half
				tiles = t.resolve(tiles, noise, size, halvings-1)
			}
			return tiles
		}
	}
	return append(tiles, t)
}

// Outline visits points on the tile's edges and across it. A solid has its feet too.
func (t *Tile) Outline(feet bool, visit func(cut.Vec)) {
	const samples = 8
	for _, lines := range t.lines {
		for _, l := range lines {
			for row := 0; row == 0 || feet && row == 3; row += 3 {
				steps := samples
				if max(len(l[row]), len(l[row+1]), len(l[row+2])) <= 2 {
					steps = 1
				}
				for i := range steps + 1 {
					u := float64(i) / float64(steps)
					x := cut.Vec{l[row].At(u), l[row+1].At(u), l[row+2].At(u)}
					if t.Warp != nil {
						x, _ = t.Warp(x)
					}
					visit(x)
				}
			}
		}
	}
}

// gauge is a coordinate in which a polynomial is of size 1: Along . (x - Origin).
type gauge struct{ origin, along cut.Vec }

// demand is what a rule is asked for.
type demand struct {
	degree    int
	gauges    []gauge
	tolerance float64 // of the integral of such a polynomial over one tile
	solid     bool
}

// maxPoints bounds the points along one parameter.
const maxPoints = 64

// ellipses are the Bernstein ellipses on which an integrand is bounded.
var ellipses = [...]float64{1.3, 1.6, 2, 2.6, 3.5, 5, 8, 14, 30, 100, 1e4}

// order returns the number of Gauss points along a parameter. An integrand that
// is at most M on the ellipse rho leaves n of them an error of about M / rho^2n.
func (t *Tile) order(axis int, d *demand) int {
	degree, exact := d.degree, 0
	var reach, density [len(ellipses)]float64 // bounds on the gauges, and on the density
	if t.Warp != nil {
		degree = 2*degree + 3
	}
	var buffer [maxDegree + 1]float64
	for _, l := range t.lines[axis] {
		longest := 1
		for row := 0; degree > 0 && (row == 0 || d.solid && !t.Cone && row == 3); row += 3 {
			for _, g := range d.gauges {
				xi := Series(buffer[:max(len(l[row]), len(l[row+1]), len(l[row+2]))])
				clear(xi)
				for k, weight := range g.along {
					for j, c := range l[row+k] {
						xi[j] += weight * c
					}
				}
				xi[0], longest = xi[0]-g.along.Dot(g.origin), max(longest, len(xi))
				// The sum of the terms' sizes overshoots, which only the offset should make up for.
				spread := xi.bound(1) - math.Abs(xi[0])
				xi[0] = max(min(math.Abs(xi[0]), 1-spread), 0)
				for i, rho := range ellipses {
					reach[i] = max(reach[i], xi.bound(rho)/max(spread, 1))
				}
			}
		}
		exact = max(exact, (degree*(longest-1)+len(l[densityRow])-1)/2+1)
		for i, rho := range ellipses {
			density[i] = max(density[i], l[densityRow].bound(rho))
		}
	}
	n := min(exact, maxPoints)
	for i, rho := range ellipses {
		// Bernstein's inequality bounds a polynomial by how far its argument reaches beyond [-1, 1].
		growth := float64(degree)*math.Acosh(max(reach[i], 1)) + math.Log(max(density[i]/d.tolerance, 1))
		n = min(n, int(math.Ceil(growth/(2*math.Log(rho)))))
	}
	return max(n, 1)
}

// bound returns the most that the series can be on a Bernstein ellipse.
func (s Series) bound(rho float64) (sum float64) {
	power := 1.0
	for _, c := range s {
		sum, power = sum+math.Abs(c)*(power+1/power)/2, power*rho
	}
	return sum
}
