package train

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// parameters are variables seen as one vector.
type parameters []*graph.Variable

func trainable(model models.Model, freeze []string) (parameters, error) {
	all := model.Parameters()
	names := make([]string, len(all))
	for i, v := range all {
		names[i] = v.Name()
	}
	for _, name := range freeze {
		if !slices.Contains(names, name) {
			return nil, badSetting("model.freeze", "the model has no parameter %.40q, but %.200s", name, strings.Join(names, ", "))
		}
	}
	free := slices.DeleteFunc(slices.Clone(all), func(v *graph.Variable) bool { return slices.Contains(freeze, v.Name()) })
	if len(free) == 0 {
		return nil, badSetting("model.freeze", "leaves no parameter to train")
	}
	return free, nil
}

func (p parameters) size() (size int) {
	for _, v := range p {
		size += len(v.Data())
	}
	return size
}

func (p parameters) get() []float64 {
	values := make([]float64, 0, p.size())
	for _, v := range p {
		values = append(values, v.Data()...)
	}
	return values
}

func (p parameters) set(values []float64) {
	for _, v := range p {
		values = values[copy(v.Data(), values):]
	}
}

// twins returns new variables of the same shapes.
func (p parameters) twins() parameters {
	twins := make(parameters, len(p))
	for i, v := range p {
		rows, cols := v.Dims()
		twins[i] = graph.NewVariable(v.Name(), rows, cols)
	}
	return twins
}

// exchange returns e with other variables in place of its own.
func exchange(e graph.Expr, own, others parameters) graph.Expr {
	for i, v := range others {
		e = graph.Replace(e, e.Graph().Use(own[i]), e.Graph().Use(v))
	}
	return e
}

// lazily returns a program that is compiled on its first run.
func lazily(engine graph.Engine, outputs func() []graph.Expr) func([]graph.Source) ([][]float64, error) {
	var program *graph.Program
	return func(sources []graph.Source) (results [][]float64, err error) {
		if program == nil {
			if program, err = graph.Compile(engine, outputs()...); err != nil {
				return nil, err
			}
		}
		return program.Run(sources...)
	}
}

// compute runs expressions once.
func compute(sources []graph.Source, outputs ...graph.Expr) ([][]float64, error) {
	return lazily(graph.Compiled, func() []graph.Expr { return outputs })(sources)
}

// objective is a loss as a function of some variables.
type objective struct {
	form      *losses.Form
	variables parameters
	engine    graph.Engine
	// weights are the loss's derivatives in its integrals. They are constants
	// unless factors is set, which then holds them from the last evaluation.
	weights []graph.Expr
	factors *graph.Variable

	forward, backward func([]graph.Source) ([][]float64, error)
}

// evaluation is the loss at one place.
type evaluation struct {
	loss     float64
	terms    []float64
	gradient []float64
}

func (e evaluation) finite() bool { return allFinite([]float64{e.loss}) && allFinite(e.gradient) }

func newObjective(form *losses.Form, variables parameters, engine graph.Engine) *objective {
	o := &objective{form: form, variables: variables, engine: engine}
	g, integrals := form.Interior.X.Graph(), form.Integrals()
	stand := make([]graph.Expr, len(integrals))
	for i := range stand {
		stand[i] = g.Use(graph.NewVariable("integral", 1, 1))
	}
	outer := form.Combine(stand)
	derivatives := make([]graph.Expr, len(integrals))
	for i := range stand {
		derivatives[i] = graph.Grad(outer, stand[i])
	}
	o.weights = derivatives
	if graph.Degree(outer, stand...) > 1 {
		o.factors, o.weights = graph.NewVariable("weights", len(integrals), 1), nil
		for i := range integrals {
			o.weights = append(o.weights, graph.Row(g.Use(o.factors), i))
		}
	}
	summary := []graph.Expr{form.Combine(integrals), graph.Stack(integrals[0], integrals[1:]...)}
	o.forward = lazily(engine, func() []graph.Expr {
		slopes := graph.Stack(derivatives[0], derivatives[1:]...)
		for i := range stand {
			slopes = graph.Replace(slopes, stand[i], integrals[i])
		}
		return append(summary[:2:2], slopes)
	})
	o.backward = lazily(engine, func() []graph.Expr {
		weighted := g.Scalar(0)
		for i, integral := range integrals {
			weighted = graph.Add(weighted, graph.Mul(o.weights[i], integral))
		}
		return append(summary[:2:2], graph.Gradient(weighted, variables)...)
	})
	return o
}

func (o *objective) value(sources []graph.Source) (evaluation, error) {
	results, err := o.forward(sources)
	if err != nil {
		return evaluation{}, err
	}
	if o.factors != nil {
		copy(o.factors.Data(), results[2])
	}
	return evaluation{loss: results[0][0], terms: slices.Clone(results[1])}, nil
}

// gradient takes one pass over the points, or two if the loss is not linear in its
// integrals.
func (o *objective) gradient(sources []graph.Source) (evaluation, error) {
	if o.factors != nil {
		if _, err := o.value(sources); err != nil {
			return evaluation{}, err
		}
	}
	results, err := o.backward(sources)
	if err != nil {
		return evaluation{}, err
	}
	return evaluation{results[0][0], slices.Clone(results[1]), slices.Concat(results[2:]...)}, nil
}

// density is the weighted sum of what pick takes from the integrands of one site.
func (o *objective) density(boundary bool, pick func(losses.Integrand) graph.Expr) graph.Expr {
	sum := o.form.Interior.X.Graph().Scalar(0)
	for i, term := range o.form.Integrands {
		if term.Boundary == boundary {
			sum = graph.Add(sum, graph.Mul(o.weights[i], pick(term)))
		}
	}
	return sum
}

func exactly(term losses.Integrand) graph.Expr  { return term.Density }
func convexly(term losses.Integrand) graph.Expr { return term.Metric }

// magnitude is the loss without cancellation, which sets the scale of its rounding.
func (o *objective) magnitude(sources []graph.Source) (float64, error) {
	if _, err := o.value(sources); err != nil {
		return 0, err
	}
	total := o.form.Interior.X.Graph().Scalar(0)
	for i, term := range o.form.Integrands {
		site := o.form.Interior
		if term.Boundary {
			site = o.form.Boundary
		}
		total = graph.Add(total, site.Integral(graph.Abs(graph.Mul(o.weights[i], term.Density))))
	}
	results, err := compute(sources, total)
	if err != nil {
		return 0, err
	}
	return results[0][0], nil
}

// means returns the mean of each row over the interior.
func (o *objective) means(sources []graph.Source, rows graph.Expr) ([]float64, error) {
	inside := o.form.Interior
	results, err := compute(sources, graph.Div(inside.Integral(rows), inside.Integral(rows.Graph().Scalar(1))))
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// balance takes out of the source what the rule leaves unbalanced.
func (o *objective) balance(sources []graph.Source) error {
	if o.form.Balance == nil {
		return nil
	}
	results, err := compute(sources, o.form.Imbalance)
	if err == nil {
		copy(o.form.Balance.Data(), results[0])
	}
	return err
}
