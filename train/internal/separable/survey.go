package separable

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

const (
	// panelDegree is the degree at which the data must be resolved, or their panel is halved.
	panelDegree = 40
	// narrowest is the share of an axis below which no panel is halved. Narrower ones would
	// cost more digits in the matrices than they gain.
	narrowest = 1.0 / 1024
	// probes is the number of evenly spaced points on each axis that look between the nodes.
	probes = 512
	// dataShare is the part of the tolerance that the data's approximation may take.
	dataShare = 1.0 / 30
	// rounding is the relative size of what cannot be told from the errors of arithmetic.
	rounding = 1e-12
)

// survey is a grid that resolves some data, and what it took to separate them on it.
type survey struct {
	grid grid
	// needed[k][panel] is the degree at which the data are resolved there.
	needed [][]int
	// miss is the largest relative error in a datum, and missed says in which.
	miss   float64
	missed string
	// crossed is set if a datum was approximated from samples.
	crossed bool
}

// separate finds a grid for the data, and gives each its trains on that.
func (b *box) separate(ctx context.Context, data []*datum, breaks [][]float64, tolerance float64) (*survey, error) {
	s, aim := &survey{grid: make(grid, b.axes())}, tolerance*dataShare
	for k := range breaks {
		if s.grid[k] = newRule(breaks[k]); s.grid[k].panels() > mostPanels {
			return nil, fmt.Errorf("the data jump or kink at more than %d places along axis %d", mostPanels-1, k+1)
		}
	}
	for again := true; again; {
		var err error
		if again, err = s.inspect(ctx, b, data, aim); err != nil {
			return nil, err
		}
	}
	for _, d := range data {
		x, normal := b.inputs(s.grid, d)
		var err error
		if d.trains, err = graph.Separate(d.value, x, normal); errors.Is(err, graph.ErrNotSeparable) {
			err = s.approximate(ctx, b, d, aim)
		}
		if err != nil {
			return nil, fmt.Errorf("%s %w", d.name, err)
		}
	}
	return s, nil
}

func (s *survey) note(d *datum, miss float64) {
	if miss > s.miss {
		s.miss, s.missed = miss, d.name
	}
}

// withProbes adds nodes between the rule's and its ends. The weights then serve only to
// compare the sizes of functions.
func (g grid) withProbes() grid {
	probed := make(grid, len(g))
	for k, r := range g {
		inner := r.size() - 2
		p := rule{r.breaks, slices.Clone(r.nodes[:inner]), slices.Clone(r.weights[:inner])}
		for i := range probes {
			const offset = 0.382 // so that none lies on a break at a round number
			p.nodes, p.weights = append(p.nodes, (float64(i)+offset)/probes), append(p.weights, 1.0/probes)
		}
		// With these weights a point is likely to lie on one face, and not on many.
		p.nodes, p.weights = append(p.nodes, 0, 1), append(p.weights, 1/float64(len(g)), 1/float64(len(g)))
		floats.Scale(1/floats.Sum(p.weights), p.weights)
		probed[k] = p
	}
	return probed
}

// inspect measures how well each panel resolves the data, and reports whether it halved any.
func (s *survey) inspect(ctx context.Context, b *box, data []*datum, aim float64) (bool, error) {
	probed, rough := s.grid.withProbes(), make([][]bool, len(s.grid))
	s.needed, s.miss = make([][]int, len(s.grid)), 0
	for k, r := range s.grid {
		s.needed[k], rough[k] = make([]int, r.panels()), make([]bool, r.panels())
	}
	for _, d := range data {
		rows, err := b.fibres(probed, d)
		if err != nil || ctx.Err() != nil {
			return false, errors.Join(err, ctx.Err())
		}
		for _, fibres := range rows {
			spread := s.spread(fibres)
			for k := 0; k < len(fibres) && spread > 0; k++ {
				for panel := 0; fibres[k] != nil && panel < s.grid[k].panels(); panel++ {
					degree, rest := probed[k].resolution(fibres[k], panel, aim*spread)
					s.needed[k][panel] = max(s.needed[k][panel], degree)
					if rest > aim*spread {
						rough[k][panel] = true
						s.note(d, rest/spread)
					}
				}
			}
		}
	}
	halved := false
	for k, r := range s.grid {
		breaks := slices.Clone(r.breaks)
		for panel, halve := range rough[k] {
			if halve && r.width(panel) > narrowest && len(breaks) <= mostPanels {
				breaks, halved = append(breaks, r.breaks[panel]+r.width(panel)/2), true
			}
		}
		slices.Sort(breaks)
		s.grid[k] = newRule(breaks)
	}
	return halved, nil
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
	coefficients := product(legendre(nodes, panelNodes).T(), scaledRows(weights, values))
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
	gaps := product(legendre(between, panelNodes), coefficients)
	gaps.Sub(gaps, fibres.Slice(first, first+len(between), 0, cols))
	return degree, max(tail(panelDegree), math.Sqrt(max(rowSquares(gaps, 0, len(between))-noise*float64(len(between)), 0)/probes))
}
