package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// A Solution is a trained model on its domain.
type Solution struct {
	Domain     domain.Domain // with or without the parameters' axes
	Parameters []Parameter
	Model      models.Model
	Exact      func(x graph.Expr) graph.Expr // of all the model's inputs; may be nil
	// Loss, if set, says whether Exact holds only up to a constant or a factor.
	Loss *losses.Loss
	// Quantities says what the model's rows mean, and Eigenvalues label its modes.
	Quantities  quantity.Set
	Eigenvalues []float64
	// Frames, if set, asks VTU for a smaller file, as one of a series.
	Frames *FrameMesh
}

// A Parameter is an input of the model after the spatial ones.
type Parameter struct {
	Name     string
	Min, Max float64
}

// at returns the value at a share of the range.
func (p Parameter) at(share float64) float64 { return p.Min + share*(p.Max-p.Min) }

func (p Parameter) label(share float64) string { return fmt.Sprintf("%s = %.6g", p.Name, p.at(share)) }

// maxVaried is how many parameters get pictures and fields of their own.
const maxVaried = 4

// A probe evaluates a solution at points of space.
type probe struct {
	space        domain.Domain
	parameters   []Parameter
	model, exact *models.Evaluator
	// The exact solution is shown as offset + factor exact; aligned says so.
	offset, factor float64
	aligned        string
}

// formula is a model without parameters.
type formula func(x graph.Expr) graph.Expr

func (formula) Parameters() []*graph.Variable   { return nil }
func (f formula) Value(x graph.Expr) graph.Expr { return f(x) }

func (s Solution) probe() (*probe, error) {
	p := &probe{space: domain.Base(s.Domain), parameters: s.Parameters, factor: 1}
	inputs := p.space.Dim() + len(s.Parameters)
	var err error
	if p.model, err = models.NewEvaluator(s.Model, inputs); err == nil && s.Exact != nil {
		p.exact, err = models.NewEvaluator(formula(s.Exact), inputs)
	}
	if err != nil {
		return nil, err
	}
	return p, p.align(s)
}

func (p *probe) varied() []Parameter { return p.parameters[:min(len(p.parameters), maxVaried)] }

func (p *probe) middle() []float64 { return middles(p.parameters) }

// middles returns the middle of each parameter's range.
func middles(parameters []Parameter) (values []float64) {
	for _, parameter := range parameters {
		values = append(values, parameter.at(0.5))
	}
	return values
}

// moved returns middle with parameter i at a share of its range.
func (p *probe) moved(i int, share float64) []float64 {
	values := p.middle()
	values[i] = p.parameters[i].at(share)
	return values
}

// A sample holds values at a list of points, with NaN where there is no point.
type sample struct {
	u, slope     []float64 // slope is the length of the spatial gradient
	gradient     []float64 // point after point; only in up to three dimensions
	exact, error []float64 // nil without an exact solution
}

// at evaluates at point(0) to point(count-1), each of which may be nil, or be
// overwritten by the next call.
func (p *probe) at(count int, point func(i int) []float64, parameters []float64) (sample, error) {
	blank := func(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	s := sample{u: blank(count), slope: blank(count)}
	if dim := p.space.Dim(); dim <= 3 {
		s.gradient = blank(count * dim)
	}
	if p.exact != nil {
		s.exact, s.error = blank(count), blank(count)
	}
	const batch = 1 << 16 // numbers, so that memory does not grow with the dimension
	var inputs []float64
	var indices []int
	for i := range count {
		if x := point(i); x != nil {
			inputs, indices = append(append(inputs, x...), parameters...), append(indices, i)
		}
		if len(inputs) >= batch || i == count-1 && len(inputs) > 0 {
			if err := p.fill(s, inputs, indices); err != nil {
				return s, err
			}
			inputs, indices = inputs[:0], indices[:0]
		}
	}
	return s, nil
}

func (p *probe) fill(s sample, inputs []float64, indices []int) error {
	u, gradient, err := p.model.At(inputs)
	if err != nil {
		return err
	}
	dim := p.space.Dim()
	for j, i := range indices {
		square := 0.0
		for k := range dim {
			g := gradient[k*len(u)+j]
			if square += g * g; s.gradient != nil {
				s.gradient[i*dim+k] = g
			}
		}
		s.u[i], s.slope[i] = u[j], math.Sqrt(square)
	}
	if p.exact == nil {
		return nil
	}
	exact, _, err := p.exact.At(inputs)
	if err != nil {
		return err
	}
	for j, i := range indices {
		s.exact[i] = p.offset + p.factor*exact[j]
		s.error[i] = u[j] - s.exact[i]
	}
	return nil
}
