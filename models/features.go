package models

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Features are what a model takes in place of the plain coordinates. Centres stay points of the
// domain, and a kernel measures the distance between their features.
type Features struct {
	// Formula, if set, gives the inputs (Formula - Origin) / Unit, with an Origin and a Unit for each
	// entry. The frame's own then have no effect.
	Formula *Expression `json:"formula,omitempty"`
	Origin  []float64   `json:"origin,omitempty"`
	Unit    []float64   `json:"unit,omitempty"`
	// Circles, without a Formula, make the model periodic.
	Circles []Circle `json:"circles,omitempty"`
	// Waves add an input each, which is a function of those above.
	Waves []Wave `json:"waves,omitempty"`
}

// Circle bends an axis into a circle, whose two coordinates take its place.
type Circle struct {
	Axis int `json:"axis"`
	// Period and Radius are in the problem's own units.
	Period float64 `json:"period"`
	Radius float64 `json:"radius"`
}

// Wave is the Fourier feature sin(Frequency . z + Phase) of the inputs z.
type Wave struct {
	Frequency []float64 `json:"frequency"`
	Phase     float64   `json:"phase"`
}

// RandomWaves returns Rahimi and Recht's random Fourier features for dim inputs: the sine and the
// cosine of each of count frequencies, which are normal with the standard deviation spread.
func RandomWaves(count, dim int, spread float64, seed uint64) (waves []Wave) {
	rng := rand.New(rand.NewPCG(seed, 0x77617665))
	for range count {
		frequency := make([]float64, dim)
		for k := range frequency {
			frequency[k] = spread * rng.NormFloat64()
		}
		waves = append(waves, Wave{frequency, 0}, Wave{frequency, math.Pi / 2})
	}
	return waves
}

// Width returns the number of rows that Inputs makes of dim.
func (f Frame) Width(dim int) int {
	switch features := f.Features; {
	case features == nil:
		return dim
	case features.Formula != nil:
		return len(features.Unit) + len(features.Waves)
	default:
		return dim + len(features.Circles) + len(features.Waves)
	}
}

func (f Frame) circles() []Circle {
	if f.Features == nil {
		return nil
	}
	return f.Features.Circles
}

// featured is Inputs for a frame with features.
func (f Frame) featured(x graph.Expr) graph.Expr {
	g, features := x.Graph(), f.Features
	var z graph.Expr
	if features.Formula != nil {
		z = Frame{Origin: features.Origin, Unit: features.Unit}.Inputs(features.Formula.At(x))
	} else {
		z = graph.Mul(f.bent(f.shifted(x)), g.Vector(f.withCircles(f.factors(x.Rows(), 1))...))
	}
	if len(features.Waves) == 0 {
		return z
	}
	var frequencies, phases []float64
	for _, w := range features.Waves {
		frequencies, phases = append(frequencies, w.Frequency...), append(phases, w.Phase)
	}
	return graph.Stack(z, graph.Sin(graph.Add(graph.MatMul(g.Matrix(len(phases), z.Rows(), frequencies), z), g.Vector(phases...))))
}

// bent puts each circle's sine in the place of its axis, and its cosine after the last row.
func (f Frame) bent(x graph.Expr) graph.Expr {
	if len(f.circles()) == 0 {
		return x
	}
	rows := make([]graph.Expr, x.Rows())
	for k := range rows {
		rows[k] = graph.Row(x, k)
	}
	for _, c := range f.circles() {
		angle := graph.Scale(2*math.Pi/c.Period, rows[c.Axis])
		rows[c.Axis] = graph.Scale(c.Radius, graph.Sin(angle))
		rows = append(rows, graph.Scale(c.Radius, graph.Cos(angle)))
	}
	return graph.Stack(rows[0], rows[1:]...)
}

// withCircles extends numbers for each axis to the rows of bent.
func (f Frame) withCircles(values []float64) []float64 {
	for _, c := range f.circles() {
		values = append(slices.Clip(values), values[c.Axis])
	}
	return values
}

func (f Frame) checkFeatures(dim int) error {
	features := f.Features
	if features == nil {
		return nil
	}
	if features.Formula != nil && (len(features.Unit) == 0 || len(features.Origin) != len(features.Unit) ||
		!allFinite(features.Origin) || !allPositive(features.Unit) || len(features.Circles) > 0) {
		return errors.New("features from a formula need a finite origin and a positive unit for each entry, and no circles")
	}
	for _, c := range features.Circles {
		if c.Axis < 0 || c.Axis >= dim || !allPositive([]float64{c.Period, c.Radius}) {
			return fmt.Errorf("a circle needs one of the %d axes, a positive period and a positive radius", dim)
		}
	}
	for _, w := range features.Waves {
		if inputs := f.Width(dim) - len(features.Waves); len(w.Frequency) != inputs {
			return fmt.Errorf("a wave needs a frequency for each of the %d inputs", inputs)
		}
	}
	return nil
}

// summary is empty, or continues a model's description.
func (f *Features) summary() (text string) {
	if f == nil {
		return ""
	}
	if f.Formula != nil {
		text += fmt.Sprintf(", on %d given features", len(f.Unit))
	}
	if len(f.Circles) > 0 {
		text += ", periodic"
	}
	if len(f.Waves) > 0 {
		text += fmt.Sprintf(", with %d Fourier inputs", len(f.Waves))
	}
	return text
}
