// Package rough refines a Gauss rule where given functions are not smooth.
//
// Cells are first cut along the zeros of any level functions that the caller knows.
// Each cell's Gauss rule is then compared with a Lobatto rule, which also sees the
// cell's edges. Where they disagree, the functions' jumps and kinks are located
// along the lines of Gauss points and the lines are split there, which restores
// the full order on either side. Cells that this does not help are bisected.
package rough

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// Node is a point of a cell's rule: its parameters, and a weight that is still
// to be multiplied by the Jacobian.
type Node struct {
	T      cell.Vec
	Weight float64
}

// Site is a point at which to evaluate the functions.
type Site struct {
	X, Normal cell.Vec
	Weight    float64
	Patch     int
}

// Probe returns a row of values for each function.
type Probe func(sites []Site) ([][]float64, error)

// Cell is a cell with its rule.
type Cell struct {
	cell.Cell
	Nodes []Node // nil if the cell's own Gauss rule serves

	functions []verdict
	priority  float64 // the worst relative error
	measure   float64
	depth     int
	scrutiny  int // if not 0, the least number of check points along an axis
}

// verdict is what a cell's two rules say about one function.
type verdict struct {
	size, err float64  // the integral of its magnitude, and the error of its own
	roughness cell.Vec // along each parameter
}

// Count returns the number of points.
func (c *Cell) Count() int {
	if c.Nodes != nil {
		return len(c.Nodes)
	}
	return c.Cell.Count()
}

// Visit visits the rule's parameters and weights.
func (c *Cell) Visit(visit func(t cell.Vec, weight float64)) {
	if c.Nodes == nil {
		c.Gauss(visit)
	}
	for _, n := range c.Nodes {
		visit(n.T, n.Weight)
	}
}

// Plain returns the cells with their own Gauss rules.
func Plain(cells []cell.Cell) []Cell {
	plain := make([]Cell, len(cells))
	for i := range cells {
		plain[i].Cell = cells[i]
	}
	return plain
}

// Count returns the number of points of all the cells.
func Count(cells []Cell) (count int) {
	for i := range cells {
		count += cells[i].Count()
	}
	return count
}

const (
	maxDepth     = 40
	workPerPoint = 40 // evaluations of the probe for each point of the budget
)

type refiner struct {
	grid      *cell.Grid
	probe     Probe
	levels    Probe // may be nil
	tolerance float64
	roundoff  float64   // of a coordinate
	noise     float64   // that roundoff leaves in a function, relative to its size
	sizes     []float64 // the integral of each function's magnitude
	measure   float64
	work      int // evaluations left
	sites     []Site
	err       error
}

// Refine refines the cells until the functions' relative errors are below the
// tolerance, or until that would take more than maxPoints points. The cuts along
// the levels, which may be nil, are made whatever they take.
func Refine(g *cell.Grid, cells []Cell, probe, levels Probe, tolerance float64, maxPoints int) ([]Cell, error) {
	if len(cells) == 0 || cells[0].Axes == 0 || Count(cells) >= maxPoints && levels == nil {
		return cells, nil
	}
	r := &refiner{grid: g, probe: probe, levels: levels, work: workPerPoint * maxPoints}
	for k := range g.Dim {
		r.roundoff, r.noise = max(r.roundoff, g.Roundoff(k)), max(r.noise, 8*g.Roundoff(k)/(g.Hi[k]-g.Lo[k]))
	}
	r.tolerance = max(tolerance, r.noise, 1e-14)
	r.measure = r.assess(cells, nil)
	if r.cut(cells); Count(cells) >= maxPoints {
		return cells, r.err
	}
	r.work = workPerPoint * maxPoints
	if cells = r.iterate(cells, maxPoints); r.lookCloser(cells) {
		cells = r.iterate(cells, maxPoints)
	}
	r.fitSmall(cells, maxPoints-Count(cells))
	return cells, r.err
}

// iterate improves the worst cells, round after round.
func (r *refiner) iterate(cells []Cell, maxPoints int) []Cell {
	points := Count(cells)
	for r.err == nil && r.work > 0 {
		worst := r.choose(cells, maxPoints-points)
		var parts []Cell
		changed := false
		for i, better := range r.improve(cells, worst) {
			if extra := Count(better) - cells[worst[i]].Count(); points+extra <= maxPoints {
				cells[worst[i]], parts = better[0], append(parts, better[1:]...)
				points, changed = points+extra, true
			}
		}
		if cells = append(cells, parts...); !changed {
			break
		}
	}
	return cells
}

