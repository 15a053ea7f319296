package separable

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/tt"
)

// form is the loss  a(u, u) / 2 - b(u, 1) + constant,  as a mean over the box.
type form struct {
	a, b     tt.Train
	constant float64
}

func sumOfForms(forms ...form) (total form) {
	var as, bs []tt.Train
	for _, f := range forms {
		as, bs, total.constant = append(as, f.a), append(bs, f.b), total.constant+f.constant
	}
	total.a, total.b = tt.Sum(as...), tt.Sum(bs...)
	return total
}

// evaluate returns a loss for each vector, and the size of the terms that cancel in it.
func (bs bases) evaluate(loss form, x []tt.Core) (values, gross []float64) {
	squares := project(loss.a, bs, bs).Between(x, x)
	loads := project(loss.b, bs, bs.constants()).Between(x, tt.Outer(slices.Repeat([][]float64{{1}}, len(x))).Cores)
	for j := range x[0].Left {
		values = append(values, squares.At(j, j)/2-loads.At(j, 0)+loss.constant)
		gross = append(gross, math.Abs(squares.At(j, j))/2+math.Abs(loads.At(j, 0))+math.Abs(loss.constant))
	}
	return values, gross
}

// forms are the parts of an equation's loss that stay the same from stage to stage.
type forms struct {
	*equation
	stencils stencils
	entries  []entry
	seminorm tt.Train
	// unheld adds the flux conditions to the interior, and nitsche adds to that his terms but the penalty.
	interior, unheld, nitsche form
	// conductivity[k] is the diffusion along axis k, as a mean over the other axes.
	conductivity [][]float64
	// stiffness is a typical diffusion over a squared length.
	stiffness float64
}

func newForms(e *equation, g grid) *forms {
	s := stencils{e.box, g}
	f := &forms{equation: e, stencils: s, entries: entries(e.diffusion, e.dim), conductivity: make([][]float64, e.dim)}
	var stiffness []tt.Train
	for _, entry := range f.entries {
		stiffness = append(stiffness, weighted(s.stiffness(entry), entry.Train))
		if entry.other == diagonal {
			copy(f.conductivity[entry.first:], g.marginals(entry.Train)[entry.first:entry.last+1])
		}
	}
	for k, a := range f.conductivity {
		if a != nil {
			f.stiffness = max(f.stiffness, floats.Dot(a, g[k].weights)/(e.length(k)*e.length(k)))
		}
	}
	f.seminorm = tt.Sum(stiffness...)
	f.interior = form{
		tt.Sum(f.seminorm, weighted(s.mass(), e.reaction.trains[0])), weighted(s.mass(), e.source.trains[0]),
		g.pairing(s.mass(), tt.Constant(1), e.constant.trains[0]),
	}
	var natural, fluxes []form
	e.floating = e.modes == 0 && e.reaction.trains[0].Factor == 0
	for _, c := range e.conditions {
		if c.dirichlet == nil {
			trace := s.trace(c.faces, func(int) float64 { return 1 })
			natural = append(natural, form{a: weighted(trace, c.robin.trains[0]), b: weighted(trace, c.neumann.trains[0])})
			e.floating = e.floating && natural[len(natural)-1].a.Factor == 0
			continue
		}
		var parts []tt.Train
		for _, entry := range f.entries {
			parts = append(parts, weighted(s.fluxes(entry, c.faces), entry.Train))
		}
		both := tt.Sum(parts...)
		fluxes, e.floating = append(fluxes, form{a: weighted(both, c.weight.trains[0]), b: weighted(both, c.dirichlet.trains[0])}), false
	}
	f.unheld = sumOfForms(f.interior, sumOfForms(natural...))
	f.nitsche = sumOfForms(f.unheld, sumOfForms(fluxes...))
	return f
}

// penaltySafety is the penalty over the trace constant. Two would just do for both ends of an axis.
const penaltySafety = 4

// penalties returns for each Dirichlet face the penalty over the diffusion that makes Nitsche's
// form coercive in each of some spaces, and the largest penalty itself.
func (f *forms) penalties(factor float64, spaces ...bases) (byFace []float64, largest float64, err error) {
	if slices.ContainsFunc(f.entries, func(e entry) bool { return e.other != diagonal }) {
		factor *= float64(f.dim) // the flux through each face can then draw on the same slope
	}
	byFace = make([]float64, 2*f.dim)
	for _, c := range f.conditions {
		for i := 0; i < len(c.faces) && c.dirichlet != nil; i++ {
			face, k := c.faces[i], c.faces[i]/2
			for _, space := range spaces {
				constant, err := space[k].traceConstant(f.conductivity[k], face)
				if err != nil {
					return nil, 0, err
				}
				byFace[face] = max(byFace[face], factor*penaltySafety*constant/f.length(k))
			}
			largest = max(largest, byFace[face]*f.conductivity[k][spaces[0][k].end(face)])
		}
	}
	return byFace, largest, nil
}

// held is the integral of C (u - g)^2 / 2, where C is a face's weight times a diffusion.
func (f *forms) held(diffusion []entry, weight func(face int) float64) form {
	var parts []form
	for _, c := range f.conditions {
		if c.dirichlet == nil {
			continue
		}
		var traces []tt.Train
		for _, entry := range diffusion {
			if entry.other == diagonal {
				traces = append(traces, weighted(f.stencils.trace(entry.across(c.faces), weight), entry.Train))
			}
		}
		trace, g := tt.Sum(traces...), c.dirichlet.trains[0]
		parts = append(parts, form{weighted(trace, c.weight.trains[0]), weighted(trace, g), f.stencils.grid.pairing(trace, g, g) / 2})
	}
	return sumOfForms(parts...)
}

// asked is the loss as the user gave it, from the automatic penalty's term and the whole consistent loss.
func (f *forms) asked(held, consistent form) form {
	if f.penalty == 0 && f.consistent {
		return consistent
	}
	if f.penalty > 0 {
		held = f.held([]entry{{tt.Constant(f.penalty), 0, f.dim - 1, diagonal}}, func(int) float64 { return 1 })
	}
	if f.consistent {
		return sumOfForms(f.nitsche, held)
	}
	return sumOfForms(f.unheld, held)
}
