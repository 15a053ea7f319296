package losses

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Broken is a loss written for one cell of a partition, on which u is a function of its own.
// A face between cells has unknown values, and is to each of its cells a boundary on which u is
// held to those values by the same terms that hold it to Dirichlet data (the hybridised interior
// penalty method). The densities are functions of u's derivatives at a point, its jet, so they
// serve any basis.
type Broken struct {
	Cell, Face, Boundary *JetSite
	// Components counts the rows of u. Multiplier marks those that enforce a constraint, and
	// Field gives the field of each.
	Components int
	Multiplier []bool
	Field      []int
	// Order is that of the highest derivative in the cell's densities.
	Order int
	// Held lists, for each unknown of a face, the entry of the face's jet that it stands for.
	Held []int

	// Terms names the integrals, and Combine makes the loss of them.
	Terms   []string
	Combine func(integrals []graph.Expr) graph.Expr
	// Weights is nil unless Combine is nonlinear. It must then be set to Combine's derivatives.
	Weights *graph.Variable
	// Linear reports that the variation is affine in the unknowns, and Symmetric that it is the
	// gradient of the loss.
	Linear, Symmetric bool
	// Modes is the number of eigenvalues asked for, and Shift is below all of them.
	Modes int
	Shift float64
}

// JetSite is the inside of a cell, or one kind of its faces.
//
// A source has a row for the weight and one for each input. On a face there follow the normal
// (a row for each input), the patch, the sharpness, and a point just inside the cell, which
// decides the material. Last come the Unknowns. The sharpness is one over a length, and makes the
// terms coercive if it exceeds the constant of the cell's trace inequality.
type JetSite struct {
	graph.PointSet
	X graph.Expr
	// Derivatives lists the multi-indices of the jet, by rising order.
	Derivatives [][]int
	// Unknowns are the jet of each component in turn, and on a Face then its held values.
	Unknowns []graph.Expr

	// Densities has one entry for each of the Terms.
	Densities []graph.Expr
	// Variation is the weak form: what multiplies the test function's entry for each unknown.
	Variation []graph.Expr
	// Tangent returns the derivative of a row of the Variation in an unknown, or for least squares
	// the Gauss-Newton part of it.
	Tangent func(row, unknown int) graph.Expr
	// Metric is a convex quadratic loss with the same Dirichlet data. It damps Newton's method, and
	// its minimiser is a first guess.
	Metric graph.Expr
	// Norm is the density of the squared energy norm in a cell. On a face it is that of the misfit.
	Norm graph.Expr
	// Stiffness is the size of the highest derivatives' coefficient, as far as it is known before u is.
	Stiffness graph.Expr
	// Mass is the quadratic density by whose integral an eigenvalue problem divides.
	Mass graph.Expr

	set int
}

// Sources returns what the programs of the site's graph run on.
func (s *JetSite) Sources(source graph.Source) []graph.Source {
	sources := make([]graph.Source, 2)
	sources[s.set] = source
	return sources
}

// MultiIndices lists the exponents of the monomials of up to a degree in dim variables, by rising degree.
func MultiIndices(dim, degree int) [][]int {
	all := [][]int{make([]int, dim)}
	for first, d := 0, 0; d < degree; d++ {
		level := all[first:]
		first = len(all)
		for _, index := range level {
			last := dim - 1
			for last > 0 && index[last] == 0 {
				last--
			}
			for k := max(last, 0); k < dim; k++ {
				next := slices.Clone(index)
				next[k]++
				all = append(all, next)
			}
		}
	}
	return all
}

// jetBuilder is a builder whose u is the Taylor polynomial of a jet about an anchor. Moving the
// anchor to the point itself then leaves a function of the jet.
type jetBuilder struct {
	*builder
	at     site
	out    *JetSite
	anchor graph.Expr
	// held are a face's own unknowns.
	held []graph.Expr
}

func (l *Loss) newJetBuilder(boundary bool, order, held int) *jetBuilder {
	b := &jetBuilder{builder: l.trialBuilder()}
	s := b.site(boundary)
	b.out = &JetSite{PointSet: s.PointSet, X: s.X, Derivatives: MultiIndices(s.Dim, order)}
	if boundary {
		b.out.set, b.inside = 1, s.Input(s.X.Rows())
	}
	for range len(b.out.Derivatives) + held {
		b.out.Unknowns = append(b.out.Unknowns, s.Input(1))
	}
	b.anchor, b.held = s.Input(s.X.Rows()), b.out.Unknowns[len(b.out.Derivatives):]
	u, offset := b.graph.Scalar(0), graph.Sub(s.X, b.anchor)
	for j, index := range b.out.Derivatives {
		term := b.out.Unknowns[j]
		for k, power := range index {
			for i := range power {
				term = graph.Mul(term, graph.Scale(1/float64(i+1), graph.Row(offset, k)))
			}
		}
		u = graph.Add(u, term)
	}
	if b.at = s.of(u); boundary {
		b.boundary = b.at
	} else {
		b.interior = b.at
	}
	return b
}

// settled returns e as a function of the jet.
func (b *jetBuilder) settled(e graph.Expr) graph.Expr { return graph.Replace(e, b.anchor, b.at.X) }

// jetTerms are a site's densities, before the anchor is moved.
type jetTerms struct {
	densities []graph.Expr
	// squares, for least squares, are residuals with their weights, whose half squares add up to the densities.
	squares                       []weighted
	metric, norm, stiffness, mass graph.Expr
}

type weighted struct{ weight, residual graph.Expr }

// finish differentiates the densities, each times its weight in the loss.
func (b *jetBuilder) finish(t jetTerms, weights []graph.Expr) (*JetSite, error) {
	s, total := b.out, b.graph.Scalar(0)
	for i, density := range t.densities {
		s.Densities = append(s.Densities, b.settled(density))
		total = graph.Add(total, graph.Mul(weights[i], s.Densities[i]))
	}
	for _, unknown := range s.Unknowns {
		s.Variation = append(s.Variation, graph.Grad(s.Each(total), unknown))
	}
	s.Tangent = func(row, unknown int) graph.Expr { return graph.Grad(s.Each(s.Variation[row]), s.Unknowns[unknown]) }
	if t.squares != nil {
		for i, square := range t.squares {
			t.squares[i].residual = s.Each(b.settled(square.residual))
		}
		s.Tangent = func(row, unknown int) graph.Expr {
			sum := b.graph.Scalar(0)
			for _, q := range t.squares {
				sum = graph.Add(sum, graph.Mul(q.weight, graph.Mul(graph.Grad(q.residual, s.Unknowns[row]), graph.Grad(q.residual, s.Unknowns[unknown]))))
			}
			return sum
		}
	}
	s.Metric, s.Norm, s.Stiffness, s.Mass = b.settled(t.metric), b.settled(t.norm), b.settled(t.stiffness), b.settled(t.mass)
	return s, b.graph.Err()
}

// derivativeOrder returns the order of the highest derivative of u in a density.
func (s site) derivativeOrder(density graph.Expr) int {
	const highest = 4
	fields, level, order := graph.Fields(density), []graph.Expr{s.U}, 0
	for ; order <= highest; order++ {
		if fields = slices.DeleteFunc(fields, func(f graph.Expr) bool { return slices.Contains(level, f) }); len(fields) == 0 {
			break
		}
		var next []graph.Expr
		for _, f := range level {
			for i := range min(f.Rows(), s.Dim) {
				next = append(next, graph.Grad(graph.Row(f, i), s.X))
			}
		}
		level = next
	}
	return order
}
