package interval

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// remainder bounds the part of a step's value that a rule may not see.
type remainder struct {
	size float64
	// cause is the operand that varies too much for its function.
	cause Value
	// opaque marks a step with an operand that has no bounds. It must be taken on trust.
	opaque bool
}

// Unseen writes each output as a function that a Gauss rule of the given order resolves
// on the box, apart from its switches, plus a remainder. It returns the largest bound of a
// remainder, and the axes along which its cause varies most.
//
// A function whose operand varies too much is all remainder, and the later steps pass that
// on by their Lipschitz constants. Unlike a comparison of the output's range with samples,
// this is not misled by terms that cancel, nor by a large smooth background.
func (t *Tape) Unseen(lower, upper []float64, order int) (size float64, axes []int) {
	f := t.frame()
	defer t.frames.Put(f)
	f.bound(lower, upper)
	for i := t.inputs; i < len(t.steps); i++ {
		f.unseen[i] = f.remainder(Value(i), float64(order))
	}
	var worst remainder
	for _, v := range t.outputs {
		if f.unseen[v].size > worst.size {
			worst = f.unseen[v]
		}
	}
	if worst.size == 0 {
		return 0, nil
	}
	return worst.size, f.steepest(worst.cause)
}

func (f *frame) remainder(v Value, order float64) (r remainder) {
	s, largest := &f.steps[v], 0.0
	inherit := func(operand Value, factor float64) {
		from := f.unseen[operand]
		share := times(from.size, factor)
		if r.size, r.opaque = r.size+share, r.opaque || from.opaque; share > largest {
			r.cause, largest = from.cause, share
		}
	}
	switch s.op {
	case ir.Constant:
	case opUnknown:
		r.opaque = true
	case ir.Sample:
		for _, a := range s.call.Args {
			inherit(a, 1)
		}
		r.opaque = r.opaque || s.call.Over == nil
	case ir.Less, ir.LessEqual, ir.Equal, ir.Floor:
	default:
		for i, operand := range [...]Value{s.a, s.b, s.c} {
			inherit(operand, f.lipschitz(v, i))
		}
		// The last operand is a function's only one, or a divisor.
		if !f.unseen[s.c].opaque && !resolved(s.op, s.p, f.value[s.c], order) {
			r.size, r.cause = inf, s.c
		}
	}
	if r.size = min(r.size, f.value[v].Width()); r.size == inf && s.op == ir.Div {
		r.size = times(f.typical(s.a), f.value[s.b].inverse().Width())
	}
	return r
}

// lipschitz bounds the derivative of v in an operand. A factor without bounds counts as typical.
func (f *frame) lipschitz(v Value, operand int) float64 {
	s := &f.steps[v]
	if (s.op == ir.Mul || s.op == ir.MulZero) && operand < 2 {
		return f.typical([...]Value{s.b, s.a}[operand])
	}
	return f.local[v][operand].Largest()
}

func (f *frame) typical(v Value) float64 {
	for _, size := range [...]float64{f.value[v].Largest(), math.Abs(f.centre[v])} {
		if size < inf {
			return size
		}
	}
	return 1
}

// steepest returns the axes along which v varies at least half as much as along any.
func (f *frame) steepest(v Value) (axes []int) {
	change := make([]float64, f.inputs)
	for k, g := range f.gradient(v) {
		change[k] = times(g.Largest(), f.radius[k])
	}
	most := slices.Max(change)
	for k, c := range change {
		if c > 0 && c >= most/2 {
			axes = append(axes, k)
		}
	}
	return axes
}
