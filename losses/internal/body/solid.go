package body

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// primitive is a box or a ball.
type primitive interface {
	Body
	// depth is positive inside, and near the boundary about the distance to it.
	depth(x []float64) float64
	// patchFacing returns the patch at which a direction leads out.
	patchFacing(direction []float64, sign float64) int
}

func (b *Ball) depth(x []float64) float64          { return b.radius - b.distance(x) }
func (b *Ball) patchFacing([]float64, float64) int { return 0 }

func (b *Box) depth(x []float64) float64 {
	depth := math.Inf(1)
	for k, v := range x {
		depth = min(depth, v-b.lower[k], b.upper[k]-v)
	}
	return depth
}

func (b *Box) patchFacing(direction []float64, sign float64) int {
	axis := 0
	for k, v := range direction {
		if math.Abs(v) > math.Abs(direction[axis]) {
			axis = k
		}
	}
	if sign*direction[axis] > 0 {
		return 2*axis + 1
	}
	return 2 * axis
}

// Solid is a combination of boxes and balls in any dimension but two.
type Solid struct {
	extent
	tree       Tree
	primitives []primitive
	original   []int   // for each, the first primitive that is the same ball
	slack      float64 // distances below this count as zero

	patches map[uint64]int     // by a hash of the sources that coincide
	owned   map[Source]int     // one of each source's patches
	record  func([]Source) int // numbers new patches, during construction only

	interiorPieces, boundaryPieces []sample.Piece
}

func combineSolid(tree Tree, bodies []Body, loose extent, patch func([]Source) int) (Body, error) {
	s := &Solid{extent: loose, tree: tree, slack: loose.tolerance(), patches: map[uint64]int{}, owned: map[Source]int{}, record: patch}
	for _, b := range bodies {
		s.primitives = append(s.primitives, s.aligned(b.(primitive)))
	}
	for i, p := range s.primitives {
		s.original = append(s.original, slices.Index(s.primitives[:i+1], p))
	}
	if len(s.lower) <= 3 {
		s.measureExactly()
	} else {
		s.measureBySampling()
	}
	if s.record = nil; s.volume == 0 || s.boundary == 0 {
		return nil, ErrEmpty
	}
	return s, nil
}

func (s *Solid) measureExactly() {
	interior, boundary := s.Cover(cell.NewGrid(s.lower, s.upper, 5))
	s.volume, s.boundary = cell.Measure(interior...), cell.Measure(boundary...)
	s.interiorPieces, s.boundaryPieces = cellPieces(interior, len(s.lower)), cellPieces(boundary, len(s.lower))
	tight := tightBounds(boundary, len(s.lower))
	for k := range s.lower {
		s.lower[k], s.upper[k] = s.snap(k, tight.Lo[k], s.slack), s.snap(k, tight.Hi[k], s.slack)
	}
}

// aligned returns p with the surfaces that nearly coincide with an earlier
// primitive's moved onto them. Gaps are then either shut or clearly open.
func (s *Solid) aligned(p primitive) primitive {
	reach := 16 * s.slack
	if ball, round := p.(*Ball); round {
		for _, earlier := range s.primitives {
			if other, round := earlier.(*Ball); round && other.distance(ball.center)+math.Abs(other.radius-ball.radius) <= reach {
				return other
			}
		}
		return p
	}
	lower, upper := p.Bounds()
	lower, upper = slices.Clone(lower), slices.Clone(upper)
	for k := range lower {
		if from, to := s.snap(k, lower[k], reach), s.snap(k, upper[k], reach); from < to {
			lower[k], upper[k] = from, to
		}
	}
	return NewBox(lower, upper)
}

// snap returns a bound of a primitive that is within reach of a coordinate, or
// else the coordinate.
func (s *Solid) snap(axis int, value, reach float64) float64 {
	for _, p := range s.primitives {
		lower, upper := p.Bounds()
		for _, bound := range [...]float64{lower[axis], upper[axis]} {
			if math.Abs(bound-value) <= reach {
				return bound
			}
		}
	}
	return value
}

// Pieces implements Body.
func (s *Solid) Pieces() (interior, boundary []sample.Piece) {
	return s.interiorPieces, s.boundaryPieces
}

// inside reports whether x is in the solid grown by margin.
func (s *Solid) inside(x []float64, margin float64) bool {
	return s.tree.holds(1, func(i int, sign float64) bool { return s.primitives[i].depth(x) > -sign*margin })
}

// Contains implements Body.
func (s *Solid) Contains(x []float64) bool {
	if !s.inside(x, s.slack) {
		return false
	}
	if len(x) > 3 || s.inside(x, -s.slack) {
		return true
	}
	// Growing the solid also puts a skin over a notch that is flush with a face.
	// Among boxes, a true boundary point has the interior in one of its octants.
	onSphere := slices.ContainsFunc(s.primitives, func(p primitive) bool {
		_, round := p.(*Ball)
		return round && math.Abs(p.depth(x)) <= s.slack
	})
	near := slices.Clone(x)
	for octant := 0; octant < 1<<len(x) && !onSphere; octant++ {
		for k := range x {
			near[k] = x[k] + float64(octant>>k&1*6-3)*s.slack
		}
		if s.inside(near, 0) {
			return true
		}
	}
	return onSphere
}

// classify looks at a point x on a primitive, with that primitive's normal. It
// returns 1 or -1 if the solid's boundary is there, with the normal pointing out
// or in, and 0 if not or if an earlier primitive accounts for it. It moves x
// about, and puts it back up to rounding.
func (s *Solid) classify(owner int, x, normal []float64) (sign float64, patch int) {
	var member [2][(MaxCombined + 63) / 64]uint64 // of each primitive, behind x and ahead of it
	var within [2]bool
	for side, step := range [...]float64{-4 * s.slack, 8 * s.slack} {
		floats.AddScaled(x, step, normal)
		for i, p := range s.primitives {
			if p.depth(x) > 0 {
				member[side][i/64] |= 1 << (i % 64)
			}
		}
		within[side] = s.tree.holds(1, func(i int, _ float64) bool { return member[side][i/64]>>(i%64)&1 == 1 })
	}
	floats.AddScaled(x, -4*s.slack, normal)
	if within[0] == within[1] {
		return 0, 0
	}
	var buffer [4]Source
	sources := buffer[:0]
	for i, p := range s.primitives {
		if behind, ahead := member[0][i/64]>>(i%64)&1, member[1][i/64]>>(i%64)&1; behind != ahead {
			sources = append(sources, Source{i, p.patchFacing(normal, float64(behind)-float64(ahead))})
		}
	}
	if sources[0].Body != owner {
		return 0, 0
	}
	if within[0] {
		return 1, s.patchOf(sources)
	}
	return -1, s.patchOf(sources)
}

func (s *Solid) patchOf(sources []Source) int {
	var key uint64
	for _, source := range sources {
		key = (key + uint64(source.Body+1)<<16 + uint64(source.Patch)) * 0x9e3779b97f4a7c15
	}
	if patch, known := s.patches[key]; known {
		return patch
	}
	if s.record != nil {
		s.patches[key] = s.record(slices.Clone(sources))
		s.owned[sources[0]] = s.patches[key]
	}
	return s.owned[sources[0]]
}
