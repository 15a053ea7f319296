package estimate

import (
	"errors"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// Reference is an exact solution, and where to compare with it.
type Reference struct {
	Exact losses.Density
	// Points, if set, replace an accurate rule.
	Points [][]float64
	// Paper asks for Kleikamp and Wenzel's points, which above three inputs follow the Seed.
	Paper bool
	Seed  uint64
}

// Meter measures a model against the exact solution.
type Meter struct {
	sources []graph.Source
	norms   objective.Program
}

// Errors returns the relative errors in L2 and in the full H1 norm. What the loss
// leaves open, an offset or a factor, is matched first.
func (m *Meter) Errors() (l2, h1 float64, err error) {
	results, err := m.norms(m.sources)
	if err != nil {
		return 0, 0, err
	}
	squares := results[0]
	if squares[2] == 0 { // against u = 0 only the absolute error has a meaning
		squares[2] = 1
	}
	return math.Sqrt(squares[0] / squares[2]), math.Sqrt((squares[0] + squares[1]) / (squares[2] + squares[3])), nil
}

// NewMeter makes the meter for a problem's model.
func NewMeter(p *discrete.Problem, r Reference) (*Meter, error) {
	interior, err := r.points(p)
	if err != nil {
		return nil, err
	}
	inside, sources := p.Form.Interior, p.Loss.Sources(quadrature.Rule{Interior: interior}, nil)
	exact := r.Exact(losses.Point{X: inside.X, Dim: inside.Dim})
	adjust := graph.NewVariable("offset and factor", 2, 1)
	adjust.Data()[1] = 1
	g := inside.X.Graph()
	miss := graph.Sub(graph.Add(graph.Row(g.Use(adjust), 0), graph.Mul(graph.Row(g.Use(adjust), 1), inside.U)), exact)
	square := func(f graph.Expr) graph.Expr { return graph.Dot(f, f) }
	norms := objective.Lazily(graph.Compiled, func() []graph.Expr {
		return []graph.Expr{inside.Integral(graph.Stack(square(miss), square(inside.Grad(miss)), square(exact), square(inside.Grad(exact))))}
	})
	if p.Form.Freedom == losses.Determined {
		return &Meter{sources, norms}, nil
	}
	return &Meter{sources, func(sources []graph.Source) ([][]float64, error) {
		means, err := p.Means(sources, graph.Stack(graph.Sub(exact, inside.U), graph.Mul(exact, inside.U), square(inside.U)))
		if err != nil {
			return nil, err
		}
		if p.Form.Freedom == losses.FreeOffset {
			adjust.Data()[0] = means[0]
		} else {
			adjust.Data()[1] = means[1] / means[2]
		}
		return norms(sources)
	}}, nil
}

// paperErrorCount is how many random points Kleikamp and Wenzel use in ten dimensions.
const paperErrorCount = 50_000

func (r Reference) points(p *discrete.Problem) (quadrature.Set, error) {
	d := p.Loss.Problem().Domain
	listed := func(points [][]float64) quadrature.Set {
		return &quadrature.Points{Dim: d.Dim(), X: slices.Concat(points...), Weight: slices.Repeat([]float64{1}, len(points))}
	}
	if r.Points != nil {
		return listed(r.Points), nil
	}
	if d.Dim() > cells.MaxDim {
		count := 1 << 15
		if r.Paper {
			count = paperErrorCount
		}
		sampler, err := quadrature.NewSampler(d, count, 1)
		switch {
		case err != nil:
			return nil, err
		case r.Paper:
			return sampler.Random(r.Seed, rules.ErrorBatch).Interior, nil
		default:
			return sampler.Sobol(rules.ErrorBatch).Interior, nil
		}
	}
	if r.Paper {
		grid, err := domain.ErrorGrid(d)
		return listed(grid), err
	}
	// The rule must also follow the exact solution, into its singular points.
	steepness := func(at losses.Point) graph.Expr {
		slope := at.Grad(r.Exact(at))
		return graph.Dot(slope, slope)
	}
	guide, err := losses.Custom(p.Loss.Problem(), []losses.Integral{{Density: steepness}}, nil)
	if cause := new(losses.Error); errors.As(err, &cause) {
		return nil, fault.Setting("reference.exact", "its squared gradient %w", cause.Err)
	} else if err != nil {
		return nil, err
	}
	rule, err := rules.On(guide, p.Rules.Tree).At(1)
	return rule.Interior, err
}
