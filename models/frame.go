package models

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Frame lets a model work with numbers of order one, whatever the problem's
// units: u(x) = Offset + Amplitude v((x - Origin) / Unit), axis by axis. A field
// left at zero changes nothing.
type Frame struct {
	Origin    []float64 `json:"origin,omitempty"`
	Unit      []float64 `json:"unit,omitempty"`
	Offset    float64   `json:"offset,omitempty"`
	Amplitude float64   `json:"amplitude,omitempty"`
	// Logarithmic lists axes on which log(x) takes the place of x in all that.
	Logarithmic []int `json:"logarithmic,omitempty"`
	// Features, if set, take the place of the coordinates.
	Features *Features `json:"features,omitempty"`
}

// warped takes the logarithm on the axes that ask for it.
func (f Frame) warped(x graph.Expr) graph.Expr {
	if len(f.Logarithmic) == 0 {
		return x
	}
	rows := make([]graph.Expr, x.Rows())
	for k := range rows {
		if rows[k] = graph.Row(x, k); slices.Contains(f.Logarithmic, k) {
			rows[k] = graph.Log(rows[k])
		}
	}
	return graph.Stack(rows[0], rows[1:]...)
}

// Inputs returns (x - Origin) / Unit, or the features, for a model of one's own.
func (f Frame) Inputs(x graph.Expr) graph.Expr { return f.stretched(x, 1) }

func (f Frame) stretched(x graph.Expr, stretch float64) graph.Expr {
	if err := f.checkFeatures(x.Rows()); err != nil {
		return x.Graph().Fail(err)
	}
	if f.Features != nil {
		return graph.Scale(stretch, f.featured(x))
	}
	return graph.Mul(f.shifted(x), x.Graph().Vector(f.factors(x.Rows(), stretch)...))
}

// shifted subtracts in a step of its own, which is exact.
func (f Frame) shifted(x graph.Expr) graph.Expr {
	if x = f.warped(x); f.Origin != nil {
		x = graph.Sub(x, x.Graph().Vector(f.Origin...))
	}
	return x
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

// Output returns Offset + Amplitude v.
func (f Frame) Output(v graph.Expr) graph.Expr {
	return graph.Shift(f.Offset, graph.Scale(f.amplitude(), v))
}

func (f *Frame) rescale(offset, factor float64) {
	f.Offset, f.Amplitude = offset+factor*f.Offset, factor*f.amplitude()
}

// accepts records a mistake in the graph unless the frame makes width inputs of x.
// A single row would otherwise be repeated in silence.
func (f Frame) accepts(x graph.Expr, width int) {
	if given := f.Width(x.Rows()); given != width {
		x.Graph().Fail(fmt.Errorf("the model has %d inputs, but the points have %d", width, given))
	} else if err := f.Check(x.Rows()); err != nil {
		x.Graph().Fail(err)
	}
}

// Check returns an error unless the frame is finite and fits dim inputs.
func (f Frame) Check(dim int) error {
	if (f.Origin != nil && len(f.Origin) != dim) || (f.Unit != nil && len(f.Unit) != dim) {
		return fmt.Errorf("the frame does not have %d axes", dim)
	}
	if slices.ContainsFunc(f.Logarithmic, func(k int) bool { return k < 0 || k >= dim }) {
		return fmt.Errorf("the frame's logarithmic axes are not among its %d", dim)
	}
	if !allFinite(f.Origin) || !allFinite([]float64{f.Offset, f.Amplitude}) {
		return errors.New("the frame is not finite")
	}
	if !allPositive(f.Unit) {
		return fmt.Errorf("the frame's units %v must be positive", f.Unit)
	}
	return f.checkFeatures(dim)
}
