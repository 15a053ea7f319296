package contour

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// A closed curve of a few steps cannot be fitted, and one within a step is not even seen. So the
// places that the lattice leaves in doubt are traced again on a finer one.

const (
	// block is the side, in steps, of the squares by which such places are gathered.
	block = 2 * speck
	// finestStep is in units of rounding. Below it, lattice points would fall together.
	finestStep = 4
	// speckOpen is maxOpen for such a place. More squares in doubt than this come from rounding.
	speckOpen = 256
	// maxZooms bounds how often a lattice is made finer. Only near the origin does rounding allow more than one.
	maxZooms = 4
)

// doubt notes a node near which there may be a closed curve that was not followed.
func (t *tracer) doubt(n node) {
	for _, corner := range [...]node{{-1, -1}, {-1, 2}, {2, -1}, {2, 2}} {
		t.doubts[node{(n[0] + corner[0]) / block, (n[1] + corner[1]) / block}] = true
	}
}

// fitSpecks appends the closed curves that were too small for the lattice.
func (t *tracer) fitSpecks(curves []Curve, zooms int) ([]Curve, error) {
	for _, n := range slices.SortedFunc(maps.Keys(t.doubts), func(a, b node) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }) {
		own := cut.Box{Lo: vec(t.position(node{n[0] * block, n[1] * block})), Hi: vec(t.position(node{(n[0] + 1) * block, (n[1] + 1) * block}))}
		fine := newTracer(t.ctx, t.level, t.sign)
		fine.mostOpen = speckOpen
		for fine.size > 1 && 3*min(own.Size(0)/own.Ulp(0), own.Size(1)/own.Ulp(1)) < finestStep*float64(fine.size) {
			fine.size /= 2
		}
		for k := range fine.origin {
			fine.origin[k], fine.step[k] = own.Lo[k]-own.Size(k), 3*own.Size(k)/float64(fine.size)
		}
		// An open curve is part of a large one, beside which specks are rounding. So is a crowd.
		if fine.explore(); fine.crowded || slices.ContainsFunc(fine.starts, func(c crossing) bool { return !fine.entered[c] }) {
			continue
		}
		var err error
		for _, chain := range fine.chains() {
			if middle := middleOf(chain); t.isSpeck(chain) && own.Holds(vec(middle)) {
				if curves = fine.fitChain(curves, chain); fine.lost {
					return nil, tooSmall(middle)
				}
			}
		}
		if zooms < maxZooms && fine.size == steps {
			maps.DeleteFunc(fine.doubts, func(n node, _ bool) bool { return !own.Holds(vec(fine.position(node{n[0] * block, n[1] * block}))) })
			curves, err = fine.fitSpecks(curves, zooms+1)
		} else if len(fine.specks) > 0 {
			err = tooSmall(fine.specks[0])
		}
		if err != nil {
			return nil, err
		}
	}
	return curves, nil
}

func tooSmall(p point) error {
	return fmt.Errorf("an interface at (%.6g, %.6g) is too small for the precision of its coordinates", p[0], p[1])
}

func (t *tracer) isSpeck(chain []point) bool {
	size := extent(chain)
	return size[0] <= speck*t.step[0] && size[1] <= speck*t.step[1]
}

// nodeAt returns the node below a point.
func (t *tracer) nodeAt(p point) (n node) {
	for k := range n {
		n[k] = int64(math.Floor((p[k] - t.origin[k]) / t.step[k]))
	}
	return n
}

func middleOf(chain []point) point {
	low := chain[0]
	for _, p := range chain {
		low = point{min(low[0], p[0]), min(low[1], p[1])}
	}
	return low.Plus(0.5, extent(chain))
}

func vec(p point) cut.Vec { return cut.Vec{p[0], p[1]} }
