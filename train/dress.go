package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// dress turns an inner kernel model or network into the model that is trained, whose
// first parameters are the inner one's.
func (a Ansatz) dress(model models.Model) models.Model {
	if a.Formula != nil {
		model = models.Compose(model, a.Formula, a.Trainable...)
	}
	if a.Hard != nil {
		model = a.Hard.Apply(model)
	}
	return model
}

// globalKey names a setting that only a global model has, or is empty.
func (a Ansatz) globalKey() string {
	switch {
	case a.Formula != nil:
		return "model.ansatz"
	case a.Hard != nil:
		return "model.hard"
	case a.Features != nil:
		return "model.features"
	}
	return ""
}

// formulaAt builds the ansatz's formula with an expression in place of the inner model.
func (a Ansatz) formulaAt(x, inner graph.Expr) graph.Expr {
	return models.Compose(fixed{inner}, a.Formula, a.Trainable...).Value(x)
}

type fixed struct{ value graph.Expr }

func (fixed) Parameters() []*graph.Variable { return nil }
func (f fixed) Value(graph.Expr) graph.Expr { return f.value }

// checkFormula blames the formula for its own faults, which the loss would lay on the model.
func (a Ansatz) checkFormula(d domain.Domain, rows int) error {
	if a.Formula == nil {
		return nil
	}
	x := graph.New().NewPointSet().Input(d.Dim())
	u, err := a.Formula.Build(x, a.names(x.Graph().Use(graph.NewVariable(models.InnerName, rows, 1))))
	if err != nil {
		return &SettingError{"model.ansatz", err}
	}
	if u.Rows() != rows {
		return badSetting("model.ansatz", "has %d entries, and the solution has %d", u.Rows(), rows)
	}
	return nil
}

func (a Ansatz) names(inner graph.Expr) map[string]graph.Expr {
	names := map[string]graph.Expr{models.InnerName: inner}
	for _, v := range a.Trainable {
		names[v.Name()] = inner.Graph().Use(v)
	}
	return names
}

// scaleInner turns the solution's offset and amplitude into those of the model within a formula.
// If that is f0 + f1 model, they follow by least squares. Any other takes a model of order one.
func (a Ansatz) scaleInner(d domain.Domain, s *scale.Scales) error {
	if a.Formula == nil {
		return nil
	}
	if s.Offsets != nil { // a formula for several components keeps only their sizes
		clear(s.Offsets)
		return nil
	}
	affine := false
	values, count, err := sampleInside(d, func(x graph.Expr) graph.Expr {
		inner := x.Graph().Use(graph.NewVariable(models.InnerName, 1, 1))
		u := a.formulaAt(x, inner) // with 0 for the model
		affine = graph.Degree(u, inner) == 1
		return graph.Stack(graph.Shift(-s.Offset, u), graph.Sub(a.formulaAt(x, x.Graph().Scalar(1)), u))
	})
	if err != nil {
		return &SettingError{"model.ansatz", err}
	}
	gap, slope := values[:count], values[count:]
	if slices.ContainsFunc(gap, func(v float64) bool { return math.IsNaN(v - v) }) && affine {
		return badSetting("model.ansatz", "is not finite in the whole domain")
	}
	if square := floats.Dot(slope, slope); affine && square > 0 && !math.IsInf(square, 0) {
		s.Offset, s.Amplitude = -floats.Dot(slope, gap)/square, s.Amplitude/math.Sqrt(square/float64(count))
	} else {
		s.Offset, s.Amplitude = 0, 1
	}
	return nil
}
