package local

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// plan is what becomes of a cell.
type plan struct {
	raise int
	split partition.Split
	// singular says that the energy in it is infinite.
	singular bool
}

// descent tells of the division that made a cell, if the last stage made it.
type descent struct {
	Axes   uint8
	Levels int
	// Error is the divided cell's, squared.
	Error float64
	// Innermost says that the division was graded towards a place that this cell touches.
	Innermost bool
}

// rate returns by what factor each halving has cut the squared error.
func (d descent) rate(r hybrid.Reading) float64 {
	return math.Pow((r.Tail+r.Jumps)/d.Error, 1/float64(d.Levels))
}

func countBits(axes uint8) int { return bits.OnesCount8(axes) }

// plan marks the cells whose share of the error is above a level, and says how each should reach it.
func (s *Space) plan(level float64) []plan {
	plans := make([]plan, len(s.last.shares))
	for i, share := range s.last.shares {
		r := s.last.readings[i]
		if share <= level || len(s.form.Rivals) == 1 && r.Tail+r.Jumps < rounding*rounding*r.Offset {
			continue
		}
		needed := math.Sqrt(level / share)
		if plans[i].raise = s.degreesToAdd(i, needed); plans[i].raise == 0 {
			if plans[i] = s.divide(i, needed); plans[i].split.Axes != 0 {
				plans[i].raise = -s.degreesToDrop(i, needed)
			}
		}
	}
	return plans
}

const (
	// Over two degrees, the coefficients beside a singularity fall below this, and those at one do not.
	analytic = 0.1
	// Those of waves fall more slowly at first, but each time by this much faster.
	quickening = 0.7
	// A halving cuts the squared error of a smooth function far below this share.
	algebraic = 0.15
)

// isSmooth reports whether a cell's coefficients fall so that a higher degree pays.
func (s *Space) isSmooth(i int) bool {
	r, cell, limit := s.last.readings[i], s.last.mesh.Partition.Cells[i], analytic
	// In a long cell on an edge, what is smooth along the edge hides the slow decay across it.
	if line := s.state.Descents[i]; line.Innermost && line.rate(r) > algebraic {
		return false
	}
	// The first few fall fast in any case, so at the lowest degrees one-sided error needs more proof.
	if r.Earlier == 0 && floats.Norm(r.Lean, math.Inf(1)) > leaning {
		limit *= 0.6
	}
	waves := r.Decay < quickening*min(r.Earlier, 1) && len(cell.Corners) == 0
	return (r.Decay < limit || waves) && r.Jumps < r.Tail
}

// degreesToAdd returns how many cut a cell's error by the needed factor, or 0 if it should be divided.
func (s *Space) degreesToAdd(i int, needed float64) int {
	// mostAtOnce bounds how far a decay is extrapolated. In space, where degrees cost more, it is half.
	const mostAtOnce = 4
	m, r := s.last.mesh, s.last.readings[i]
	cell := m.Partition.Cells[i]
	room, inParameters := s.maxDegree(isBulky(cell))-m.Degrees[i], floats.MaxIdx(r.Variation) >= m.Dim
	if s.Degree > 0 || room <= 0 || (!s.isSmooth(i) && !inParameters) {
		return 0
	}
	degrees := int(math.Ceil(2 * math.Log(needed) / math.Log(min(r.Decay, quickening))))
	if degrees > room+1 && room < 2 && !inParameters {
		return 0
	}
	return min(max(degrees, 1), mostAtOnce/(1+m.Inputs()/3), room)
}

// degreesToDrop returns how many the halves of a cell can do without. Where it is smooth, halving
// gains a factor of two for each degree; where it is not, its last degrees were of no use.
func (s *Space) degreesToDrop(i int, needed float64) int {
	m, r := s.last.mesh, s.last.readings[i]
	spare := max(m.Degrees[i]-s.firstDegree(), 0)
	switch {
	case s.Degree > 0 || m.Inputs() > m.Dim:
		return 0
	case !s.isSmooth(i):
		return min(1, spare)
	}
	excess := needed * math.Pow(2, float64(m.Degrees[i]-2))
	return min(max(int(2*math.Log(excess)/-math.Log(r.Decay/4)), 0), spare)
}

const (
	// mostLevels bounds the halvings of one stage.
	mostLevels = 24
	// An error that halving does not cut below this share belongs to a layer that is still unresolved,
	// or to an infinite energy.
	undiminished = 0.95
	// pointlike is the share of the domain's size below which it is taken for the second.
	pointlike = 1e-11
	// leaning is how far from the middle the error of a cell lies, at least, if it comes from one side.
	leaning = 0.25
	// edgeRate is a halving's gain at a re-entrant right angle. It stands in for the unknown one of an
	// edge, in a cell that came from grading towards the edge's end.
	edgeRate = 0.4
)

