package global

import (
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/optim"
)

// guard ends a run whose loss runs away or is not finite, and names the likely cause.
type guard struct {
	*discrete.Problem
	// magnitude is the size of the loss's terms at the start, or 0.
	magnitude float64
	// hasRate is set while a method with a learning rate runs, and moved after a step.
	hasRate, moved bool
}

// How far, in multiples of its size at the start, a loss must go to have run away.
const (
	runawayFall     = 1e3
	runawayRise     = 1e12
	runawayEndsHigh = 1e4
)

func (g *guard) begin(unit float64) error {
	sources, err := g.Points(g.Level)
	if err != nil {
		return err
	}
	magnitude, err := g.Magnitude(sources)
	if !math.IsNaN(magnitude - magnitude) {
		g.magnitude = unit + magnitude
	}
	return err
}

// Guard takes the loss of a method's step, and fails if that has run away.
func (t *Training) Guard(loss float64, count int, last bool) error {
	g := &t.guard
	switch g.moved = true; {
	case math.IsNaN(loss - loss):
		return fault.Diverged("the loss is not finite; " + g.likelyCause())
	case g.magnitude > 0 && (loss > runawayRise*g.magnitude || (last && loss > runawayEndsHigh*g.magnitude && count > 10)):
		return fault.Diverged(fmt.Sprintf("the loss rose to %.3g; %s", loss, g.likelyCause()))
	case loss >= 0 || t.direct.indefinite:
		return nil
	}
	// A loss that is not quadratic may have a sound local minimum and still no bound.
	fell, due := loss < -runawayFall*g.magnitude, last || count&(count-1) == 0 || loss < -1e100
	if !due || (!fell && !g.Form.Quadratic) {
		return nil
	}
	if unbounded, err := g.fallsOutwards(); err != nil || !unbounded {
		return err
	}
	cause := "the loss is not bounded below"
	switch {
	case g.Penalty.Automatic():
		cause = "the energy is not bounded below, or the model exploits gaps between the points"
	case g.Penalty.Nitsche:
		cause = "the penalty is probably too small for this model: raise it, or leave it to auto"
	}
	return fault.Diverged(fmt.Sprintf("the loss runs away (%.3g, and lower for every multiple of the model); %s", loss, cause))
}

// multiple is a model times a factor.
type multiple struct {
	models.Model
	factor *graph.Variable
}

func (m multiple) Value(x graph.Expr) graph.Expr {
	return graph.Mul(x.Graph().Use(m.factor), m.Model.Value(x))
}

// fallsOutwards reports whether the loss keeps falling for large multiples of the
// model, which proves that it has no minimum.
func (g *guard) fallsOutwards() (bool, error) {
	sources, err := g.Rules.Sources(g.Level)
	if err != nil {
		return false, err
	}
	m := multiple{g.Model, graph.NewVariable("factor", 1, 1)}
	o, err := objective.New(g.Loss, m, nil, graph.Compiled)
	if err != nil {
		return false, err
	}
	o.Penalty.Set(g.Penalty.Factor())
	before := 0.0
	for _, m.factor.Data()[0] = range []float64{1e12, 1e14} {
		e, err := o.Value(sources)
		if err != nil || e.Loss > 10*before || e.Loss == 0 {
			return false, err
		}
		before = e.Loss
	}
	return true, nil
}

func (g *guard) likelyCause() string {
	if g.hasRate && g.moved {
		return "the learning rate is probably too large"
	}
	return "a formula is probably taken outside its range, or the loss is not bounded below"
}

func (g *guard) finiteGradient(sources []graph.Source) (optim.Evaluation, error) {
	e, err := g.Gradient(sources)
	if err == nil && !e.Finite() {
		return e, g.trace(sources)
	}
	return e, err
}

// explain traces optim.ErrNotFinite on the training rule, and passes any other error on.
func (g *guard) explain(err error) error {
	if !errors.Is(err, optim.ErrNotFinite) {
		return err
	}
	sources, err := g.Rules.Sources(g.Level)
	if err != nil {
		return err
	}
	return g.trace(sources)
}

// trace names the operation and the point that gave the first NaN.
func (g *guard) trace(sources []graph.Source) error {
	total := g.Form.Combine(g.Form.Integrals())
	for _, outputs := range [][]graph.Expr{{total}, graph.Gradient(total, g.Variables)} {
		program, err := graph.Compile(graph.Compiled, outputs...)
		if err != nil {
			return err
		}
		var origin *graph.NonFiniteError
		if errors.As(program.Trace(sources...), &origin) {
			origin.Inputs = origin.Inputs[:min(len(origin.Inputs), g.Inputs(), 12)]
			return fault.Diverged(fmt.Sprintf("%v, as %v; %s", optim.ErrNotFinite, origin, g.likelyCause()))
		}
	}
	return fault.Diverged(fmt.Sprintf("%v; %s", optim.ErrNotFinite, g.likelyCause()))
}

// FiniteGradient returns the loss on the training rule, and traces a NaN to its origin.
func (t *Training) FiniteGradient() (optim.Evaluation, error) {
	sources, err := t.Points(t.Level)
	if err != nil {
		return optim.Evaluation{}, err
	}
	return t.guard.finiteGradient(sources)
}
