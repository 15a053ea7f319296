package galerkin

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// gauge has the matrices of the norms, and the first one's products with the initial means.
type gauge struct {
	norms      []*mat.Dense
	withMeans  []float64
	meanSquare float64
}

func (s *Space) measureNorms(ctx context.Context) error {
	s.gauge.norms = nil
	for _, f := range s.forms.norms {
		m, err := s.table.matrix(ctx, nil, f)
		if err != nil {
			return err
		}
		s.gauge.norms = append(s.gauge.norms, m)
	}
	return s.measureMeans()
}

func (s *Space) measureMeans() (err error) {
	s.Time.Clock.Set(s.Time.End)
	jets := s.meanJets()
	s.gauge.withMeans = make([]float64, s.table.size)
	if s.gauge.meanSquare, err = s.square(jets); err != nil {
		return err
	}
	return s.table.vary(s.gauge.withMeans, s.forms.norms[0], jets, 1)
}

func (s *Space) meanJets() columns {
	jets := s.table.jetsOf(make([]float64, s.table.size), interior)
	for c, mean := range s.memory.Means {
		floats.AddConst(mean, jets[c*len(s.Cell.Derivatives)])
	}
	return jets
}

// square is the squared norm of a function with some jets.
func (s *Space) square(jets columns) (square float64, err error) {
	weighted, err := s.forms.norms[0].variation.run(s.sites[interior], jets, s.options.Engine)
	for row, values := range weighted {
		if values != nil {
			square += floats.Dot(values, jets[row])
		}
	}
	return square, err
}

// Norm implements evolve.Space.
func (s *Space) Norm(y ...[]float64) float64 {
	square := 0.0
	for k, x := range y {
		square += floats.Dot(x, times(s.gauge.norms[k], x))
	}
	return math.Sqrt(max(square, 0))
}

// Size implements evolve.Space. A temperature counts from its initial mean or from zero, whichever is nearer.
func (s *Space) Size(y ...[]float64) float64 {
	// A variation below this share of the offset is lost in the rounding of the squares.
	const faintest = 1e-6
	size := s.Norm(y...)
	about := size*size - 2*floats.Dot(y[0], s.gauge.withMeans) + s.gauge.meanSquare
	return max(min(size, math.Sqrt(max(about, 0))), faintest*size)
}

// All functions leave about lastGain of what lies beyond lastShare of them.
const lastShare, lastGain = 0.9, 0.1

// tail is the relative size of a state beyond a share of the functions.
func (s *Space) tail(state evolve.State, share, size float64) float64 {
	var rest [][]float64
	for _, y := range state.Y {
		kept := s.table.keep(y, share)
		rest = append(rest, floats.SubTo(kept, y, kept))
	}
	return s.Norm(rest...) / max(size, math.SmallestNonzeroFloat64)
}

// Floor implements evolve.Space.
func (s *Space) Floor() [2]float64 {
	return [2]float64{s.memory.Floor[evolve.Coarse], max(s.memory.Floor[evolve.Rich], s.finest())}
}

// finest is about the least relative error that rounding leaves, or a sampled rule.
func (s *Space) finest() float64 {
	if s.rules.HighDimensional() {
		return 2e-3
	}
	return 1e-8
}

// Freeze implements evolve.Space. The functions never chase a kink.
func (*Space) Freeze() bool { return false }

// Resolution implements evolve.Space.
func (*Space) Resolution() float64 { return 0 }

// Gain implements evolve.Space. Nothing says how fast a global model's error falls.
func (*Space) Gain() float64 { return 1 }

// integrals takes some densities on a site.
func (s *Space) integrals(site int, jets columns, densities ...graph.Expr) ([]float64, error) {
	weighted, err := (&job{list: func() []graph.Expr { return densities }}).run(s.sites[site], jets, s.options.Engine)
	sums := make([]float64, len(densities))
	for i, values := range weighted {
		sums[i] = floats.Sum(values)
	}
	return sums, err
}

// Diffusion implements evolve.Space.
func (s *Space) Diffusion(context.Context) (float64, error) {
	s.Time.Clock.Set(s.Time.End)
	rates, err := s.integrals(interior, nil, s.Rates()...)
	return evolve.Crossing(rates), err
}

