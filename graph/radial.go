package graph

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// ExponentialRadial returns p(r) exp(-r) as a function of s = r^2, where p has
// the given coefficients, constant first. Matern kernels have this form.
//
// The derivatives in s are exact at and near a centre, as far as they exist. The
// higher ones hold powers of 1/r and count as 0 at the centre, which gives the
// derivatives in x their limits there.
func ExponentialRadial(name string, coefficients ...float64) *Function {
	return radial{factor: coefficients}.function(name)
}

// CompactRadial returns p(r) max(1-r, 0)^power as a function of s = r^2, in the
// manner of ExponentialRadial. Wendland's kernels have this form.
func CompactRadial(name string, power int, coefficients ...float64) *Function {
	return radial{factor: coefficients, compact: true, power: power}.function(name)
}

// radial is factor(r) / r^pole times exp(-r) or, if compact, (1-r)^power.
type radial struct {
	factor      polynomial
	pole, power int
	compact     bool
}

// atCenter is the squared distance below which a point counts as on a centre.
const atCenter = 1e-24

func (f radial) function(name string) *Function {
	f.factor = append(slices.Clone(f.factor), 0)
	// A function with k finite derivatives in s has 2k in x.
	const enough = 8
	smoothness := 0
	for d := f.derivative(); d.pole == 0 && smoothness < enough; d = d.derivative() {
		smoothness += 2
	}
	if f.compact {
		smoothness = min(smoothness, f.power-1)
	}
	return closedForm(name, smoothness, func(order int, s *node) *node {
		d := f
		for range order {
			d = d.derivative()
		}
		return d.build(s)
	})
}

// derivative differentiates in s, which is d/dr over 2r.
func (f radial) derivative() radial {
	p := f.factor
	// r^(pole+1) times the derivative of p/r^pole.
	slope := polynomial{0}.plus(1, 1, differentiate(p)).plus(-float64(f.pole), 0, p)
	switch {
	case !f.compact:
		slope = slope.plus(-1, 1, p)
	case f.power > 0:
		slope = slope.plus(-1, 1, slope).plus(-float64(f.power), 1, p)
		f.power--
	}
	f.factor, f.pole = polynomial{0}.plus(0.5, 0, slope), f.pole+2
	for f.pole > 0 && len(f.factor) > 1 && f.factor[0] == 0 {
		f.factor, f.pole = f.factor[1:], f.pole-1
	}
	return f
}

func (f radial) build(s *node) *node {
	g := s.graph
	r := g.unary(ir.Sqrt, s)
	var envelope *node
	switch {
	case !f.compact:
		envelope = g.unary(ir.Exp, g.poly(r, 0, -1))
	case f.power == 0:
		envelope = g.binary(ir.Less, r, g.scalar(1))
	default:
		envelope = g.power(g.choose(g.binary(ir.Less, g.scalar(1), r), g.scalar(0), g.poly(r, 1, -1)), float64(f.power))
	}
	value := g.binary(ir.Mul, g.poly(r, f.factor...), envelope)
	if f.pole == 0 {
		return value
	}
	value = g.binary(ir.Div, value, g.power(r, float64(f.pole)))
	return g.choose(g.binary(ir.Less, s, g.scalar(atCenter)), g.scalar(0), value)
}

// polynomial holds coefficients, the constant first.
type polynomial []float64

// plus returns p + factor x^shift q. What cancels up to rounding becomes zero,
// so that a removable pole is removed.
func (p polynomial) plus(factor float64, shift int, q polynomial) polynomial {
	sum := make(polynomial, max(len(p), len(q)+shift))
	copy(sum, p)
	for k, c := range q {
		if sum[k+shift] += factor * c; math.Abs(sum[k+shift]) < 1e-13*math.Abs(factor*c) {
			sum[k+shift] = 0
		}
	}
	return sum
}
