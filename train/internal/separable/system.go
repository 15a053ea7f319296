package separable

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

// system is a loss in orthonormal bases, which are the eigenfunctions of its mean field.
type system struct {
	*forms
	bases    bases
	problem  amen.Problem
	seminorm amen.Operator
	unloaded bool
}

func (f *forms) newSystem(loss form, bs bases) (*system, error) {
	field, err := project(loss.a, bs, bs).MeanField(bs.means(), f.dim)
	if err != nil {
		return nil, err
	}
	s, gap := &system{forms: f, bases: slices.Clone(bs)}, math.Inf(1)
	for k := range bs {
		// Integrating anew keeps the low levels free of the rounding of the high ones.
		if s.bases[k] = bs[k].combined(field.Vectors[k]); k < f.dim && len(field.Levels[k]) > 1 {
			gap = min(gap, field.Levels[k][1])
		}
	}
	s.problem = amen.Problem{Operator: project(loss.a, s.bases, s.bases), Levels: field.Levels, Shift: field.Lowest}
	s.seminorm = project(f.seminorm, s.bases, s.bases)
	if f.modes > 0 || f.floating {
		const smallest = 1e-3 // two wells have nearly the same level
		s.problem.Shift = max(gap, smallest*f.stiffness)
	}
	if f.floating {
		s.problem.Operator = s.problem.Operator.Plus(s.anchor(s.problem.Shift))
	}
	if f.modes == 0 {
		s.problem.Load, s.unloaded = project(loss.b, s.bases, s.bases.constants()), loss.b.Factor == 0
	}
	if !(s.problem.Shift > 0) {
		return nil, amen.ErrIndefinite
	}
	return s, nil
}

// identity is the mass matrix.
func (s *system) identity() amen.Operator {
	sizes := make([]int, len(s.bases))
	for k, b := range s.bases {
		sizes[k] = b.count()
	}
	return amen.Identity(sizes)
}

// anchor is a multiple of the squared mean over space. It holds that at zero, and changes nothing else.
func (s *system) anchor(strength float64) amen.Operator {
	anchor := s.identity()
	for k, means := range s.bases.means()[:s.dim] {
		v := mat.NewVecDense(len(means), means)
		var square mat.Dense
		square.Outer(strength, v, v)
		anchor[k], strength = amen.Link{Left: 1, Right: 1, Rows: len(means), Cols: len(means)}, 1
		anchor[k].Set(0, 0, &square)
	}
	return anchor
}

// means returns the mean of each vector.
func (s *system) means(x []tt.Core) *mat.Dense {
	return s.identity().Between(x, s.bases.one())
}

// scale is what a vector's errors are relative to.
type scale struct{ spread, seminorm float64 }

// scales are the vectors' spreads about their means, and their energy norms. Where those
// vanish, as for a constant, the size of the vector itself stands in.
func (s *system) scales(x []tt.Core) []scale {
	means := s.means(x)
	centred := amen.Difference(x, amen.Combined(means, s.bases.one()))
	seminorms, scales := s.seminorm.Between(centred, centred), make([]scale, x[0].Left)
	for j := range scales {
		size := len(centred[0].Data) / len(scales)
		spread, mean := floats.Norm(centred[0].Data[j*size:][:size], 2), math.Abs(means.At(j, 0))
		const constant, flattest = 1e-9, 1e-3
		if spread < constant*mean {
			spread = mean
		}
		scales[j] = scale{spread, max(math.Sqrt(max(seminorms.At(j, j), 0)), flattest*math.Sqrt(s.stiffness)*spread)}
	}
	return scales
}

func (s *system) options(tolerance float64, maxRank, sweeps int) amen.Options {
	return amen.Options{Tolerance: tolerance, MaxRank: maxRank, Sweeps: sweeps, Size: func(x []tt.Core) float64 {
		size := math.Inf(1)
		for _, scale := range s.scales(x) {
			size = min(size, scale.seminorm)
		}
		return size
	}}
}

// start returns where the sweeps begin: from an earlier solution, if there is one. Several
// modes are mixed with the mean field's, lest a symmetry hide one that the earlier ones lack.
func (s *system) start(earlier []tt.Core, count int, random *rand.Rand) []tt.Core {
	switch {
	case s.unloaded: // the solution is 0, to which no relative error applies
		return amen.Combined(mat.NewDense(1, 1, nil), s.bases.one())
	case earlier == nil && s.modes == 0:
		return s.bases.one()
	case earlier == nil:
		earlier = amen.LowestStates(s.problem.Levels, count)
	}
	if earlier[0].Left == 1 {
		return earlier
	}
	const admixture = 0.02
	states := amen.LowestStates(s.problem.Levels, count+count/2)
	weights := mat.NewDense(earlier[0].Left, states[0].Left, nil)
	weights.Apply(func(int, int, float64) float64 { return admixture * random.NormFloat64() }, weights)
	return amen.Difference(earlier, amen.Combined(weights, states))
}

// leading returns the first vectors of a train.
func leading(x []tt.Core, count int) []tt.Core {
	x = slices.Clone(x)
	x[0].Left, x[0].Data = count, x[0].Data[:count*x[0].Size*x[0].Right]
	return x
}
