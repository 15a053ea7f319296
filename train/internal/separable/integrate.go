package separable

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/losses"
)

// integralTolerance is how well the data in an integrand must separate.
const integralTolerance = 1e-8

// Integrate takes integrals of the first mode exactly, if they are quadratic in u and its
// gradient with coefficients that separate. For others it returns errors.ErrUnsupported.
func (m *Model) Integrate(ctx context.Context, problem losses.Problem, integrals []losses.Integral) ([]float64, error) {
	values := make([]float64, len(integrals))
	for i, integral := range integrals {
		b, err := newBox(problem)
		if err != nil || !m.fills(b) || unknownField(integral, "Density", "Boundary", "Part") != "" {
			return nil, errors.ErrUnsupported
		}
		if values[i], err = m.integral(ctx, b, integral); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (m *Model) fills(b *box) bool {
	for k, a := range m.axes {
		if b.axes() != len(m.axes) || a.Breaks[0] != b.lower[k] || a.Breaks[len(a.Degrees)] != b.upper[k] {
			return false
		}
	}
	return true
}

func (m *Model) layout(b *box) (l layout) {
	for k, a := range m.axes {
		var breaks []float64
		for _, at := range a.Breaks {
			breaks = append(breaks, (at-b.lower[k])/b.length(k))
		}
		l = append(l, axis{breaks, a.Degrees})
	}
	return l
}

func (m *Model) integral(ctx context.Context, b *box, integral losses.Integral) (float64, error) {
	q, ok := b.expand(integral.Density(b.point(integral.Boundary)))
	faces, err := b.faces(integral.Part)
	if !ok || err != nil || b.x.Graph().Err() != nil {
		return 0, errors.ErrUnsupported
	}
	if !integral.Boundary {
		faces = nil
	}
	var data []*datum
	for _, value := range append([]graph.Expr{q.constant, q.linear, q.square, q.first, q.mixed}, q.second...) {
		data = append(data, &datum{value: b.set.Each(value), inside: !integral.Boundary, faces: faces})
	}
	own := m.layout(b)
	found, err := b.separate(ctx, data, b.findBreaks(data, own), integralTolerance)
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	if err != nil || found.miss > integralTolerance {
		return 0, errors.ErrUnsupported
	}
	plain, err := own.plainBases(m.piece)
	if err != nil {
		return 0, err
	}
	bs, err := own.bases(m.piece)
	if err != nil {
		return 0, err
	}
	loss := stencils{b, found.grid}.formOf(data, faces)
	values, gross := bs.on(found.grid).evaluate(loss, bs.from(plain, leading(m.train(), 1)))
	// The square of a small difference, such as an error, is lost in the rounding of its terms.
	const cancelled = 1e-9
	if loss.a.Factor != 0 && math.Abs(values[0]) < cancelled*gross[0] {
		return 0, errors.ErrUnsupported
	}
	return b.volume * values[0], nil
}

// formOf is the integral over some faces, or else the box, of a quadratic with separated coefficients.
func (s stencils) formOf(data []*datum, faces []int) form {
	constant, linear, square, first, mixed, second := data[0], data[1], data[2], data[3], data[4], data[5:]
	inside, ends := make([][]float64, len(s.grid)), s.onFaces(faces, func(int) float64 { return 1 }, bothValues)
	for k, r := range s.grid {
		if inside[k] = s.inside(k, 1, bothValues)[:r.size()]; ends[k] != nil {
			ends[k] = ends[k][:r.size()]
		}
	}
	measure := tt.Outer(inside)
	if faces != nil {
		measure = tt.OneOf(inside, ends)
	}
	const none = -1
	// term has the test function's slope along one axis and the trial function's along another.
	term := func(test, trial int, coefficient tt.Train) tt.Train {
		if coefficient.Factor == 0 {
			return coefficient
		}
		factors := make([][]float64, len(s.grid))
		for k, r := range s.grid {
			kind, factor := bothValues, 1.0
			if k == test {
				kind, factor = kind|testSlope, factor/s.length(k)
			}
			if k == trial {
				kind, factor = kind|trialSlope, factor/s.length(k)
			}
			factors[k] = make([]float64, jets*r.size())
			copy(factors[k][int(kind)*r.size():], slices.Repeat([]float64{factor}, r.size()))
		}
		return weighted(tt.Outer(factors), measure, coefficient)
	}
	as, bs := []tt.Train{term(none, none, square.trains[0])}, []tt.Train{term(none, none, linear.trains[0].Scaled(-1))}
	for i := range s.dim {
		as, bs = append(as, term(i, none, mixed.trains[i].Scaled(2))), append(bs, term(i, none, first.trains[i].Scaled(-1)))
		for j, coefficient := range second[i].trains {
			as = append(as, term(i, j, coefficient))
		}
	}
	return form{tt.Sum(as...), tt.Sum(bs...), s.grid.pairing(term(none, none, tt.Constant(1)), tt.Constant(1), constant.trains[0])}
}
