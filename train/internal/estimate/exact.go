package estimate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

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
	// SamplingL2 and SamplingH1 are the standard errors of the last Errors, if their points are random.
	SamplingL2, SamplingH1 float64

	sources []graph.Source
	// match settles what the loss leaves open.
	match func() error
	norms objective.Program
	parts int
}

// sampleParts is the number of runs into which random points are cut, to see their spread.
const sampleParts = 8

// Errors returns the relative errors in L2 and in the full H1 norm. What the loss
// leaves open, an offset or a factor, is matched first.
func (m *Meter) Errors() (l2, h1 float64, err error) {
	if err := m.match(); err != nil {
		return 0, 0, err
	}
	all, each := make([]float64, 4), [2][]float64{}
	for i := range m.parts {
		count := m.sources[0].Len()
		results, err := m.norms(append([]graph.Source{run{m.sources[0], count * i / m.parts, count * (i + 1) / m.parts}}, m.sources[1:]...))
		if err != nil {
			return 0, 0, err
		}
		floats.Add(all, results[0])
		each[0], each[1] = append(each[0], results[0][0]), append(each[1], results[0][0]+results[0][1])
	}
	if all[2] == 0 { // against u = 0 only the absolute error has a meaning
		all[2] = 1
	}
	l2, h1 = math.Sqrt(all[0]/all[2]), math.Sqrt((all[0]+all[1])/(all[2]+all[3]))
	m.SamplingL2, m.SamplingH1 = l2*noiseOfRoot(each[0]), h1*noiseOfRoot(each[1])
	return l2, h1, nil
}

// noiseOfRoot is the relative standard error of the root of a sum.
func noiseOfRoot(terms []float64) float64 {
	mean, deviation := stat.MeanStdDev(terms, nil)
	if len(terms) == 1 || mean == 0 {
		return 0
	}
	return stat.StdErr(deviation, float64(len(terms))) / mean / 2
}

// run is a source's points from one index to before another.
type run struct {
	graph.Source
	from, to int
}

func (r run) Len() int { return r.to - r.from }

func (r run) Fill(first, count int, dst []float64, stride int) {
	r.Source.Fill(r.from+first, count, dst, stride)
}

// NewMeter makes the meter for a problem's model.
func NewMeter(p *discrete.Problem, r Reference) (*Meter, error) {
	interior, err := r.points(p)
	if err != nil {
		return nil, err
	}
	inside, sources := p.Form.Interior, p.Loss.Sources(quadrature.Rule{Interior: interior}, nil)
	exact := r.Exact(losses.Point{X: inside.X, Dim: inside.Dim})
	adjust := graph.NewVariable("factor and motions", 1+len(p.Form.Motions), 1)
	adjust.Data()[0] = 1
	g := inside.X.Graph()
	miss := graph.Sub(graph.Mul(graph.Row(g.Use(adjust), 0), inside.U), exact)
	for k, motion := range p.Form.Motions {
		miss = graph.Add(miss, graph.Mul(graph.Row(g.Use(adjust), 1+k), motion.Of(inside.X)))
	}
	square := func(f graph.Expr) graph.Expr { return graph.Dot(f, f) }
	norms := objective.Lazily(graph.Compiled, func() []graph.Expr {
		return []graph.Expr{inside.Integral(graph.Stack(square(miss), steepness(inside.Point, miss), square(exact), steepness(inside.Point, exact)))}
	})
	parts := 1
	if r.Points == nil && p.Rules.HighDimensional() {
		parts = sampleParts
	}
	return &Meter{sources: sources, norms: norms, parts: parts, match: func() error {
		if p.Form.Freedom == losses.FreeScale {
			means, err := p.Means(sources, graph.Stack(graph.Dot(exact, inside.U), square(inside.U)))
			if err != nil {
				return err
			}
			adjust.Data()[0] = means[0] / means[1]
		} else if len(p.Form.Motions) > 0 {
			shares, err := p.MotionShares(sources, graph.Sub(exact, inside.U))
			if err != nil {
				return err
			}
			copy(adjust.Data()[1:], shares)
		}
		return nil
	}}, nil
}

// steepness adds up the squared gradients of the rows of f.
func steepness(at losses.Point, f graph.Expr) graph.Expr {
	total := at.X.Graph().Scalar(0)
	for c := range f.Rows() {
		slope := at.Grad(graph.Row(f, c))
		total = graph.Add(total, graph.Dot(slope, slope))
	}
	return total
}

// paperErrorCount is how many random points Kleikamp and Wenzel use in ten dimensions.
const paperErrorCount = 50_000

// Sample returns the points at which errors are measured, or nil where a Gauss rule is to serve.
func (r Reference) Sample(d domain.Domain) (quadrature.Set, error) {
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
	return nil, nil
}

func (r Reference) points(p *discrete.Problem) (quadrature.Set, error) {
	if set, err := r.Sample(p.Loss.Problem().Domain); set != nil || err != nil {
		return set, err
	}
	// The rule must also follow the exact solution, into its singular points.
	steep := func(at losses.Point) graph.Expr { return steepness(at, r.Exact(at)) }
	guide, err := losses.Custom(p.Loss.Problem(), []losses.Integral{{Density: steep}}, nil)
	if cause := new(losses.Error); errors.As(err, &cause) {
		return nil, fault.Setting("reference.exact", "its squared gradient %w", cause.Err)
	} else if err != nil {
		return nil, err
	}
	rule, err := rules.On(guide, p.Rules.Tree).At(1)
	return rule.Interior, err
}
