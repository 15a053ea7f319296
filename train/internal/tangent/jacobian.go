package tangent

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// Jacobian is the derivative of a weak form, which need not be symmetric.
type Jacobian struct {
	// parts has one for each site.
	parts []jacobianPart
}

// jacobianPart computes, for each row of each field, its derivatives in the variables, and then how it
// couples with all rows.
type jacobianPart struct {
	program objective.Program
	rows    int
}

// NewJacobian takes a density for each site, whose gradient in the variables is the weak form. Its
// frozen state is a field in their aliases, which move along with them.
func NewJacobian(variables, aliases objective.Parameters, densities []graph.Expr) *Jacobian {
	j := &Jacobian{}
	for _, density := range densities {
		fields := slices.DeleteFunc(graph.Fields(density), func(f graph.Expr) bool { return variables.Degree(f) == 0 })
		var variations []graph.Expr
		for _, f := range fields {
			variations = append(variations, graph.Unroll(aliases.Exchange(graph.Grad(density, f), variables))...)
		}
		for _, v := range variations {
			for _, f := range graph.Fields(v) {
				if !slices.Contains(fields, f) {
					fields = append(fields, f)
				}
			}
		}
		var outputs []graph.Expr
		for _, f := range fields {
			for i := range f.Rows() {
				couplings := make([]graph.Expr, len(fields))
				for k, other := range fields {
					if couplings[k] = graph.Scale(0, other); len(outputs)/2 < len(variations) {
						couplings[k] = graph.Grad(variations[len(outputs)/2], other)
					}
				}
				outputs = append(outputs, graph.Jacobian(graph.Row(f, i), variables), graph.Stack(couplings[0], couplings[1:]...))
			}
		}
		j.parts = append(j.parts, jacobianPart{objective.Lazily(graph.Compiled, func() []graph.Expr { return outputs }), len(outputs) / 2})
	}
	return j
}

// window is a run of a source's points. It notes their weights as they pass.
type window struct {
	graph.Source
	first   int
	weights []float64
}

func (w window) Len() int { return len(w.weights) }

func (w window) Fill(first, count int, dst []float64, stride int) {
	w.Source.Fill(w.first+first, count, dst, stride)
	copy(w.weights[first:], dst[:count])
}

// panel is how many points are taken at once. It trades memory against the speed of the products.
const panel = 256

// jacobian runs a Jacobian for the kept functions.
func (s *Space) jacobian(j *Jacobian) (*mat.Dense, error) {
	size := s.objective.Variables.Size()
	sum := mat.NewDense(size, size, nil)
	for site, part := range j.parts {
		sources := slices.Clone(s.Sources)
		for first, all := 0, s.Sources[site]; first < all.Len() && part.rows > 0; first += panel {
			w := window{all, first, make([]float64, min(panel, all.Len()-first))}
			sources[site] = w
			results, err := part.program(sources)
			if err != nil {
				return nil, err
			}
			if s.addPanel(sum, results, w.weights); s.ctx.Err() != nil {
				return nil, s.ctx.Err()
			}
		}
	}
	if s.scale != nil {
		scaleBoth(sum, s.scale)
	}
	return s.restrict(sum), nil
}

func (s *Space) addPanel(sum *mat.Dense, results [][]float64, weights []float64) {
	size, count := sum.RawMatrix().Rows, len(weights)
	functions := make([]*mat.Dense, len(results)/2)
	// The basis changes before the sum, which keeps the small eigenvalues, and only for rows that are used.
	inBasis := func(row int) *mat.Dense {
		if functions[row] == nil {
			if functions[row] = mat.NewDense(size, count, results[2*row]); s.basis != nil {
				changed := mat.NewDense(size, count, nil)
				dense.MulLower(changed, s.basis, functions[row])
				functions[row] = changed
			}
		}
		return functions[row]
	}
	weighed, product := mat.NewDense(size, count, nil), make([]float64, count)
	for test := range functions {
		used := false
		for trial := range len(results[2*test+1]) / count {
			if coupling := results[2*test+1][trial*count:][:count]; !objective.AllZero(coupling) {
				used, _ = true, floats.MulTo(coupling, coupling, weights)
				for i, f := 0, inBasis(trial); i < size; i++ {
					floats.Add(weighed.RawRowView(i), floats.MulTo(product, coupling, f.RawRowView(i)))
				}
			}
		}
		if used {
			dense.AddMul(sum, 1, inBasis(test), weighed.T())
			weighed.Zero()
		}
	}
}

// Corrector turns a residual into Newton's step. It also gives that step in coordinates that are
// orthonormal in the reference norm.
type Corrector func(residual []float64) (step, coordinates []float64)

// Factor takes a Jacobian at the current parameters. Its error may be dense.ErrSingular.
func (s *Space) Factor(j *Jacobian) (Corrector, error) {
	m, err := s.jacobian(j)
	if err != nil {
		return nil, err
	}
	lu, err := dense.Condense(dense.General, m, s.Size())
	return func(residual []float64) (step, coordinates []float64) {
		y, coordinates := s.ToSpace(residual), make([]float64, s.Size())
		lu.Forward(y)
		lu.Backward(y)
		dense.MulVec(coordinates, s.lower.T(), y)
		return s.ToParameters(y), coordinates
	}, err
}
