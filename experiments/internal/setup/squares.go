package setup

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// squared is a mean or an integral of squares, by its points.
type squared struct {
	// plain has each term's root at all points, and weighted all those with the roots of their weights.
	plain      [][]float64
	weighted   []float64
	ofSolution bool
}

// squaredRows is empty for a reduction of another form.
func (fs formulas) squaredRows(found formula.Integral, single Output, variables []*graph.Variable, model models.Model) (rows squared, err error) {
	if !slices.Contains([]formula.Reduction{formula.Integrate, formula.At, formula.TableMean}, found.Kind) {
		return rows, nil
	}
	plain := single.reductions[0].Integrals[0]
	integral, columns := losses.Integral{Density: fs.scalar(problem.Formula{Key: "fit.misfit", Parsed: found.Integrand})}, 0
	if found.Kind == formula.TableMean {
		integral, _ = fs.tableMean("fit.misfit", found) // the plain output has passed
	}
	if plain.Boundary { // its points have their normals as columns
		columns = fs.domain.Dim()
	} else if plain.At != nil && plain.At.Columns != nil {
		columns = len(plain.At.Columns[0])
	}
	set, density := pointwise(single.problem, model, func(p losses.Point) graph.Expr {
		if plain.Boundary {
			p.Normal = graph.Slice(p.Columns, 0, p.Dim)
		}
		return integral.Density(p)
	}, columns)
	residuals := graph.Squares(density, uses(density.Graph(), variables)...)
	if residuals == nil || density.Graph().Err() != nil {
		return rows, nil //nolint:nilerr // as in leastSquares
	}
	points, weights, err := fs.pointsOf(plain)
	if err != nil {
		return rows, err
	}
	for i := range residuals {
		residuals[i] = set.Each(residuals[i])
	}
	results, err := compute(residuals, points.Source())
	for values := range slices.Chunk(slices.Concat(results...), len(weights)) {
		rows.plain = append(rows.plain, values)
		for i, v := range values {
			rows.weighted = append(rows.weighted, v*math.Sqrt(weights[i]))
		}
	}
	rows.ofSolution = len(graph.Fields(density)) > 0
	return rows, err
}

// pointsOf returns an integral's own points, or a rule that follows its data.
func (fs formulas) pointsOf(integral losses.Integral) (points *losses.Points, weights []float64, err error) {
	if integral.At != nil {
		return integral.At, slices.Repeat([]float64{1 / float64(len(integral.At.X))}, len(integral.At.X)), nil
	}
	rule, err := fs.fixedRule(integral)
	if err != nil {
		return nil, nil, err
	}
	dim := fs.domain.Dim()
	if !integral.Boundary {
		inside := quadrature.Collect(rule.Interior, dim, false)
		return &losses.Points{X: slices.Collect(slices.Chunk(inside.X, dim))}, inside.Weight, nil
	}
	patches, _ := fs.domain.Patches(integral.Part) // the output has passed
	points, edge := &losses.Points{}, quadrature.Collect(rule.Boundary, dim, true)
	for i, weight := range edge.Weight {
		if integral.Part == "" || slices.Contains(patches, int(edge.Patch[i])) {
			points.X, points.Columns, weights = append(points.X, edge.At(i)), append(points.Columns, edge.Normal[i*dim:][:dim]), append(weights, weight)
		}
	}
	return points, weights, nil
}

// fixedRule is cut at the integrand's interfaces, and else does not change with its constants.
func (fs formulas) fixedRule(integral losses.Integral) (quadrature.Rule, error) {
	const order, sampled = 6, 1 << 14
	dim := fs.domain.Dim()
	if dim > 3 {
		sampler, err := quadrature.NewSampler(fs.domain, sampled, sampled)
		if err != nil {
			return quadrature.Rule{}, err
		}
		return sampler.Sobol(0), nil
	}
	loss, err := losses.Custom(fs.bare(), []losses.Integral{integral}, nil)
	if err != nil {
		return quadrature.Rule{}, err
	}
	options, err := loss.Probes()
	if err != nil {
		return quadrature.Rule{}, err
	}
	options.Order, options.Divisions, options.MaxPoints = order, slices.Repeat([]int{[]int{128, 16, 5}[dim-1]}, dim), 1
	return quadrature.Gauss(fs.domain, options)
}
