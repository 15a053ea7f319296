package global

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// alongGradients returns the parameters with the inner layer replaced by the root of the mean of
// grad u grad u^T, which spans the directions in which the model varies (its active subspace). Descent
// alone keeps directions that the solution does not need, since the coefficients come to rely on them.
// It returns nil if the layer does not act on the coordinates.
func (p *projection) alongGradients() ([]float64, error) {
	inner, dim := models.Innermost(p.Model), p.Inputs()
	frame, layer := models.Describe(inner).Frame, p.Variables[len(p.coefficients.Variables):]
	if frame.Features != nil || frame.Logarithmic != nil || p.Loss.Components() > 1 || layer.Size() != dim*dim {
		return nil, nil
	}
	if p.slopes == nil {
		at := p.Form.Interior
		slope := graph.Mul(graph.Sqrt(at.Weight()), graph.Grad(inner.Value(at.X), at.X))
		if frame.Unit != nil {
			slope = graph.Mul(slope, at.X.Graph().Vector(frame.Unit...))
		}
		p.slopes = objective.Lazily(graph.Compiled, func() []graph.Expr { return []graph.Expr{slope} })
	}
	results, err := p.slopes(p.sources)
	if err != nil || !finite.All(results[0]...) {
		return nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(dim, p.sources[0].Len(), results[0]), mat.SVDThinU) || svd.Values(nil)[0] == 0 {
		return nil, nil
	}
	var directions, root mat.Dense
	svd.UTo(&directions)
	lengths := svd.Values(nil)
	floats.Scale(floats.Norm(layer.Get(), 2)/floats.Norm(lengths, 2), lengths)
	root.Product(&directions, mat.NewDiagDense(dim, lengths), directions.T())
	return slices.Concat(p.coefficients.Variables.Get(), root.RawMatrix().Data), nil
}
