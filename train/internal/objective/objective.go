// Package objective compiles a loss for one model: its value, its gradient and the
// densities of its matrices, on whatever points it is given. It is the one owner of
// the automatic penalty.
package objective

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/optim"
)

// Objective is a loss as a function of some variables.
type Objective struct {
	Form      *losses.Form
	Variables Parameters
	Engine    graph.Engine
	Penalty   Penalty
	// Linear is set if the model is affine in the variables.
	Linear bool
	// GradientGraph returns what Gradient computes after Weigh: the loss and its integrals, and the gradient.
	GradientGraph func() (summary, gradient []graph.Expr)

	// weights are the loss's derivatives in its integrals. They are constants
	// unless factors is set, which then holds them from the last Value.
	weights []graph.Expr
	factors *graph.Variable
	// explicit is nil until it is first needed.
	explicit *explicit
	// twin is the same loss with the control variate, and as lazy.
	anchoring *anchoring
	twin      *Objective

	forward, backward, magnitude, imbalance Program
}

// New writes a loss out for a model.
func New(loss *losses.Loss, model models.Model, variables Parameters, engine graph.Engine) (*Objective, error) {
	form, err := loss.Build(model.Value)
	if err != nil {
		return nil, err
	}
	return compile(form, variables, engine, newPenalty(loss, form)), nil
}

// In returns the same loss, with the same penalty, as a function of other variables.
func (o *Objective) In(variables Parameters) *Objective {
	other := compile(o.Form, variables, o.Engine, o.Penalty)
	other.anchoring = o.anchoring
	return other
}

func compile(form *losses.Form, variables Parameters, engine graph.Engine, penalty Penalty) *Objective {
	o := &Objective{Form: form, Variables: variables, Engine: engine, Penalty: penalty, Linear: variables.Degree(form.Interior.U) <= 1}
	o.anchoring = &anchoring{}
	g, integrals := form.Interior.X.Graph(), form.Integrals()
	stand := make([]graph.Expr, len(integrals))
	for i := range stand {
		stand[i] = g.Use(graph.NewVariable("integral", 1, 1))
	}
	outer := form.Combine(stand)
	for i := range stand {
		o.weights = append(o.weights, graph.Grad(outer, stand[i]))
	}
	slopes := graph.Stack(o.weights[0], o.weights[1:]...)
	if graph.Degree(outer, stand...) > 1 || variables.Degree(slopes) > 0 {
		o.factors = graph.NewVariable("weights", len(integrals), 1)
		for i := range o.weights {
			o.weights[i] = graph.Row(g.Use(o.factors), i)
		}
	}
	withIntegrals := func(exprs ...graph.Expr) []graph.Expr {
		for k := range exprs {
			for i := range stand {
				exprs[k] = graph.Replace(exprs[k], stand[i], integrals[i])
			}
		}
		return exprs
	}
	summary := []graph.Expr{form.Combine(integrals), graph.Stack(integrals[0], integrals[1:]...)}
	o.forward = Lazily(engine, func() []graph.Expr { return slices.Concat(summary, withIntegrals(slopes)) })
	o.GradientGraph = func() ([]graph.Expr, []graph.Expr) {
		gradient := graph.Gradient(o.WeightedSum(integrals), variables)
		if variables.Degree(outer) > 0 { // the chain rule's other term
			for k, partial := range withIntegrals(graph.Gradient(outer, variables)...) {
				gradient[k] = graph.Add(gradient[k], partial)
			}
		}
		return summary, gradient
	}
	o.backward = Lazily(engine, func() []graph.Expr { return slices.Concat(o.GradientGraph()) })
	o.magnitude = Lazily(graph.Compiled, func() []graph.Expr {
		total := g.Scalar(0)
		for i, term := range form.Integrands {
			total = graph.Add(total, o.siteOf(term).Integral(graph.Abs(graph.Mul(o.weights[i], term.Density))))
		}
		return []graph.Expr{graph.Max(total, graph.Abs(summary[0]))}
	})
	o.imbalance = Lazily(graph.Compiled, func() []graph.Expr { return []graph.Expr{form.Imbalance} })
	return o
}

func (o *Objective) siteOf(term losses.Integrand) losses.Site { return o.Form.Sites()[term.Site] }

// WeightedSum multiplies a number for each integral by the loss's derivative in that.
func (o *Objective) WeightedSum(values []graph.Expr) graph.Expr {
	sum := o.Form.Interior.X.Graph().Scalar(0)
	for i, v := range values {
		sum = graph.Add(sum, graph.Mul(o.weights[i], v))
	}
	return sum
}

