package separable

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

// A bilinear form is a train with four entries for each node of an axis: the factors of a test
// and a trial function's value or slope there. It holds no weights and knows no basis.
type jet int

const (
	bothValues jet = iota
	trialSlope
	testSlope
	bothSlopes
	jets = 4
)

// stencils makes the bilinear forms of a box that have no data in them.
type stencils struct {
	*box
	grid grid
}

// inside is a factor at all of an axis's nodes but its ends.
func (s stencils) inside(k int, factor float64, kinds ...jet) []float64 {
	size := s.grid[k].size()
	values := make([]float64, jets*size)
	for _, kind := range kinds {
		floats.AddConst(factor, values[int(kind)*size:][:size-2])
	}
	return values
}

// onFaces is a factor at the ends that belong to some faces, with the measure of those.
func (s stencils) onFaces(faces []int, factor func(face int) float64, kinds ...jet) [][]float64 {
	ends := make([][]float64, len(s.grid))
	for _, face := range faces {
		k := face / 2
		if ends[k] == nil {
			ends[k] = s.inside(k, 0)
		}
		for _, kind := range kinds {
			ends[k][int(kind)*s.grid[k].size()+s.grid[k].end(face)] = factor(face) / s.length(k)
		}
	}
	return ends
}

func (s stencils) values() [][]float64 {
	values := make([][]float64, len(s.grid))
	for k := range values {
		values[k] = s.inside(k, 1, bothValues)
	}
	return values
}

// mass is the integral of u v.
func (s stencils) mass() tt.Train { return tt.Outer(s.values()) }

// trace is that of weight u v on some faces.
func (s stencils) trace(faces []int, weight func(face int) float64) tt.Train {
	return tt.OneOf(s.values(), s.onFaces(faces, weight, bothValues))
}

// stiffness is the integral of the products of slopes that an entry of the diffusion multiplies.
func (s stencils) stiffness(e entry) tt.Train {
	usual, special := s.values(), make([][]float64, len(s.grid))
	if e.other != diagonal {
		usual[e.other], usual[e.first] = s.inside(e.other, 1/s.length(e.other), trialSlope), s.inside(e.first, 1/s.length(e.first), testSlope)
		return tt.Outer(usual)
	}
	for k := e.first; k <= e.last; k++ {
		special[k] = s.inside(k, 1/(s.length(k)*s.length(k)), bothSlopes)
	}
	return tt.OneOf(usual, special)
}

// across returns the faces through which an entry of the diffusion gives a flux.
func (e entry) across(faces []int) []int {
	return slices.DeleteFunc(slices.Clone(faces), func(face int) bool { return face/2 < e.first || face/2 > e.last })
}

// fluxes is an entry's part in -v flux(u) . n - u flux(v) . n on some faces.
func (s stencils) fluxes(e entry, faces []int) tt.Train {
	usual := s.values()
	if e.other == diagonal {
		return tt.OneOf(usual, s.onFaces(e.across(faces), func(face int) float64 { return -outward(face) / s.length(face/2) }, trialSlope, testSlope))
	}
	usual[e.other] = s.inside(e.other, 1/s.length(e.other), trialSlope, testSlope)
	return tt.OneOf(usual, s.onFaces(e.across(faces), func(face int) float64 { return -outward(face) }, bothValues))
}

// weighted multiplies a bilinear form by functions on the grid.
func weighted(form tt.Train, functions ...tt.Train) tt.Train {
	for _, f := range functions {
		f.Cores = slices.Clone(f.Cores)
		for j, c := range f.Cores {
			f.Cores[j].Size, f.Cores[j].Data = jets*c.Size, nil
			for row := range slices.Chunk(c.Data, c.Size*c.Right) {
				f.Cores[j].Data = append(f.Cores[j].Data, slices.Repeat(row, jets)...)
			}
		}
		if form = tt.Product(form, f); len(f.Cores) > 0 {
			form = form.Compressed()
		}
	}
	return form
}

// project returns the matrix of a bilinear form.
func project(form tt.Train, tests, trials bases) amen.Operator {
	operator := make(amen.Operator, len(tests))
	for k, test := range tests {
		operator[k] = amen.Link{Left: 1, Right: 1, Rows: test.count(), Cols: trials[k].count()}
	}
	for k, c := range form.Cores {
		operator[k].Left, operator[k].Right = c.Left, c.Right
		weights := slices.Clone(tests[k].weights)
		weights[tests[k].end(0)], weights[tests[k].end(1)] = 1, 1
		if k == 0 {
			floats.Scale(form.Factor, weights)
		}
		factors := make([]float64, c.Size)
		for a := range c.Left {
			used := make([]bool, c.Right)
			for i := range c.Size {
				for b, v := range c.Row(a, i) {
					used[b] = used[b] || v != 0
				}
			}
			for b := range c.Right {
				if !used[b] {
					continue
				}
				for i := range factors {
					factors[i] = c.Row(a, i)[b] * weights[i%len(weights)]
				}
				if matrix := integrate(factors, tests[k], trials[k]); matrix != nil {
					operator[k].Set(a, b, matrix)
				}
			}
		}
	}
	return operator
}

// integrate returns nil if all factors are zero.
func integrate(factors []float64, test, trial basis) (total *mat.Dense) {
	for kind := range jet(jets) {
		part := factors[int(kind)*test.size():][:test.size()]
		if !slices.ContainsFunc(part, func(v float64) bool { return v != 0 }) {
			continue
		}
		left, right := test.values, trial.values
		if kind&testSlope != 0 {
			left = test.slopes
		}
		if kind&trialSlope != 0 {
			right = trial.slopes
		}
		if term := product(left.T(), scaledRows(part, right)); total == nil {
			total = term
		} else {
			total.Add(total, term)
		}
	}
	return total
}

// pairing returns the integral of f g with the factors of values in a bilinear form.
func (g grid) pairing(form, f, other tt.Train) float64 {
	form = weighted(form, f)
	if form.Factor == 0 {
		return 0
	}
	// The environment has a row for each rank index of the other function.
	environment := mat.NewDense(1, 1, []float64{form.Factor * other.Factor})
	for k, c := range other.Full(g.sizes()).Cores {
		own, weights := form.Cores[k], slices.Clone(g[k].weights)
		weights[g[k].end(0)], weights[g[k].end(1)] = 1, 1
		values := mat.NewDense(own.Left, own.Size*own.Right, own.Data).Slice(0, own.Left, 0, c.Size*own.Right)
		half := mat.NewDense(c.Left*c.Size, own.Right, product(environment, values).RawMatrix().Data)
		environment = product(mat.NewDense(c.Left*c.Size, c.Right, c.Data).T(), scaledRows(slices.Repeat(weights, c.Left), half))
	}
	return environment.At(0, 0)
}
