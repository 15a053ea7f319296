package rough

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// batchSize is about how many sites go to the probe at once.
const batchSize = 1 << 13

// Searches cannot place a break within blindInsets of an end, so checks keep
// further off, or they would report the same sliver for ever.
const (
	blindInsets = 4
	checkInsets = 8
)

// inset returns the share of a cell by which searches keep clear of its edges, so
// that a jump along an edge is not taken for one inside.
func (r *refiner) inset(c *cell.Cell) float64 {
	from, _, _ := c.Map.At(c.Lo)
	to, _, _ := c.Map.At(c.Hi)
	wanted := r.tolerance / checkInsets
	if r.levels != nil { // their zeros are cheap to find, and can be close together
		wanted = min(wanted, 1e-8)
	}
	return min(max(wanted, 1e-11, 2*r.roundoff/to.Sub(from).Norm()), 1e-5)
}

// checkRule returns the Lobatto rule that is at least as accurate as the cell's own.
func checkRule(c *Cell, axis int) *cell.Nodes {
	return cell.Lobatto(max(c.Order[axis]+1+min(c.Power[axis], 1), 3, c.scrutiny))
}

// inward moves t off the faces of a box.
func inward(b *cell.Box, t cell.Vec, inset float64) cell.Vec {
	for a := range t {
		margin := inset * (b.Hi[a] - b.Lo[a])
		if t[a] < b.Lo[a]+margin {
			t[a] = b.Lo[a] + margin
		} else if t[a] > b.Hi[a]-margin {
			t[a] = b.Hi[a] - margin
		}
	}
	return t
}

// assess compares each cell's rule with its check, by default the tensor Lobatto
// rule, and returns the cells' measure.
func (r *refiner) assess(cells []Cell, checks [][]Node) (measure float64) {
	var places []cell.Vec // of the sites, from -1/2 to 1/2 across their cell
	for first, last := 0, 0; first < len(cells); first = last {
		places = places[:0]
		starts := []int{0}
		for ; last < len(cells) && len(r.sites) < batchSize; last++ {
			c := &cells[last]
			middle, size := c.At(cell.Vec{0.5, 0.5, 0.5, 0.5}), c.Size()
			add := func(t cell.Vec, weight float64) {
				r.addSite(&c.Cell, t, weight)
				var place cell.Vec
				for a := range c.Axes {
					place[a] = (t[a] - middle[a]) / size[a]
				}
				places = append(places, place)
			}
			c.Visit(add)
			if checks == nil {
				r.visitCheck(c, add)
			} else {
				for _, n := range checks[last] {
					add(n.T, n.Weight)
				}
			}
			starts = append(starts, len(r.sites))
		}
		sites := r.sites
		rows := r.evaluate()
		for i := first; i < last; i++ {
			from, to := starts[i-first], starts[i-first+1]
			measure += cells[i].judge(rows, from, sites[from:to], places[from:to])
		}
	}
	return measure
}

func (r *refiner) visitCheck(c *Cell, visit func(cell.Vec, float64)) {
	var nodes [cell.MaxDim]*cell.Nodes
	for a := range c.Axes {
		nodes[a] = checkRule(c, a)
	}
	inset := checkInsets * r.inset(&c.Cell)
	c.Tensor(nodes[:c.Axes], func(t cell.Vec, weight float64) { visit(inward(&c.Box, t, inset), weight) })
}

// judge sets the cell's verdicts from the values at its own sites and then its
// check's, which start at the given column. It returns the cell's measure.
func (c *Cell) judge(rows [][]float64, column int, sites []Site, places []cell.Vec) (measure float64) {
	own := c.Count()
	for i := range own {
		measure += sites[i].Weight
	}
	before := c.functions
	c.measure = measure
	c.functions = make([]verdict, len(rows))
	for f, row := range rows {
		values, v := row[column:][:len(sites)], &c.functions[f]
		if isConstant(values) {
			v.size = measure * math.Abs(finite(values[0]))
			continue
		}
		// Taking out the mean keeps the error of the cell's shape out of the verdict.
		mean := 0.0
		for i, value := range values[:own] {
			mean += sites[i].Weight / measure * finite(value)
			v.size += sites[i].Weight * math.Abs(finite(value))
		}
		var total float64
		var moments cell.Vec // they see a jump that the totals miss by symmetry
		for i, value := range values {
			term := sites[i].Weight * (finite(value) - mean)
			if i >= own {
				term = -term
			}
			total, moments = total+term, moments.Plus(term, places[i])
		}
		if v.err = math.Abs(total); own > 1 {
			v.err += moments.Norm()
		}
		if v.err = finite(v.err); c.Nodes == nil {
			v.roughness = c.highestModes(values[own:])
		} else if f < len(before) {
			v.roughness = before[f].roughness
		}
	}
	return measure
}

func isConstant(values []float64) bool {
	for _, v := range values {
		if v != values[0] {
			return false
		}
	}
	return true
}

// highestModes returns, for each axis, the mean size of the two highest Legendre coefficients
// along the lines of the tensor Lobatto rule. One alone vanishes for an even or an odd function.
func (c *Cell) highestModes(values []float64) (modes cell.Vec) {
	stride := 1
	for a := range c.Axes {
		nodes := checkRule(c, a)
		n := len(nodes.Weight)
		for block := 0; block < len(values); block += n * stride {
			for start := block; start < block+stride; start++ {
				var highest, next float64
				for i, w := range nodes.Weight {
					term := math.Sqrt(w) * finite(values[start+i*stride])
					highest, next = term-highest, (2*nodes.At[i]-1)*term-next
				}
				modes[a] += math.Hypot(highest, next) * float64(n) / float64(len(values))
			}
		}
		stride *= n
	}
	return modes
}
