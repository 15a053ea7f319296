package train

import (
	"errors"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// errorMeter measures a model against the exact solution.
type errorMeter struct {
	sources []graph.Source
	norms   func([]graph.Source) ([][]float64, error)
}

// errors returns the relative errors in L2 and in the full H1 norm. What the loss
// leaves open, an offset or a factor, is matched first.
func (t *trainer) errors(settings Settings) (l2, h1 float64, err error) {
	if t.meter == nil {
		if t.meter, err = t.newErrorMeter(settings); err != nil {
			return 0, 0, err
		}
	}
	results, err := t.meter.norms(t.meter.sources)
	if err != nil {
		return 0, 0, err
	}
	squares := results[0]
	if squares[2] == 0 { // against u = 0 only the absolute error has a meaning
		squares[2] = 1
	}
	return math.Sqrt(squares[0] / squares[2]), math.Sqrt((squares[0] + squares[1]) / (squares[2] + squares[3])), nil
}

func (t *trainer) newErrorMeter(settings Settings) (*errorMeter, error) {
	interior, err := t.errorPoints(settings)
	if err != nil {
		return nil, err
	}
	inside, sources := t.form.Interior, t.loss.Sources(quadrature.Rule{Interior: interior}, nil)
	exact := settings.Exact(losses.Point{X: inside.X, Dim: inside.Dim})
	adjust := graph.NewVariable("offset and factor", 2, 1)
	adjust.Data()[1] = 1
	g := inside.X.Graph()
	miss := graph.Sub(graph.Add(graph.Row(g.Use(adjust), 0), graph.Mul(graph.Row(g.Use(adjust), 1), inside.U)), exact)
	square := func(f graph.Expr) graph.Expr { return graph.Dot(f, f) }
	norms := lazily(graph.Compiled, func() []graph.Expr {
		return []graph.Expr{inside.Integral(graph.Stack(square(miss), square(inside.Grad(miss)), square(exact), square(inside.Grad(exact))))}
	})
	if t.form.Freedom == losses.Determined {
		return &errorMeter{sources, norms}, nil
	}
	return &errorMeter{sources, func(sources []graph.Source) ([][]float64, error) {
		means, err := t.means(sources, graph.Stack(graph.Sub(exact, inside.U), graph.Mul(exact, inside.U), square(inside.U)))
		if err != nil {
			return nil, err
		}
		if t.form.Freedom == losses.FreeOffset {
			adjust.Data()[0] = means[0]
		} else {
			adjust.Data()[1] = means[1] / means[2]
		}
		return norms(sources)
	}}, nil
}

// paperErrorCount is how many random points Kleikamp and Wenzel use in ten dimensions.
const paperErrorCount = 50_000

func (t *trainer) errorPoints(settings Settings) (quadrature.Set, error) {
	d := t.loss.Problem().Domain
	if d.Dim() > lowDim {
		count := 1 << 15
		if settings.PaperErrorPoints {
			count = paperErrorCount
		}
		sampler, err := quadrature.NewSampler(d, count, 1)
		switch {
		case err != nil:
			return nil, err
		case settings.PaperErrorPoints:
			return sampler.Random(settings.Seed, errorBatch).Interior, nil
		default:
			return sampler.Sobol(errorBatch).Interior, nil
		}
	}
	if settings.PaperErrorPoints {
		grid, err := domain.ErrorGrid(d)
		return &quadrature.Points{Dim: d.Dim(), X: slices.Concat(grid...), Weight: slices.Repeat([]float64{1}, len(grid))}, err
	}
	// The rule must also follow the exact solution, into its singular points.
	steepness := func(p losses.Point) graph.Expr {
		slope := p.Grad(settings.Exact(p))
		return graph.Dot(slope, slope)
	}
	guide, err := losses.Custom(t.loss.Problem(), []losses.Integral{{Density: steepness}}, nil)
	if fault := new(losses.Error); errors.As(err, &fault) {
		return nil, badSetting("reference.exact", "its squared gradient %w", fault.Err)
	} else if err != nil {
		return nil, err
	}
	rule, err := (&rules{loss: guide, tree: t.rules.tree}).gauss(1)
	return rule.Interior, err
}