// checkDiffusion fails a state whose diffusion is negative by more than the model's own ripples explain.
func (s *Space) checkDiffusion(u []float64) error {
	const ripple = 0.05
	if s.Cell.Softness == (graph.Expr{}) {
		return nil
	}
	softness, err := s.forms.softness.run(s.sites[interior], s.table.jetsOf(u, interior), s.options.Engine)
	if err != nil || softness[0] == nil {
		return err
	}
	if floats.Div(softness[0], s.sites[interior].points[0]); floats.Min(softness[0]) < -ripple*floats.Max(softness[0]) {
		return &evolve.Failure{Cause: errors.New("the diffusion turns negative")}
	}
	return nil
}

// Measure implements evolve.Space.
func (s *Space) Measure(ctx context.Context, rich evolve.State, final bool) (stage adapt.Stage, err error) {
	s.Time.Clock.Set(rich.T)
	stage = adapt.Stage{TermNames: s.Terms, Terms: make([]float64, len(s.Terms)), Parameters: s.variables.Size()}
	for i, at := range s.sites {
		terms, err := s.integrals(i, s.table.jetsOf(rich.Y[0], i), at.Densities...)
		if err != nil {
			return stage, err
		}
		floats.Add(stage.Terms, terms)
	}
	g := graph.New()
	loss, err := objective.Compute(nil, s.Combine(graph.Unroll(g.Vector(stage.Terms...))))
	if err != nil {
		return stage, err
	}
	if stage.Loss = loss[0][0]; !final || s.options.Reference.Exact == nil {
		return stage, nil
	}
	if s.linear {
		s.move(rich.Y[0])
	} else {
		s.variables.Set(s.memory.Latest)
	}
	stage.L2, stage.H1, err = s.errors(ctx)
	return stage, err
}

// errors are the model's against the exact solution.
func (s *Space) errors(ctx context.Context) (l2, h1 float64, err error) {
	// The meter takes only the sites of a loss, and this one has a Form whatever the equation is.
	plain, err := losses.Custom(s.loss.Problem(), []losses.Integral{{Density: func(p losses.Point) graph.Expr { return graph.Dot(p.U, p.U) }}}, nil)
	if err != nil {
		return 0, 0, err
	}
	p, err := discrete.New(ctx, plain, s.model, s.variables, s.rules, graph.Compiled)
	if err != nil {
		return 0, 0, err
	}
	meter, err := estimate.NewMeter(p, s.options.Reference)
	if err != nil {
		return 0, 0, err
	}
	return meter.Errors()
}

// mendingShare of the penalty on a gap at the boundary is about the energy that it takes to close it.
const mendingShare = 0.05

// Distance returns how far a model is from a better solution at a time, with its gap to the Dirichlet
// data, and the size of that solution. Both are in the norm of u.
func (s *Space) Distance(t float64, model, better models.Model) (distance, size float64, err error) {
	var jets [3]columns
	for i, at := range []struct {
		model models.Model
		site  site
	}{{model, s.sites[interior]}, {better, s.sites[interior]}, {model, s.sites[boundary]}} {
		set := graph.New().NewPointSet()
		x := set.Input(s.Cell.X.Rows())
		jet := jetOf(set.Each(at.model.Value(x)), x, at.site.Derivatives)
		for k := range jet {
			jet[k] = set.Each(jet[k])
		}
		if jets[i], err = objective.Compute([]graph.Source{at.site.places()}, jet...); err != nil {
			return 0, 0, err
		}
	}
	s.Time.Clock.Set(t)
	gap, err := s.integrals(boundary, jets[2], s.Boundary.Norm)
	s.Time.Clock.Set(s.Time.End)
	var squares [3]float64
	for i, other := range []columns{jets[0], s.meanJets(), slices.Repeat(columns{make([]float64, jets[0].Len())}, len(jets[0]))} {
		difference := make(columns, len(other))
		for row := range other {
			difference[row] = floats.SubTo(make([]float64, len(other[row])), jets[1][row], other[row])
		}
		if err == nil {
			squares[i], err = s.square(difference)
		}
	}
	return math.Sqrt(squares[0] + mendingShare*gap[0]), math.Sqrt(min(squares[1], squares[2])), err
}
