package table

import (
	"math"
	"slices"
	"sort"

	"github.com/ritz-go/ritz/graph"
)

// lattice is multilinear between its knots, and constant beyond the outermost.
type lattice struct {
	knots [][]float64
	// values has the last axis changing fastest.
	values  []float64
	strides []int
	kinks   [][]float64
}

// newLattice takes distinct rows in lexical order. It returns nil if they form no lattice.
func newLattice(rows [][]float64, values []float64) *lattice {
	dim, size := len(rows[0]), 1
	l := &lattice{knots: make([][]float64, dim), values: values, strides: make([]int, dim)}
	for k := dim - 1; k >= 0; k-- {
		for _, row := range rows {
			l.knots[k] = append(l.knots[k], row[k])
		}
		slices.Sort(l.knots[k])
		l.knots[k] = slices.Clone(slices.Compact(l.knots[k]))
		if l.strides[k], size = size, size*len(l.knots[k]); size > len(rows) {
			return nil
		}
	}
	for k := range dim {
		l.kinks = append(l.kinks, l.findKinks(k))
	}
	return l
}

// mostKinks bounds the cuts that a table asks of a rule along an axis. Of a longer table only
// kinks that stand out count, and the rest is refined like any rough function.
const mostKinks = 32

func (l *lattice) findKinks(axis int) (at []float64) {
	const noise, outstanding = 1e-9, 10
	knots, stride := l.knots[axis], l.strides[axis]
	bends := make([]float64, len(knots))
	for i, v := range l.values {
		if j := i / stride % len(knots); j > 0 && j < len(knots)-1 {
			before, after := (v-l.values[i-stride])/(knots[j]-knots[j-1]), (l.values[i+stride]-v)/(knots[j+1]-knots[j])
			if bend := math.Abs(after - before); bend > noise*(math.Abs(after)+math.Abs(before)) {
				bends[j] = max(bends[j], bend)
			}
		}
	}
	least := 0.0
	if sorted := slices.Sorted(slices.Values(bends)); len(sorted) > mostKinks {
		least = outstanding * sorted[len(sorted)-1-mostKinks]
	}
	for j, bend := range bends {
		if bend > least {
			at = append(at, knots[j])
		}
	}
	return at
}

func (l *lattice) Of(x graph.Expr) graph.Expr { return graph.Sample(l, x) }

// Covers allows for ends that were rounded, as 3.1416 is. A lone knot stands for its whole axis.
func (l *lattice) Covers(x []float64) bool {
	const slack = 1e-3
	for k, knots := range l.knots {
		low, high := knots[0], knots[len(knots)-1]
		if low < high && (x[k] < low-slack*(high-low) || x[k] > high+slack*(high-low)) {
			return false
		}
	}
	return true
}

func (*lattice) Rows() int { return 1 }

func (l *lattice) Interfaces(x graph.Expr) (levels []graph.Expr) {
	for k, kinks := range l.kinks {
		for _, at := range kinks {
			levels = append(levels, graph.Shift(-at, graph.Row(x, k)))
		}
	}
	return levels
}

func (l *lattice) Sample(order int, x []float64, count, stride int, dst []float64) {
	dim, rows := len(l.knots), 1
	for range order {
		rows *= dim
	}
	point, orders := make([]float64, dim), make([]int, dim)
	for row := range rows {
		clear(orders)
		for i, rest := 0, row; i < order; i, rest = i+1, rest/dim {
			orders[rest%dim]++
		}
		for p := 0; p < count && slices.Max(orders) < 2; p++ {
			for k := range point {
				point[k] = x[k*stride+p]
			}
			dst[row*stride+p] = l.at(point, orders, 0, 0)
		}
	}
}

// at interpolates along the axes from one on, differentiating once along those with an order.
func (l *lattice) at(x []float64, orders []int, axis, offset int) float64 {
	if axis == len(x) {
		return l.values[offset]
	}
	knots, stride := l.knots[axis], l.strides[axis]
	inside := min(max(x[axis], knots[0]), knots[len(knots)-1])
	switch {
	case orders[axis] > 0 && (inside != x[axis] || len(knots) == 1):
		return 0
	case len(knots) == 1:
		return l.at(x, orders, axis+1, offset)
	}
	j := min(max(sort.SearchFloat64s(knots, inside), 1), len(knots)-1)
	low, high := l.at(x, orders, axis+1, offset+(j-1)*stride), l.at(x, orders, axis+1, offset+j*stride)
	slope := (high - low) / (knots[j] - knots[j-1])
	if orders[axis] > 0 {
		return slope
	}
	return low + slope*(inside-knots[j-1])
}

// Bound finds the extremes at the box's corners and at the knots in it.
func (l *lattice) Bound(order int, box, dst []graph.Interval) {
	if order > 1 {
		for i := range dst {
			dst[i] = graph.Interval{Lo: math.Inf(-1), Hi: math.Inf(1)}
		}
		return
	}
	places, x := make([][]float64, len(box)), make([]float64, len(box))
	for k, side := range box {
		knots := l.knots[k]
		places[k] = append([]float64{side.Lo, side.Hi}, knots[sort.SearchFloat64s(knots, side.Lo):sort.SearchFloat64s(knots, side.Hi)]...)
	}
	for row := range dst {
		orders, found := make([]int, len(box)), graph.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
		orders[row] = order
		var visit func(axis int)
		visit = func(axis int) {
			if axis == len(box) {
				v := l.at(x, orders, 0, 0)
				found = graph.Interval{Lo: min(found.Lo, v), Hi: max(found.Hi, v)}
				return
			}
			for _, x[axis] = range places[axis] {
				visit(axis + 1)
			}
		}
		visit(0)
		dst[row] = found
	}
}
