package galerkin

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
)

// A function is dropped if its share that is new is below the root of a rank tolerance. Fainter
// ones gain digits, until the rule no longer tells them apart.
const (
	tangentRank = 1e-11
	sampledRank = 1e-7
	// twoPassRank follows a change of basis, as in package tangent.
	twoPassRank = 1e-6
)

// component is one row of the model.
type component struct {
	variables objective.Parameters
	// programs give, for each site, the model's jet and that jet's derivatives in the variables.
	programs []objective.Program
}

// splitModel splits the variables among the rows of the model.
func (s *Space) splitModel() error {
	x := graph.New().NewPointSet().Input(s.loss.Problem().Domain.Dim())
	taken := 0
	for c := range s.Components {
		u := graph.Unroll(s.model.Value(x))[c]
		own := component{variables: slices.DeleteFunc(slices.Clone(s.variables), func(v *graph.Variable) bool { return !u.DependsOn(x.Graph().Use(v)) })}
		for _, at := range s.sites {
			own.programs = append(own.programs, objective.Lazily(s.options.Engine, func() (outputs []graph.Expr) {
				set := graph.New().NewPointSet()
				x := set.Input(x.Rows())
				for _, e := range jetOf(graph.Unroll(s.model.Value(x))[c], x, at.Derivatives) {
					outputs = append(outputs, set.Each(e), graph.Jacobian(set.Each(e), own.variables))
				}
				return outputs
			}))
		}
		if s.parts, taken = append(s.parts, own), taken+len(own.variables); len(own.variables) == 0 || taken > len(s.variables) {
			return fault.Setting("model.ansatz", "in time each component needs parameters of its own")
		}
	}
	return nil
}

// sobolev weighs the squared derivatives at a site, for a norm in which the domain's size drops out.
func (s *Space) sobolev(site int) []float64 {
	volume, area := domain.Measure(s.loss.Problem().Domain)
	weights := make([]float64, len(s.sites[site].Derivatives))
	for k, index := range s.sites[site].Derivatives {
		order := 0
		for _, power := range index {
			order += power
		}
		switch weight := math.Pow(s.Length, 2*float64(order)); {
		case site == interior:
			weights[k] = weight / volume
		case site == boundary && order < s.Order && area > 0:
			weights[k] = weight / area
		}
	}
	return weights
}

// tabulate makes the space of the model's present parameters.
func (s *Space) tabulate(ctx context.Context) (*table, error) {
	t := &table{sites: s.sites, engine: s.options.Engine}
	for _, part := range s.parts {
		b, err := s.tangents(ctx, part)
		if err == nil {
			err = s.orthonormalise(ctx, &b)
		}
		if err != nil {
			return nil, err
		}
		b.first = t.size
		t.blocks, t.size = append(t.blocks, b), t.size+b.count
	}
	return t, nil
}

// tangents has a function for each of a component's parameters.
func (s *Space) tangents(ctx context.Context, part component) (block, error) {
	b := block{count: 1 + part.variables.Size(), jets: make([][]*mat.Dense, len(s.sites))}
	for i, at := range s.sites {
		b.jets[i] = make([]*mat.Dense, len(at.Derivatives))
		for k := 0; k < len(b.jets[i]) && at.points.Len() > 0; k++ {
			b.jets[i][k] = mat.NewDense(b.count, at.points.Len(), nil)
		}
		for first := 0; first < at.points.Len(); first += panel {
			places := at.places().part(first, panel)
			results, err := part.programs[i]([]graph.Source{places})
			if err != nil || ctx.Err() != nil {
				return b, errors.Join(err, ctx.Err())
			}
			for k, jet := range b.jets[i] {
				copy(jet.RawRowView(0)[first:], results[2*k])
				for row := 1; row < b.count; row++ {
					copy(jet.RawRowView(row)[first:], results[2*k+1][(row-1)*places.Len():][:places.Len()])
				}
			}
		}
	}
	return b, nil
}

// gram is the matrix of a block's functions but the first, in the Sobolev norm.
func (s *Space) gram(b *block) *mat.Dense {
	sum := mat.NewDense(b.count-1, b.count-1, nil)
	for site := range boundary + 1 {
		for k, weight := range s.sobolev(site) {
			if weights := s.sites[site].points[0]; weight > 0 && len(weights) > 0 {
				functions := rowsOf(b.jets[site][k], 1, b.count-1)
				addProducts(sum, functions, []*mat.Dense{functions}, columns{floats.ScaleTo(make([]float64, len(weights)), weight, weights)}, true)
			}
		}
	}
	mirror(sum)
	return sum
}

