package rough

import (
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// lookCloser tests the neighbours of fitted cells again at many more points,
// since a jump can bulge into one of them between its check points. It reports
// whether there were any.
func (r *refiner) lookCloser(cells []Cell) bool {
	var fitted []cell.Box
	for i := range cells {
		if cells[i].Nodes != nil {
			b := cells[i].Bounds()
			margin := b.Size().Scale(0.01)
			fitted = append(fitted, cell.Box{Lo: b.Lo.Sub(margin), Hi: b.Hi.Plus(1, margin)})
		}
	}
	if len(fitted) == 0 || cells[0].Axes < 2 || r.tolerance >= 1e-4 {
		return false
	}
	var places []int
	var neighbours []Cell
	scrutiny, cost := 32, 32*32
	if cells[0].Axes > 2 {
		scrutiny, cost = 10, 10*10*10
	}
	for i := 0; i < len(cells) && len(places)*cost < r.work/2; i++ {
		if c := cells[i]; c.Nodes == nil && slices.ContainsFunc(fitted, c.Bounds().Meets) {
			c.scrutiny = scrutiny >> min(c.depth, 8)
			places, neighbours = append(places, i), append(neighbours, c)
		}
	}
	r.assess(neighbours, nil)
	for i, place := range places {
		cells[place] = neighbours[i]
	}
	return len(places) > 0
}

// fitSmall splits the rule at jumps through cells that are too small to matter
// for the functions' integrals. The caller made them small because its own
// integrands are concentrated there.
func (r *refiner) fitSmall(cells []Cell, spare int) {
	var small []int
	var fitted []Cell
	for i := range cells {
		c := &cells[i]
		c.priority = r.relativeError(c)
		if c.Nodes == nil && c.depth == 0 && c.priority > max(1e-4, r.tolerance)*c.measure/r.measure {
			small, fitted = append(small, i), append(fitted, *c)
		}
	}
	r.fit(fitted)
	for place, i := range small {
		better := &fitted[place]
		if extra := better.Count() - cells[i].Count(); extra <= spare && r.relativeError(better) < cells[i].priority/8 {
			cells[i], spare = *better, spare-extra
		}
	}
}
