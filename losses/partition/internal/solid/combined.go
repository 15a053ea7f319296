package solid

import (
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// primitives are the boxes and balls of a solid.
type primitives struct {
	*body.Solid
	boxes   []cut.Box
	spheres []*sphere // nil for a box; equal balls share one
}

// combined is the Content of a combination of boxes and balls.
type combined struct {
	site
	*primitives
	// settled is the size of the first box, on the way here, in which each sheet by itself was gentle.
	settled float64
	// hidden is the size of the last box, on the way here, that a sheet may have lain within.
	hidden float64
	view   func() *view
}

// view is what matters in a box.
type view struct {
	touching []int    // the primitives that shape the domain in the closed box
	balls    []*sheet // that shape it inside
	sheets   []*sheet // the balls, then the interfaces
	ends     []*sheet // of boundary conditions
	outside  bool
}

func newCombined(whole site, s *body.Solid) *combined {
	all := &primitives{Solid: s}
	for i, p := range s.Primitives() {
		var round *sphere
		if p.Original != i {
			round = all.spheres[p.Original]
		} else if p.Radius > 0 {
			round = &sphere{cut.Vec(p.Center), p.Radius, i}
		}
		all.boxes, all.spheres = append(all.boxes, cut.Box{Lo: cut.Vec(p.Lower), Hi: cut.Vec(p.Upper)}), append(all.spheres, round)
	}
	whole.points = slices.Clone(whole.points)
	for i, x := range whole.points {
		for k, at := range x {
			whole.points[i][k] = all.aligned(cut.Plane{Axis: k, At: at}, whole.box).At
		}
	}
	return all.in(whole, 0, longest(whole.box))
}

func (p *primitives) in(s site, settled, hidden float64) *combined {
	c := &combined{site: s, primitives: p, settled: settled, hidden: hidden}
	c.view = sync.OnceValue(c.survey)
	return c
}

// covers says whether a primitive holds the inside of a box, or with closed, its surroundings too.
func (p *primitives) covers(i int, b cut.Box, closed bool) body.Truth {
	margin := -noiseOf(b)
	if closed {
		margin = -margin
	}
	if round := p.spheres[i]; round != nil {
		switch value, _ := round.Over(b); {
		case value.Lo > margin:
			return body.Always
		case value.Hi < -margin:
			return body.Never
		}
		return body.Maybe
	}
	truth, own := body.Always, p.boxes[i]
	for k := range 3 {
		if gap := max(own.Lo[k]-b.Hi[k], b.Lo[k]-own.Hi[k]); gap > 0 || gap == 0 && !closed {
			return body.Never
		}
		if room := min(b.Lo[k]-own.Lo[k], own.Hi[k]-b.Hi[k]); room < 0 || room == 0 && closed {
			truth = body.Maybe
		}
	}
	return truth
}

// member reports whether a primitive holds the points just beyond x in a direction.
func (p *primitives) member(i int, x, toward cut.Vec) bool {
	if round := p.spheres[i]; round != nil {
		return round.At(x) > 0
	}
	for k, v := range x {
		if b := &p.boxes[i]; v < b.Lo[k] || v > b.Hi[k] || v == b.Lo[k] && toward[k] < 0 || v == b.Hi[k] && toward[k] > 0 {
			return false
		}
	}
	return true
}

func (p *primitives) holds(x, toward cut.Vec) bool {
	return p.Holds(func(i int) bool { return p.member(i, x, toward) })
}

func (c *combined) survey() *view {
	v := &view{}
	truth, open := c.Decide(func(i int) body.Truth { return c.covers(i, c.box, false) })
	if v.outside = truth == body.Never; v.outside {
		return v
	}
	_, v.touching = c.Decide(func(i int) body.Truth { return c.covers(i, c.box, true) })
	for _, i := range open {
		if round := c.spheres[i]; round != nil && !slices.ContainsFunc(v.balls, func(s *sheet) bool { return s.surface == round }) {
			seen := look(round, c.box, c.noise())
			seen.scale, v.balls = 1, append(v.balls, seen)
		}
	}
	v.sheets = slices.Concat(v.balls, c.crossing(c.levels))
	if len(v.touching) > 0 {
		v.ends = c.crossing(c.boundaryLevels)
	}
	return v
}

// Halves implements cut.Content.
func (c *combined) Halves(p cut.Plane) (below, above cut.Content) {
	settled := c.settled
	if sheets := c.view().sheets; len(sheets) == 0 || slices.ContainsFunc(sheets, func(s *sheet) bool { return !s.gentle() }) {
		settled = 0
	} else if settled == 0 {
		settled = longest(c.box)
	}
	hidden := c.hidden
	if slices.ContainsFunc(c.view().sheets[len(c.view().balls):], func(s *sheet) bool { return !s.gentle() && s.hides(c.box) }) {
		hidden = longest(c.box)
	}
	half := func(b cut.Box) cut.Content {
		if truth, _ := c.Decide(func(i int) body.Truth { return c.covers(i, b, false) }); truth == body.Never {
			return nil
		}
		return c.in(c.narrowed(b), settled, hidden)
	}
	lower, upper := c.box.Halves(p)
	return half(lower), half(upper)
}

// marks returns the faces, edges and vertices of boxes, which must get planes,
// and the centres of balls, which should.
func (c *combined) marks() *cut.Marks {
	marks, v := &cut.Marks{}, c.view()
	c.mark(marks, v.sheets[len(v.balls):], v.ends)
	for _, i := range v.touching {
		own := c.boxes[i]
		if round := c.spheres[i]; round != nil {
			c.markPoint(marks, round.center, cut.Welcome)
			c.markPoint(marks, own.Lo, cut.Avoided)
			c.markPoint(marks, own.Hi, cut.Avoided)
			continue
		}
		contact, extents := own.Intersection(c.box), 0
		for k := range 3 {
			if contact.Size(k) > 0 {
				extents++
			}
		}
		for corner := range 8 {
			if x := cornerOf(own, corner); extents >= 2 || c.box.Holds(x) && c.vertex(x) {
				c.markPoint(marks, x, cut.Spanning) // a thin box is cheap, and boxing in an edge is not
			}
		}
	}
	return marks
}

func cornerOf(b cut.Box, corner int) cut.Vec {
	for k := range 3 {
		if corner>>k&1 == 1 {
			b.Lo[k] = b.Hi[k]
		}
	}
	return b.Lo
}

// vertex reports whether flat faces and interfaces across all three axes meet at x.
func (c *combined) vertex(x cut.Vec) bool {
	var octants [8]bool
	var across [3]bool
	for i := range octants {
		octants[i] = c.holds(x, cornerOf(cut.Box{Lo: cut.Vec{-1, -1, -1}, Hi: cut.Vec{1, 1, 1}}, i))
		for k := range across {
			across[k] = across[k] || i>>k&1 == 1 && octants[i] != octants[i^1<<k] && !c.periodic(k, x[k])
		}
	}
	for _, l := range slices.Concat(c.levels, c.boundaryLevels) {
		value, slopes := l.Over(cut.Box{Lo: x, Hi: x})
		gradient := cut.Vec{slopes[0].Largest(), slopes[1].Largest(), slopes[2].Largest()}
		if k := gradient.Dominant(); gradient[k] == gradient.Norm() && value.Largest() < c.noise()*gradient[k] {
			across[k] = true
		}
	}
	return across == [3]bool{true, true, true} && slices.Contains(octants[:], true)
}

// Snap implements cut.Content.
func (c *combined) Snap(p cut.Plane, reach float64) float64 {
	p.At = c.marks().Snap(p, reach)
	return c.aligned(p, c.box).At
}

// aligned moves a plane onto the face of a box primitive that differs from it by rounding.
func (p *primitives) aligned(plane cut.Plane, b cut.Box) cut.Plane {
	for i, own := range p.boxes {
		for _, at := range [...]float64{own.Lo[plane.Axis], own.Hi[plane.Axis]} {
			if p.spheres[i] == nil && math.Abs(at-plane.At) <= 8*b.Ulp(plane.Axis) {
				return cut.Plane{Axis: plane.Axis, At: at}
			}
		}
	}
	return plane
}

// Cut implements cut.Content.
func (c *combined) Cut(force bool) (*cut.Leaf, cut.Plane) {
	const (
		// Sheets that share no axis at a point, or a singular point, are boxed in so
		// far, and then cut as well as they can be.
		meeting, singular = 1e-4, 1e-9
		// A closed sheet that is smaller still is followed down to this share of the domain.
		smallest = 1e-15
		// More sheets than this in a box make many small columns, unless dividing does not part them.
		few, crowded = 3, 1.0 / 8
	)
	v, marks := c.view(), c.marks()
	if v.outside {
		return &cut.Leaf{}, cut.Plane{}
	}
	if marks.Pending() && !force {
		return nil, c.aligned(marks.Choose(3, c.box), c.box)
	}
	size := longest(c.box)
	force = force || size < max(meeting*c.settled, min(singular*longest(c.problem.Bounds), meeting*c.hidden), 4*c.noise(), smallest*longest(c.problem.Bounds))
	l := &layout{combined: c, view: v, sheets: v.sheets[:min(len(v.sheets), maxSheets)], force: force}
	if force || !c.tangled(v.ends) && (len(v.sheets) <= few || len(v.sheets) <= maxSheets && size < crowded*c.settled) {
		if l.fill() {
			return l.finish(), cut.Plane{}
		}
	}
	return nil, c.halve(marks, slices.Concat(v.sheets, v.ends))
}