// orthonormalise keeps the independent functions, in the order of a pivoted Cholesky factor.
func (s *Space) orthonormalise(ctx context.Context, b *block) error {
	gram := s.gram(b)
	if !finite.All(gram.RawMatrix().Data...) {
		return fault.Setting("model.type", "the model is not finite in the whole domain")
	}
	scale := make([]float64, b.count-1)
	for i := range scale {
		if d := gram.At(i, i); d > 0 {
			scale[i] = 1 / math.Sqrt(d)
		}
	}
	gram.Apply(func(i, j int, v float64) float64 { return v * scale[i] * scale[j] }, gram)
	rank := tangentRank
	if s.rules.HighDimensional() {
		rank = sampledRank
	}
	lower, order := dense.PivotedCholesky(mat.DenseCopyOf(gram), rank)
	if order == nil {
		return tangent.ErrFlat
	}
	if s.linear && !s.rules.HighDimensional() && len(order) < len(scale) && ctx.Err() == nil {
		lower, order, scale = s.secondPass(b, gram, lower, order, scale)
	}
	b.transform(lower, order, scale)
	return ctx.Err()
}

// secondPass finds the functions that rounding hid in the Gram matrix of kernels, which are all alike.
// Its first change of basis is with all of them, and takes the hidden ones last.
func (s *Space) secondPass(b *block, gram, lower *mat.Dense, order []int, scale []float64) (*mat.Dense, []int, []float64) {
	const shift, preference = 1e-13, 0.5
	all := slices.Clone(order)
	for i := range scale {
		if !slices.Contains(order, i) {
			all = append(all, i)
		}
	}
	ordered := mat.NewDense(len(all), len(all), nil)
	for i, from := range all {
		gather(ordered.RawRowView(i), gram.RawRowView(from), all)
	}
	first := tangent.Cholesky(ordered, shift)
	if first == nil {
		return lower, order, scale
	}
	b.transform(first, all, scale)
	// Slightly shorter functions further down make the pivots keep the order.
	for i := range scale {
		scale[i] = 1 - preference*float64(i)/float64(len(scale))
	}
	gram = s.gram(b)
	gram.Apply(func(i, j int, v float64) float64 { return v * scale[i] * scale[j] }, gram)
	lower, order = dense.PivotedCholesky(gram, twoPassRank)
	return lower, order, scale
}

// transform takes some functions in an order, scales them, and solves with a Cholesky factor, in place.
func (b *block) transform(lower *mat.Dense, order []int, scale []float64) {
	dense.InvertLower(lower)
	for i := range order {
		floats.Mul(lower.RawRowView(i), gather(make([]float64, len(order)), scale, order))
	}
	scratch := make([]float64, len(order)*panel)
	apply := func(functions *mat.Dense) {
		for first := 0; first < functions.RawMatrix().Cols; first += panel {
			part := panelOf(functions, first)
			chosen := mat.NewDense(len(order), part.RawMatrix().Cols, scratch[:len(order)*part.RawMatrix().Cols])
			for i, from := range order {
				copy(chosen.RawRowView(i), part.RawRowView(from))
			}
			dense.MulLower(rowsOf(part, 0, len(order)), lower, chosen)
		}
	}
	if b.toParameters == nil {
		b.toParameters = mat.NewDense(b.count-1, b.count-1, nil)
		for i := range b.count - 1 {
			b.toParameters.Set(i, i, 1)
		}
	}
	apply(b.toParameters)
	for _, jets := range b.jets {
		for k := 0; k < len(jets) && jets[k] != nil; k++ {
			apply(rowsOf(jets[k], 1, b.count-1))
			jets[k] = rowsOf(jets[k], 0, 1+len(order))
		}
	}
	b.count, b.toParameters = 1+len(order), rowsOf(b.toParameters, 0, len(order))
}

// move sets the model's parameters to those of the origin, plus the change that a vector stands for.
func (s *Space) move(x []float64) {
	s.variables.Set(s.memory.Origin)
	for c, b := range s.table.blocks {
		values := s.parts[c].variables.Get()
		dense.AddMulVecT(values, 1, b.toParameters, x[b.first+1:][:b.count-1])
		s.parts[c].variables.Set(values)
	}
}
