package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

func (b *Box) interiorFormula() (f sample.Formula) {
	for k, lower := range b.lower {
		f.X = append(f.X, sample.Linear(k, lower, b.upper[k]-lower))
	}
	return f
}

func (b *Box) faceFormula(patch int) func() sample.Formula {
	return func() sample.Formula {
		f, face := b.interiorFormula(), b.face(patch)
		for k := face.Axis + 1; k < len(f.X); k++ {
			f.X[k].Factors[0].Axis--
		}
		f.Normal, f.Patch = make([]sample.Term, len(f.X)), patch
		f.X[face.Axis], f.Normal[face.Axis] = sample.Term{Shift: face.Value}, sample.Term{Shift: face.Sign}
		return f
	}
}

// polar is the point at a radius times a factor from the centre, with the angle on an axis of the stream.
func (s *Sector) polar(center plane.Point, radius float64, factor sample.Factor, axis int) (terms []sample.Term) {
	for k, function := range []sample.Function{sample.Cosine, sample.Sine} {
		turn := sample.Factor{Function: function, Axis: axis, Angle: s.Angle}
		terms = append(terms, sample.Term{Shift: center[k], Scale: radius, Factors: [3]sample.Factor{factor, turn}})
	}
	return terms
}

func (s *Sector) interiorFormula() sample.Formula {
	return sample.Formula{X: s.polar(s.center, s.Radius, sample.Factor{Function: sample.Root}, 1)}
}

func (s *Sector) arcFormula() sample.Formula {
	return sample.Formula{X: s.polar(s.center, s.Radius, sample.Factor{}, 0), Normal: s.polar(plane.Point{}, 1, sample.Factor{}, 0), Patch: ArcPatch}
}

func edgeFormula(edge plane.Curve, normal plane.Point) func() sample.Formula {
	return func() sample.Formula {
		f := sample.Formula{Patch: edge.Patch}
		for k := range 2 {
			f.X, f.Normal = append(f.X, sample.Linear(0, edge.A[k], edge.B[k]-edge.A[k])), append(f.Normal, sample.Term{Shift: normal[k]})
		}
		return f
	}
}

// formulas are nil above three dimensions, where directions take the inverse error function.
func (b *Ball) formulas() (interior, sphere func() sample.Formula) {
	if len(b.center) != 3 {
		return nil, nil
	}
	spherical := func(center []float64, radius float64, factor sample.Factor, used int) (terms []sample.Term) {
		ring := sample.Factor{Function: sample.Ring, Axis: used}
		for k, factors := range [][3]sample.Factor{
			{factor, ring, {Function: sample.Cosine, Axis: used + 1, Angle: 2 * math.Pi}},
			{factor, ring, {Function: sample.Sine, Axis: used + 1, Angle: 2 * math.Pi}},
			{factor, {Function: sample.Height, Axis: used}},
		} {
			terms = append(terms, sample.Term{Shift: center[k], Scale: radius, Factors: factors})
		}
		return terms
	}
	interior = func() sample.Formula {
		return sample.Formula{X: spherical(b.center, b.radius, sample.Factor{Function: sample.CubeRoot}, 1)}
	}
	return interior, func() sample.Formula {
		return sample.Formula{X: spherical(b.center, b.radius, sample.Factor{}, 0), Normal: spherical(make([]float64, 3), 1, sample.Factor{}, 0)}
	}
}

// formula returns nil if the base's piece has none.
func (e *Extrusion) formula(base sample.Piece) func() sample.Formula {
	if base.Formula == nil {
		return nil
	}
	return func() sample.Formula {
		f := base.Formula()
		for k, lower := range e.Range.lower {
			if f.X = append(f.X, sample.Linear(base.Axes+k, lower, e.Range.upper[k]-lower)); f.Normal != nil {
				f.Normal = append(f.Normal, sample.Term{})
			}
		}
		return f
	}
}
