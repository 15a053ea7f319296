package objective

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/fault"
)

// Parameters are variables seen as one vector.
type Parameters []*graph.Variable

// Trainable returns the model's variables and then the loss's, less the frozen ones.
func Trainable(loss *losses.Loss, model models.Model, freeze []string) (Parameters, error) {
	var all Parameters
	var names []string
	for _, v := range slices.Concat(model.Parameters(), loss.Parameters()) {
		if !slices.Contains(all, v) {
			all, names = append(all, v), append(names, v.Name())
		}
	}
	for _, name := range freeze {
		if !slices.Contains(names, name) {
			return nil, fault.Setting("model.freeze", "the model has no parameter %.40q, but %.200s", name, strings.Join(names, ", "))
		}
	}
	free := slices.DeleteFunc(all, func(v *graph.Variable) bool { return slices.Contains(freeze, v.Name()) })
	if len(free) == 0 {
		return nil, fault.Setting("model.freeze", "leaves no parameter to train")
	}
	// The components of a stack repeat their names, and all their coefficients go first.
	first := free[0].Name()
	others := slices.DeleteFunc(slices.Clone(free), func(v *graph.Variable) bool { return v.Name() == first })
	return append(slices.DeleteFunc(free, func(v *graph.Variable) bool { return v.Name() != first }), others...), nil
}

// Leading returns the first variable, and those that follow it with the same name.
func (p Parameters) Leading() Parameters {
	count := 1
	for count < len(p) && p[count].Name() == p[0].Name() {
		count++
	}
	return p[:count]
}

// Size is the length of the vector.
func (p Parameters) Size() (size int) {
	for _, v := range p {
		size += len(v.Data())
	}
	return size
}

// Get returns a copy of the vector.
func (p Parameters) Get() []float64 {
	values := make([]float64, 0, p.Size())
	for _, v := range p {
		values = append(values, v.Data()...)
	}
	return values
}

// Set copies the vector into the variables.
func (p Parameters) Set(values []float64) {
	for _, v := range p {
		values = values[copy(v.Data(), values):]
	}
}

// Twins returns new variables of the same shapes.
func (p Parameters) Twins() Parameters {
	twins := make(Parameters, len(p))
	for i, v := range p {
		rows, cols := v.Dims()
		twins[i] = graph.NewVariable(v.Name(), rows, cols)
	}
	return twins
}

// Exchange returns e with other variables in place of these.
func (p Parameters) Exchange(e graph.Expr, others Parameters) graph.Expr {
	for i, v := range others {
		e = graph.Replace(e, e.Graph().Use(p[i]), e.Graph().Use(v))
	}
	return e
}

// Degree is that of e as a polynomial in the variables.
func (p Parameters) Degree(e graph.Expr) int { return graph.Degree(e, usesOf(e.Graph(), p)...) }

func usesOf(g *graph.Graph, p Parameters) []graph.Expr {
	uses := make([]graph.Expr, len(p))
	for i, v := range p {
		uses[i] = g.Use(v)
	}
	return uses
}

// AllZero reports that every value is 0.
func AllZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}