// divide halves a cell along the axes in which its error varies. Where that has kept to one corner
// or side, it goes towards it by twice as many levels as last time, or by as many as are needed.
// A box goes towards a corner or an edge by quarters, which takes half the cells at little higher degrees.
func (s *Space) divide(i int, needed float64) plan {
	m, r, line := s.last.mesh, s.last.readings[i], s.state.Descents[i]
	cell, b := m.Partition.Cells[i], boxOf(m, i)
	if floats.MaxIdx(r.Variation) >= m.Dim && r.Jumps < r.Tail {
		return plan{}
	}
	all, corner := uint8(1)<<m.Dim-1, cornerOf(r, cell, b)
	axes := axesOf(r, cell)
	if along, found := edgeOf(r, m.Dim); found && corner == nil {
		axes = all &^ (1 << along)
	}
	if corner != nil && !cell.Whole && m.Dim == 2 { // a wedge's own shape makes its error vary along one axis
		axes = all
	}
	p := plan{split: partition.Split{Cell: i, Axes: axes & cell.Splittable}}
	rate := line.rate(r)
	depth := math.Inf(-1)
	for k, reach := range b.Reach {
		if axes&(1<<k) != 0 {
			depth = max(depth, math.Log2(reach/(pointlike*m.Length)))
		}
	}
	if line.Axes&axes != 0 && rate > undiminished && (depth < 0 || p.split.Axes == 0) {
		return plan{singular: true}
	}
	toward, most := corner, float64(mostLevels)
	if corner == nil || axes != all {
		toward = sideOf(r, cell, b, axes)
	}
	if corner == nil && axes == all && m.Dim > 1 { // more likely the singularity is a neighbour's
		most = 3
	}
	if line.Axes&axes != axes || toward == nil {
		return p
	}
	levels, steep := min(2*float64(line.Levels)+1, most), cell.Whole && countBits(axes) > 1
	if steep {
		levels = min(levels+2, most)
	}
	if steep && line.Axes != axes {
		rate = max(rate, edgeRate)
	}
	if rate < undiminished {
		levels = min(levels, math.Ceil(2*math.Log(needed)/math.Log(rate)))
	} else {
		levels = min(levels, math.Ceil(depth)+1)
	}
	p.split.Toward, p.split.Levels = toward, max(int(levels), 1)
	if steep && levels > 1 {
		p.split.Steep, p.split.Levels = true, (p.split.Levels+1)/2
	}
	return p
}

// An axis with less than variedShare of the most variation is left whole. One along which the error
// leans needs only faintShare, since a singularity at a corner takes all axes. Along an edge the
// variation can reach edgeShare.
const variedShare, faintShare, edgeShare = 0.2, 0.05, 0.3

func axesOf(r hybrid.Reading, cell *partition.Cell) (axes uint8) {
	dim := len(cell.Center)
	most := floats.Max(r.Variation[:dim])
	// The first cells at a solid's vertex are too coarse to lean, and must be divided alike to meet face to face.
	atVertex := dim == 3 && len(cell.Corners) > 0
	for k, variation := range r.Variation[:dim] {
		if !(variation < variedShare*most) || (variation > faintShare*most && (atVertex || math.Abs(r.Lean[k]) > leaning)) {
			axes |= 1 << k
		}
	}
	return axes
}

// edgeOf returns the axis of an edge in space towards which the error leans.
func edgeOf(r hybrid.Reading, dim int) (along int, found bool) {
	if dim != 3 {
		return 0, false
	}
	along, most := floats.MinIdx(r.Variation[:dim]), floats.Max(r.Variation[:dim])
	across := func(k int) bool { return math.Abs(r.Lean[k%dim]) > leaning && r.Variation[k%dim] > faintShare*most }
	return along, r.Variation[along] < edgeShare*most && across(along+1) && across(along+2)
}

// cornerOf returns the vertex of the geometry towards which a cell's error leans, or nil.
func cornerOf(r hybrid.Reading, cell *partition.Cell, b box) (nearest []float64) {
	// In space, the edges that leave a vertex draw the error away from it.
	best := [...]float64{0.75, 0.75, 0.9}[len(b.Center)-1]
	for _, corner := range cell.Corners {
		var distance float64
		for k, x := range corner {
			distance = max(distance, math.Abs((x-b.Center[k])/b.Reach[k]-r.Lean[k]))
		}
		if distance < best {
			best, nearest = distance, corner
		}
	}
	return nearest
}

// sideOf returns the middle of the side, edge or corner of a box towards which its error leans, or nil.
func sideOf(r hybrid.Reading, cell *partition.Cell, b box, axes uint8) []float64 {
	if !cell.Whole {
		return nil
	}
	toward := make([]float64, len(b.Center))
	for k, center := range b.Center {
		if toward[k] = center; axes&(1<<k) == 0 {
			continue
		}
		if !(math.Abs(r.Lean[k]) > leaning) {
			return nil
		}
		toward[k] += math.Copysign((1-1e-9)*b.Reach[k], r.Lean[k])
	}
	return toward
}