// choose returns the cells to improve next, worst first: those that hold most of
// the error, and no more than the spare points are likely to pay for.
func (r *refiner) choose(cells []Cell, spare int) (worst []int) {
	clear(r.sizes)
	for i := range cells {
		for f, v := range cells[i].functions {
			r.sizes[f] += v.size
		}
	}
	total := 0.0
	for i := range cells {
		c := &cells[i]
		if c.priority = r.relativeError(c); c.priority > 0 && c.depth < maxDepth {
			total, worst = total+c.priority, append(worst, i)
		}
	}
	if total <= r.tolerance {
		return nil
	}
	slices.SortStableFunc(worst, func(i, j int) int { return cmp.Compare(cells[j].priority, cells[i].priority) })
	for place, i := range worst {
		spare -= cells[i].Cell.Count()
		if total <= r.tolerance/2 || cells[i].priority < 1e-3*cells[worst[0]].priority || spare < 0 {
			return worst[:place]
		}
		total -= cells[i].priority
	}
	return worst
}

func (r *refiner) relativeError(c *Cell) (worst float64) {
	for f, v := range c.functions {
		if v.err > 0 {
			// A new fit may have found more of a function than all the cells before it.
			worst = max(worst, v.err/max(r.sizes[f], v.size, v.err))
		}
	}
	return worst
}

// roughness returns how rough the functions that matter are along each parameter.
func (r *refiner) roughness(c *Cell) (sum cell.Vec) {
	for f, v := range c.functions {
		if length := v.roughness.Norm(); v.err > 0 && length > 0 {
			sum = sum.Plus(v.err/max(r.sizes[f], v.err)/length, v.roughness)
		}
	}
	return sum
}

// improve returns what to put in the place of each chosen cell.
func (r *refiner) improve(cells []Cell, chosen []int) [][]Cell {
	var fitted []Cell
	for _, i := range chosen {
		if cells[i].Nodes == nil {
			fitted = append(fitted, cells[i])
		}
	}
	r.fit(fitted)
	better := make([][]Cell, len(chosen))
	var parts []Cell
	starts := make([]int, len(chosen)+1)
	for place, i := range chosen {
		c := &cells[i]
		broken := c.Nodes != nil
		if !broken {
			if broken = fitted[0].Nodes != nil; broken && r.relativeError(&fitted[0]) < c.priority/8 {
				better[place] = fitted[:1]
			}
			fitted = fitted[1:]
		}
		if better[place] == nil {
			parts = r.divide(parts, c, broken)
		}
		starts[place+1] = len(parts)
	}
	r.assess(parts, nil)
	r.cut(parts)
	for place := range better {
		if better[place] == nil {
			better[place] = parts[starts[place]:starts[place+1]]
		}
	}
	return better
}

// divide appends c bisected along its rough axes, or if a jump runs through it, along all
// on which the functions depend. A smooth cell that had its order lowered gets that back first.
func (r *refiner) divide(parts []Cell, c *Cell, broken bool) []Cell {
	part := Cell{Cell: c.Cell, depth: c.depth + 1, scrutiny: c.scrutiny * 2 / 3}
	if c.Bounds().Size().Norm() < 1e4*r.roundoff { // a point of the halves could round onto their end
		part.depth = maxDepth
		return append(parts, part)
	}
	roughness, share := r.roughness(c), 0.25
	if broken {
		share = 1e-9
	}
	var axes uint
	for a := range c.Axes {
		if roughness[a] >= share*slices.Max(roughness[:]) {
			axes |= 1 << a
			if c.Order[a] < r.grid.Order {
				part.Order[a]++
			}
		}
	}
	if part.Order != c.Order {
		return append(parts, part)
	}
	c.Bisect(axes, func(half cell.Box) {
		part.Box = half
		parts = append(parts, part)
	})
	return parts
}

// evaluate probes the sites gathered so far, and forgets them.
func (r *refiner) evaluate() [][]float64 {
	sites := r.sites
	r.sites, r.work = r.sites[:0], r.work-len(sites)
	if r.err != nil || len(sites) == 0 {
		return nil
	}
	rows, err := r.probe(sites)
	if r.err = err; err != nil {
		return nil
	}
	if r.sizes == nil {
		r.sizes = make([]float64, len(rows))
	}
	return rows
}

func (r *refiner) addSite(c *cell.Cell, t cell.Vec, weight float64) {
	x, normal, jacobian := c.Map.At(t)
	r.sites = append(r.sites, Site{x, normal, weight * jacobian, c.Patch})
}

// finite maps to zero the values that say nothing about roughness.
func finite(v float64) float64 {
	if math.Abs(v) < 1e300 {
		return v
	}
	return 0
}
