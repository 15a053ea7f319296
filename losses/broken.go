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
	// Points has a site for each set of points at which the loss has terms.
	Points []*JetSite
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
	// Rivals[f][g] turns a square of the field g into one of f that has as much energy. It is 0 if
	// the equations do not couple the two.
	Rivals [][]float64
	// DataShare multiplies the Dirichlet data of a nonlinear system, so that they can be applied in
	// stages. It is 1, and nil for other losses.
	DataShare *graph.Variable
	// Motions can be added to a solution. The loads are balanced on them.
	Motions []Motion
}

// JetSite is the inside of a cell, or one kind of its faces.
//
// A source has a row for the weight and one for each input. On a face there follow the normal
// (a row for each input), the patch, the sharpness, and a point just inside the cell, which
// decides the material. Last come the Unknowns. The sharpness is one over a length, and makes the
// terms coercive if it exceeds the constant of the cell's trace inequality. At points, the
// Columns stand between the inputs and the Unknowns.
type JetSite struct {
	graph.PointSet
	X graph.Expr
	// At is nil except at points, whose weights add up to 1.
	At *Points
	// Derivatives lists the multi-indices of the jet, by rising order. A face may need more than its cell.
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
	// its minimiser is a first guess. It is concave in the multipliers, by Compliance.
	Metric graph.Expr
	// Compliance, in a cell, is half the square of the multipliers over the stiffness that they meet.
	// A Lagrangian less a small share of it has no singular cells.
	Compliance graph.Expr
	// Norm is the density of the squared energy norm in a cell. On a face it is that of the misfit.
	Norm graph.Expr
	// Norms has the same for each field alone.
	Norms []graph.Expr
	// Stiffness is the size of the highest derivatives' coefficient, as far as it is known before u is.
	Stiffness graph.Expr
	// Softness, in a cell, is negative where the diffusion is. It is the zero Expr if u and t cannot make it so.
	Softness graph.Expr
	// Mass is the quadratic density by whose integral an eigenvalue problem divides.
	Mass graph.Expr

	set, sets int
}

// Sources returns what the programs of the site's graph run on.
func (s *JetSite) Sources(source graph.Source) []graph.Source {
	sources := make([]graph.Source, s.sets)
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
