package models

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Model is an ansatz function.
type Model interface {
	// Parameters returns what training changes, the same each time.
	Parameters() []*graph.Variable
	// Value builds u, one row, from the points x, which have a row for each input.
	Value(x graph.Expr) graph.Expr
}

// Centered is a model made of functions around centres.
type Centered interface {
	Model
	// Centers returns the centres, which the caller must not change.
	Centers() [][]float64
}

// Size counts the trainable numbers.
func Size(m Model) int {
	size := 0
	for _, p := range m.Parameters() {
		size += len(p.Data())
	}
	return size
}

// Evaluator computes a model and its gradient at given points.
type Evaluator struct {
	dim     int
	program *graph.Program
}

// NewEvaluator compiles a model of dim inputs. The evaluator follows later
// changes of the parameters, and serves one goroutine at a time.
func NewEvaluator(m Model, dim int) (*Evaluator, error) {
	set := graph.New().NewPointSet()
	x := set.Input(dim)
	u := set.Each(m.Value(x))
	program, err := graph.Compile(graph.Compiled, u, graph.Grad(u, x))
	if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	return &Evaluator{dim, program}, nil
}

// At takes n points, one after another. It returns u[i], and the derivative in
// input k as gradient[k*n+i]. Both are valid until the next call.
func (e *Evaluator) At(points []float64) (u, gradient []float64, err error) {
	if len(points)%e.dim != 0 {
		return nil, nil, fmt.Errorf("%d coordinates are no whole number of points with %d inputs", len(points), e.dim)
	}
	results, err := e.program.Run(graph.Points(e.dim, points))
	if err != nil {
		return nil, nil, err
	}
	return results[0], results[1], nil
}

// Frame lets a model work with numbers of order one, whatever the problem's
// units: u(x) = Offset + Amplitude v((x - Origin) / Unit), axis by axis. A field
// left at zero changes nothing.
type Frame struct {
	Origin    []float64 `json:"origin,omitempty"`
	Unit      []float64 `json:"unit,omitempty"`
	Offset    float64   `json:"offset,omitempty"`
	Amplitude float64   `json:"amplitude,omitempty"`
}

// shifted is x - Origin. It is a step of its own so that it is exact.
func (f Frame) shifted(x graph.Expr) graph.Expr {
	if f.Origin == nil {
		return x
	}
	return graph.Sub(x, x.Graph().Vector(f.Origin...))
}

// factors returns stretch / Unit for each of dim axes.
func (f Frame) factors(dim int, stretch float64) []float64 {
	factors := slices.Repeat([]float64{stretch}, dim)
	for k := range min(dim, len(f.Unit)) {
		factors[k] /= f.Unit[k]
	}
	return factors
}

func (f Frame) amplitude() float64 {
	if f.Amplitude == 0 {
		return 1
	}
	return f.Amplitude
}

func (f Frame) output(v graph.Expr) graph.Expr {
	return graph.Shift(f.Offset, graph.Scale(f.amplitude(), v))
}

func (f *Frame) rescale(offset, factor float64) {
	f.Offset, f.Amplitude = offset+factor*f.Offset, factor*f.amplitude()
}

// accepts records a mistake in the graph unless the frame and x have dim axes.
// A single row would otherwise be repeated in silence.
func (f Frame) accepts(x graph.Expr, dim int) {
	if x.Rows() != dim {
		x.Graph().Fail(fmt.Errorf("the model has %d inputs, but the points have %d", dim, x.Rows()))
	} else if err := f.check(dim); err != nil {
		x.Graph().Fail(err)
	}
}

func (f Frame) check(dim int) error {
	if (f.Origin != nil && len(f.Origin) != dim) || (f.Unit != nil && len(f.Unit) != dim) {
		return fmt.Errorf("the frame does not have %d axes", dim)
	}
	if !allFinite(f.Origin) || !allFinite([]float64{f.Offset, f.Amplitude}) {
		return errors.New("the frame is not finite")
	}
	if !allPositive(f.Unit) {
		return fmt.Errorf("the frame's units %v must be positive", f.Unit)
	}
	return nil
}

// Rescale returns offset + factor m, with a factor other than 0. A model of this
// package is changed in place, and any other is wrapped.
func Rescale(m Model, offset, factor float64) Model {
	if framed, ok := m.(interface{ rescale(offset, factor float64) }); ok {
		framed.rescale(offset, factor)
		return m
	}
	return &rescaled{m, Frame{Offset: offset, Amplitude: factor}}
}

type rescaled struct {
	Model
	Frame
}

func (r *rescaled) Value(x graph.Expr) graph.Expr { return r.output(r.Model.Value(x)) }
