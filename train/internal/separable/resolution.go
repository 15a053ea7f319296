package separable

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

// offCentre is a place in an interval that is unlikely to be a break or a zero.
const offCentre = 0.382

// withProbes adds nodes between the rule's and its ends. The weights then serve only to
// compare the sizes of functions.
func (g grid) withProbes() grid {
	probed := make(grid, len(g))
	for k, r := range g {
		inner := r.size() - 2
		p := rule{r.breaks, slices.Clone(r.nodes[:inner]), slices.Clone(r.weights[:inner])}
		for i := range probes {
			p.nodes, p.weights = append(p.nodes, (float64(i)+offCentre)/probes), append(p.weights, 1.0/probes)
		}
		// With these weights a point is likely to lie on one face, and not on many.
		p.nodes, p.weights = append(p.nodes, 0, 1), append(p.weights, 1/float64(len(g)), 1/float64(len(g)))
		floats.Scale(1/floats.Sum(p.weights), p.weights)
		probed[k] = p
	}
	return probed
}

// fibres returns for each row of a datum that is not constant, and for each axis on which it
// depends, functions of that axis that make it up: the columns of a matrix.
func (b *box) fibres(g grid, d *datum) ([][]*mat.Dense, error) {
	x, normal := b.inputs(g, d)
	trains, err := graph.Separate(d.value, x, normal)
	if errors.Is(err, graph.ErrNotSeparable) {
		return b.sampledFibres(g, d)
	}
	var rows [][]*mat.Dense
	for _, t := range trains {
		if len(t.Cores) == 0 {
			continue
		}
		weighted, fibres := make([]tt.Core, len(t.Cores)), make([]*mat.Dense, len(g))
		for j, c := range t.Cores {
			weighted[j] = tt.Product(tt.Train{Factor: 1, Cores: []tt.Core{c}}, tt.Train{Factor: 1, Cores: []tt.Core{
				{Axis: c.Axis, Left: 1, Size: c.Size, Right: 1, Data: roots(g[c.Axis].weights)},
			}}).Cores[0]
		}
		for j, f := range amen.Fibres(weighted) {
			k := t.Cores[j].Axis
			fibres[k] = scaledRows(floats.DivTo(make([]float64, g[k].size()), roots(g[k].weights), g[k].weights), f)
		}
		rows = append(rows, fibres)
	}
	return rows, err
}

// spread is the largest variation along an axis, but no less than rounding leaves room for.
func (s *survey) spread(fibres []*mat.Dense) (spread float64) {
	for k, f := range fibres {
		if f == nil {
			continue
		}
		_, cols := f.Dims()
		weights := s.grid[k].weights[:s.grid[k].size()-2]
		inner := mat.DenseCopyOf(f.Slice(0, len(weights), 0, cols))
		means := times(inner.T(), weights)
		for i := range weights {
			floats.Sub(inner.RawRowView(i), means)
		}
		const least = 1e-4 // of the mean, whose rounding errors would else count as detail
		spread = max(spread, mat.Norm(scaledRows(roots(weights), inner), 2), least*floats.Norm(means, 2))
	}
	return spread
}

// resolution returns the degree that takes some functions on a panel to within an error, and
// the error that is left at panelDegree, at the nodes or the probes.
func (r rule) resolution(fibres *mat.Dense, panel int, aim float64) (degree int, rest float64) {
	_, cols := fibres.Dims()
	nodes, weights := gauss()
	values := fibres.Slice(panel*panelNodes, (panel+1)*panelNodes, 0, cols)
	coefficients := product(legendre(nodes).T(), scaledRows(weights, values))
	noise := rounding * rounding * rowSquares(coefficients, 0, panelNodes)
	tail := func(degree int) float64 {
		return math.Sqrt(r.width(panel) * max(rowSquares(coefficients, degree+1, panelNodes-degree-1)-noise, 0))
	}
	for degree < panelDegree && tail(degree) > aim {
		degree++
	}
	first, between := r.panels()*panelNodes, []float64{}
	for _, at := range r.nodes[first:][:probes] {
		if at < r.breaks[panel] {
			first++
		} else if at < r.breaks[panel+1] {
			between = append(between, 2*(at-r.breaks[panel])/r.width(panel)-1)
		}
	}
	if len(between) == 0 {
		return degree, tail(panelDegree)
	}
	gaps := product(legendre(between), coefficients)
	gaps.Sub(gaps, fibres.Slice(first, first+len(between), 0, cols))
	return degree, max(tail(panelDegree), math.Sqrt(max(rowSquares(gaps, 0, len(between))-noise*float64(len(between)), 0)/probes))
}

// markUnseen marks the panels in which a ridge of a datum could lie between all nodes, by
// interval arithmetic along each axis. Over a whole slab the bounds would be too loose.
func (b *box) markUnseen(g grid, d *datum, aim float64, rough [][]bool) error {
	if !d.value.DependsOn(b.x) {
		return nil
	}
	bounds, err := graph.NewBounds(b.x, d.value)
	if err != nil {
		return err
	}
	through, values := make([]float64, len(g)), make([]float64, bounds.Rows())
	for k := range through {
		through[k] = b.coordinate(k, offCentre)
	}
	bounds.At(through, values)
	least := aim * floats.Norm(values, math.Inf(1))
	for k, r := range g {
		lower, upper := slices.Clone(through), slices.Clone(through)
		for panel := range r.panels() {
			lower[k], upper[k] = b.coordinate(k, r.breaks[panel]), b.coordinate(k, r.breaks[panel+1])
			if height, axes := bounds.Unseen(lower, upper, panelNodes); height > least && slices.Contains(axes, k) {
				rough[k][panel] = true
			}
		}
	}
	return nil
}
