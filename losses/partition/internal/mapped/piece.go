// Package mapped integrates over curved solids and surfaces that are smooth
// images of cubes and squares. It cuts a square along the zeros of functions,
// takes as many Gauss points along each parameter as a degree needs, and thins
// out rules that have grown large.
package mapped

import (
	"math"
	"slices"
)

// Piece is a part of the unit square between two graphs, as a map from that
// square. Pieces of pieces nest. The nil Piece is the whole square.
type Piece struct {
	parent       *Piece
	swapped      bool // the graphs are over the parent's second parameter
	from, to     float64
	lower, upper Series
}

// At returns a point of the outermost square, and the ratio of areas.
func (p *Piece) At(u, v float64) (s, t, jacobian float64) {
	for jacobian = 1; p != nil; p = p.parent {
		low, high := p.lower.At(u), p.upper.At(u)
		u, v, jacobian = p.from+u*(p.to-p.from), low+v*(high-low), jacobian*(p.to-p.from)*(high-low)
		if p.swapped {
			u, v = v, u
		}
	}
	return u, v, jacobian
}

// Witness returns a point well inside, away from places of symmetry.
func (p *Piece) Witness() (s, t, jacobian float64) { return p.At(0.4597, 0.5213) }

// Holds reports whether a point of the outermost square is in the piece.
func (p *Piece) Holds(s, t float64) bool {
	_, _, inside := p.invert(s, t)
	return inside
}

func (p *Piece) invert(s, t float64) (u, v float64, inside bool) {
	if p != nil {
		if s, t, inside = p.parent.invert(s, t); !inside {
			return 0, 0, false
		}
		if p.swapped {
			s, t = t, s
		}
		s = (s - p.from) / (p.to - p.from)
		low := p.lower.At(s)
		t = (t - low) / (p.upper.At(s) - low)
	}
	return s, t, s >= 0 && s <= 1 && t >= 0 && t <= 1
}

// Halves divides the piece across one of its parameters.
func (p *Piece) Halves(axis int) [2]*Piece {
	halves := whole.halves(axis)
	return [2]*Piece{halves[0].piece(p), halves[1].piece(p)}
}

// rect is a rectangle of a piece's parameters.
type rect struct{ lo, hi [2]float64 }

var whole = rect{hi: [2]float64{1, 1}}

func (r rect) halves(axis int) [2]rect {
	halves, middle := [2]rect{r, r}, (r.lo[axis]+r.hi[axis])/2
	halves[0].hi[axis], halves[1].lo[axis] = middle, middle
	return halves
}

func (r rect) along(axis int, share float64) float64 {
	return r.lo[axis] + share*(r.hi[axis]-r.lo[axis])
}

func (r rect) piece(parent *Piece) *Piece {
	if r == whole {
		return parent
	}
	return &Piece{parent: parent, from: r.lo[0], to: r.hi[0], lower: Series{r.lo[1]}, upper: Series{r.hi[1]}}
}

// Split divides pieces so that a smooth function of the outermost square keeps
// its sign in each, up to noise. It reports false if it gave up somewhere.
//
// This is Saye's (2015) dimension reduction: a rectangle is halved until the
// zeros in it are a graph over one of its sides.
func Split(pieces []*Piece, f func(s, t float64) float64, noise float64) (parts []*Piece, ok bool) {
	const budget = 600 // of rectangles; a point of tangency takes about 100
	ok = true
	for _, p := range pieces {
		d := divider{piece: p, f: f, noise: noise, budget: budget}
		found, _ := d.divide(whole)
		parts, ok = append(parts, found...), ok && d.budget > 0
	}
	return parts, ok
}

type divider struct {
	piece  *Piece
	f      func(s, t float64) float64
	noise  float64
	budget int
}

// signs has a bit for each sign that a function takes beyond its noise.
type signs uint8

const both signs = 3

func (d *divider) sign(value float64) signs {
	switch {
	case value < -d.noise:
		return 1
	case value > d.noise:
		return 2
	}
	return 0
}

// at evaluates the function at shares of a rectangle, across and along an axis.
func (d *divider) at(r rect, axis int, across, along float64) float64 {
	var x [2]float64
	x[1-axis], x[axis] = r.along(1-axis, across), r.along(axis, along)
	s, t, _ := d.piece.At(x[0], x[1])
	return d.f(s, t)
}

func (d *divider) divide(r rect) (pieces []*Piece, taken signs) {
	d.budget--
	var l lattice
	for i := range l {
		for j := range l[i] {
			l[i][j] = d.at(r, 1, float64(i)/gaps, float64(j)/gaps)
			taken |= d.sign(l[i][j])
		}
	}
	overlook := d.noise
	if taken == both { // the zeros may run right through points of the lattice
		overlook = -d.noise
	}
	s := l.survey(overlook)
	if !s.near {
		return []*Piece{r.piece(d.piece)}, taken
	}
	if axis := s.steeper(); s.slope[axis] > 0 || d.budget <= 0 {
		if pieces, found, resolved := d.stack(r, axis, s.slope[axis]*gaps); resolved || d.budget <= 0 {
			if taken |= found; taken != both {
				return []*Piece{r.piece(d.piece)}, taken
			}
			return pieces, taken
		}
	}
	for _, half := range r.halves(s.curvier()) {
		found, more := d.divide(half)
		pieces, taken = append(pieces, found...), taken|more
	}
	if taken != both {
		return []*Piece{r.piece(d.piece)}, taken
	}
	return pieces, taken
}

// stack cuts a rectangle in which the function is monotone along an axis.
func (d *divider) stack(r rect, axis int, slope float64) (pieces []*Piece, taken signs, resolved bool) {
	stops := []float64{0, 1}
	for _, end := range [...]float64{0, 1} {
		stops = append(stops, roots(func(u float64) float64 { return d.at(r, axis, u, end) }, d.noise)...)
	}
	slices.Sort(stops)
	stops, resolved = slices.CompactFunc(stops, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }), true
	stops[len(stops)-1] = 1
	tolerance := (1e-15 + d.noise/slope/8) * (r.hi[axis] - r.lo[axis])
	for i, to := range stops[1:] {
		from, graphs := stops[i], []Series{{r.lo[axis]}, {r.hi[axis]}}
		inside := from + 0.46*(to-from)
		here := d.sign(d.at(r, axis, inside, 0)) | d.sign(d.at(r, axis, inside, 1))
		if taken |= here; here == both {
			zeros, smooth := interpolate(func(u float64, height []float64) {
				line := func(v float64) float64 { return d.at(r, axis, from+u*(to-from), v) }
				height[0] = r.along(axis, Root(line, 0, 1, line(0), line(1)))
			}, func(int) float64 { return min(tolerance, 1e-3) }, 1)
			graphs, resolved = slices.Insert(graphs, 1, zeros[0]), resolved && smooth
		}
		for j, upper := range graphs[1:] {
			pieces = append(pieces, &Piece{d.piece, axis == 0, r.along(1-axis, from), r.along(1-axis, to), graphs[j], upper})
		}
	}
	return pieces, taken, resolved
}
