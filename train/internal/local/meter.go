package local

import (
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// meter compares a solution with another function of the points.
type meter struct {
	// match holds an offset for each component, and then a factor, that the solution is given first.
	match *graph.Variable
	// moments has the volume, the product with the function, the solution's square and each
	// component's difference. squares has what the constants below name.
	moments, squares *hybrid.Operator
}

// The squares that a meter integrates.
const (
	valueGap = iota
	slopeGap
	energyGap
	valueSize
	slopeSize
)

func newMeter(form *hybrid.Form, other losses.Density) *meter {
	mt := &meter{match: graph.NewVariable("offsets and factor", form.Components+1, 1)}
	inCells := func(densities func(site *losses.JetSite, u, v graph.Expr) []graph.Expr) *hybrid.Operator {
		return form.NewOperator(form.Broken, func(site *losses.JetSite) hybrid.Weak {
			if site != form.Cell {
				return hybrid.Weak{}
			}
			values := make([]graph.Expr, form.Components)
			for c := range values {
				values[c] = site.Unknowns[c*len(site.Derivatives)]
			}
			v := site.Each(other(losses.Point{X: site.X, Dim: form.Dim}))
			return hybrid.Weak{Densities: densities(site, graph.Stack(values[0], values[1:]...), graph.Slice(v, 0, form.Components))}
		})
	}
	mt.moments = inCells(func(site *losses.JetSite, u, v graph.Expr) []graph.Expr {
		densities := []graph.Expr{site.X.Graph().Scalar(1), graph.Dot(u, v), graph.Dot(u, u)}
		for c := range form.Components {
			densities = append(densities, graph.Row(graph.Sub(v, u), c))
		}
		return densities
	})
	mt.squares = inCells(func(site *losses.JetSite, _, v graph.Expr) []graph.Expr {
		g := site.X.Graph()
		squares, match := slices.Repeat([]graph.Expr{g.Scalar(0)}, slopeSize+1), g.Use(mt.match)
		squares[energyGap] = site.Norm
		for k, unknown := range site.Unknowns {
			c, index := k/len(site.Derivatives), site.Derivatives[k%len(site.Derivatives)]
			order := piece.Order(index)
			if order > form.NormOrder {
				continue
			}
			theirs := derivative(graph.Row(v, c), site.X, index)
			gap := graph.Sub(graph.Mul(graph.Row(match, form.Components), unknown), theirs)
			if order == 0 {
				gap = graph.Add(gap, graph.Row(match, c))
			}
			if squares[energyGap] = graph.Replace(squares[energyGap], unknown, gap); order <= 1 {
				squares[valueGap+order] = graph.Add(squares[valueGap+order], graph.Square(gap))
				squares[valueSize+order] = graph.Add(squares[valueSize+order], graph.Square(theirs))
			}
		}
		return squares
	})
	return mt
}

func derivative(f, x graph.Expr, index []int) graph.Expr {
	for k, power := range index {
		for range power {
			f = graph.Row(graph.Grad(f, x), k)
		}
	}
	return f
}

// compare first matches what the loss leaves open: an offset, or a mode's factor. If thorough, it
// refines the rule for the other function.
func (s *Space) compare(ctx context.Context, mt *meter, x []float64, thorough bool) ([]float64, error) {
	m, match := s.last.mesh, mt.match.Data()
	clear(match)
	match[m.Components] = 1
	if m.Modes > 0 || len(s.motions.free) > 0 {
		moments, err := m.Integrate(ctx, mt.moments, x)
		if err != nil {
			return nil, err
		}
		if m.Modes > 0 {
			match[m.Components] = moments[1] / moments[2]
		}
		for _, free := range s.motions.free {
			for k, c := range s.motions.candidates {
				if free.weights[k] != 0 && c.axis < 0 && m.Partition.Pieces == 1 {
					match[c.component] = moments[3+c.component] / moments[0]
				}
			}
		}
	}
	if !thorough {
		return m.Integrate(ctx, mt.squares, x)
	}
	const accuracy = 0.03
	return s.model().integrate(ctx, s.form, mt.squares, m.Partition, accuracy)
}

// errors returns the relative errors against the exact solution, in L2 and in the full H1 norm.
func (s *Space) errors(ctx context.Context, thorough bool) (l2, h1 float64, err error) {
	if s.meter == nil {
		s.meter = newMeter(s.form, s.Exact)
	}
	// Errors near rounding are noise, which no rule integrates.
	squares, err := s.compare(ctx, s.meter, s.last.coarse[0], thorough && s.last.relative > 1e4*rounding)
	if err != nil {
		return 0, 0, err
	}
	if squares[valueSize] == 0 { // against u = 0 only the absolute error has a meaning
		squares[valueSize] = 1
	}
	return math.Sqrt(squares[valueGap] / squares[valueSize]),
		math.Sqrt((squares[valueGap] + squares[slopeGap]) / (squares[valueSize] + squares[slopeSize])), nil
}