// Value returns the loss and its integrals.
func (o *Objective) Value(sources []graph.Source) (optim.Evaluation, error) {
	if twin, whole := o.twinOn(sources); twin != nil {
		return o.fromTwin(twin.Value(whole))
	}
	results, err := o.forward(sources)
	if err != nil {
		return optim.Evaluation{}, err
	}
	if o.factors != nil {
		copy(o.factors.Data(), results[2])
	}
	return optim.Evaluation{Loss: results[0][0], Terms: slices.Clone(results[1])}, nil
}

// Weigh brings the integrals' weights up to date, if they vary.
func (o *Objective) Weigh(sources []graph.Source) (err error) {
	if o.factors != nil {
		_, err = o.Value(sources)
	}
	return err
}

// Gradient takes one pass over the points, or two if the weights vary.
func (o *Objective) Gradient(sources []graph.Source) (optim.Evaluation, error) {
	if twin, whole := o.twinOn(sources); twin != nil {
		return o.fromTwin(twin.Gradient(whole))
	}
	if err := o.Weigh(sources); err != nil {
		return optim.Evaluation{}, err
	}
	results, err := o.backward(sources)
	if err != nil {
		return optim.Evaluation{}, err
	}
	return optim.Evaluation{Loss: results[0][0], Terms: slices.Clone(results[1]), Gradient: slices.Concat(results[2:]...)}, nil
}

// Pick chooses one of an integrand's densities.
type Pick func(losses.Integrand) graph.Expr

// Exact picks the loss's own density.
func Exact(term losses.Integrand) graph.Expr { return term.Density }

// Convex picks its convex stand-in.
func Convex(term losses.Integrand) graph.Expr { return term.Metric }

// Densities returns the weighted sum of the integrands of each site, the interior first.
// The Gram matrix of them all, plus ExplicitHessian, is the loss's Gauss-Newton matrix.
func (o *Objective) Densities(pick Pick) []graph.Expr {
	sums := slices.Repeat([]graph.Expr{o.Form.Interior.X.Graph().Scalar(0)}, len(o.Form.Sites()))
	for i, term := range o.Form.Integrands {
		sums[term.Site] = graph.Add(sums[term.Site], graph.Mul(o.weights[i], pick(term)))
	}
	return sums
}

// Magnitude is the loss without cancellation, which sets the scale of its rounding.
func (o *Objective) Magnitude(sources []graph.Source) (float64, error) {
	if err := o.Weigh(sources); err != nil {
		return 0, err
	}
	results, err := o.magnitude(sources)
	if err != nil {
		return 0, err
	}
	return results[0][0], nil
}

// Means returns the mean of each row over the interior.
func (o *Objective) Means(sources []graph.Source, rows graph.Expr) ([]float64, error) {
	inside := o.Form.Interior
	results, err := Compute(sources, graph.Div(inside.Integral(rows), inside.Integral(rows.Graph().Scalar(1))))
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// MotionShares returns how much of each of the form's motions a function holds.
func (o *Objective) MotionShares(sources []graph.Source, f graph.Expr) ([]float64, error) {
	var products []graph.Expr
	for _, motion := range o.Form.Motions {
		products = append(products, graph.Dot(f, motion.Of(o.Form.Interior.X)))
	}
	return o.Means(sources, graph.Stack(products[0], products[1:]...))
}

// Balance takes out of the source what a rule leaves unbalanced.
func (o *Objective) Balance(sources []graph.Source) error {
	if o.Form.Balance == nil {
		return nil
	}
	if twin, whole := o.twinOn(sources); twin != nil {
		return twin.Balance(whole)
	}
	results, err := o.imbalance(sources)
	if err == nil {
		copy(o.Form.Balance.Data(), results[0])
	}
	return err
}

// TermNames names the integrals.
func (o *Objective) TermNames() (names []string) {
	for _, term := range o.Form.Integrands {
		names = append(names, term.Name)
	}
	return names
}

// LossOf returns a model's loss, for a factor of the automatic penalty.
func LossOf(loss *losses.Loss, model models.Model, penalty float64, sources []graph.Source) (float64, error) {
	o, err := New(loss, model, nil, graph.Compiled)
	if err != nil {
		return 0, err
	}
	o.Penalty.Set(penalty)
	e, err := o.Value(sources)
	return e.Loss, err
}
