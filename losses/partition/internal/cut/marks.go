package cut

import (
	"cmp"
	"math"
	"slices"
)

// Rank says what a coordinate means to a plane that divides a box.
type Rank uint8

// The ranks, from the least wanted.
const (
	Avoided  Rank = iota // a plane here would touch a curved surface
	Welcome              // a smooth joint, or a slight bend
	Required             // a vertex that must become a corner of boxes
	Spanning             // a flat surface that crosses the whole box
)

// clearance is the share of a box's least size that a plane keeps from marks
// that it does not pass through. More gives plumper cells, and more of them.
const clearance = 1.0 / 12

type mark struct {
	at   float64
	rank Rank
}

// Marks are the coordinates of a box's features, from which to choose a plane.
type Marks [3][]mark

// Add notes a coordinate, unless it is on a side of the box, up to rounding.
func (m *Marks) Add(b Box, axis int, at float64, rank Rank) {
	if noise := 8 * b.Ulp(axis); at > b.Lo[axis]+noise && at < b.Hi[axis]-noise && b.Splittable(axis) {
		m[axis] = append(m[axis], mark{at, rank})
	}
}

// Pending reports whether a mark calls for a plane.
func (m *Marks) Pending() bool {
	return slices.ContainsFunc(m[:], func(marks []mark) bool {
		return slices.ContainsFunc(marks, func(m mark) bool { return m.rank >= Required })
	})
}

// sorted returns an axis's distinct marks, each with its highest rank.
func (m *Marks) sorted(axis int) []mark {
	slices.SortFunc(m[axis], func(a, b mark) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(b.rank, a.rank)) })
	m[axis] = slices.CompactFunc(m[axis], func(a, b mark) bool { return a.at == b.at })
	return m[axis]
}

// Choose returns a plane through a central mark that is clear of the others.
// Failing that it halves the longest axis between marks, so that features which
// almost line up are parted before each gets its plane, and no box comes out thin.
func (m *Marks) Choose(dim int, b Box) Plane {
	least, longest := math.Inf(1), 0
	for k := range dim {
		least = min(least, b.Size(k))
		if b.Splittable(k) && (b.Size(k) > b.Size(longest) || !b.Splittable(longest)) {
			longest = k
		}
	}
	var best Plane
	bestScore := 0.0
	for k := range dim {
		marks := m.sorted(k)
		for i, here := range marks {
			room := min(here.at-b.Lo[k], b.Hi[k]-here.at)
			needed := clearance * least
			if room >= b.Size(longest)/4 { // among many marks, an ordinary gap will do
				needed = min(needed, b.Size(k)/float64(3*len(marks)))
			}
			free := min(room, gap(marks, i, -1), gap(marks, i, 1)) >= needed
			score := room * float64(here.rank)
			if here.rank == Welcome && room < b.Size(longest)/4 || here.rank != Spanning && !free {
				continue
			}
			if score > bestScore {
				best, bestScore = Plane{k, here.at}, score
			}
		}
	}
	if bestScore > 0 {
		return best
	}
	return Plane{longest, m.between(longest, b.Center()[longest], b.Size(longest)/5)}
}

// gap returns the distance from mark i to the next in a direction. A required one minds only its like.
func gap(marks []mark, i, step int) float64 {
	for j := i + step; j >= 0 && j < len(marks); j += step {
		if marks[j].rank >= Required || marks[i].rank < Required {
			return math.Abs(marks[j].at - marks[i].at)
		}
	}
	return math.Inf(1)
}

// between returns a place within reach of at that is away from the marks.
func (m *Marks) between(axis int, at, reach float64) float64 {
	marks := m.sorted(axis)
	distance := func(x float64) float64 {
		i, _ := slices.BinarySearchFunc(marks, x, func(m mark, x float64) int { return cmp.Compare(m.at, x) })
		d := reach / 2
		for _, near := range marks[max(i-1, 0):min(i+1, len(marks))] {
			d = min(d, math.Abs(near.at-x))
		}
		return d
	}
	best, farthest := at, distance(at)
	for _, share := range [...]float64{-0.3125, 0.3125, -0.625, 0.625, -0.9375, 0.9375} {
		if d := distance(at + share*reach); d > farthest {
			best, farthest = at+share*reach, d
		}
	}
	return best
}

// Snap returns the best mark within reach of p, or else a place away from the marks.
func (m *Marks) Snap(p Plane, reach float64) float64 {
	best := mark{rank: Avoided}
	for _, here := range m.sorted(p.Axis) {
		d := math.Abs(here.at - p.At)
		if d <= reach && (here.rank > best.rank || here.rank == best.rank && d < math.Abs(best.at-p.At)) {
			best = here
		}
	}
	if best.rank == Avoided {
		return m.between(p.Axis, p.At, reach)
	}
	return best.at
}
