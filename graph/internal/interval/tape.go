package interval

import (
	"math"
	"sync"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Tape is a straight-line program. It serves many goroutines at once.
type Tape struct {
	inputs  int
	steps   []step
	outputs []Value
	frames  sync.Pool
}

// frame holds what one evaluation knows of each step.
type frame struct {
	*Tape
	radius []float64 // of the box
	centre []float64 // the value there
	value  []Interval
	slopes []Interval    // in each input
	local  [][3]Interval // the derivatives in the operands
	unseen []remainder
}

func (t *Tape) frame() *frame {
	if f, ok := t.frames.Get().(*frame); ok {
		return f
	}
	n := len(t.steps)
	return &frame{
		t, make([]float64, t.inputs), make([]float64, n), make([]Interval, n), make([]Interval, n*t.inputs),
		make([][3]Interval, n), make([]remainder, n),
	}
}

// Outputs returns the number of outputs.
func (t *Tape) Outputs() int { return len(t.outputs) }

// At computes the outputs at a point.
func (t *Tape) At(x, values []float64) {
	f := t.frame()
	defer t.frames.Put(f)
	copy(f.centre, x[:t.inputs])
	f.evaluate()
	for i, v := range t.outputs {
		values[i] = f.centre[v]
	}
}

// Over bounds the outputs on a box and, unless slopes is nil, their derivatives.
func (t *Tape) Over(lower, upper []float64, values, slopes []Interval) {
	f := t.frame()
	defer t.frames.Put(f)
	f.bound(lower, upper)
	for i, v := range t.outputs {
		if values[i] = f.value[v]; slopes != nil {
			copy(slopes[i*t.inputs:], f.gradient(v))
		}
	}
}

func (f *frame) gradient(v Value) []Interval { return f.slopes[int(v)*f.inputs:][:f.inputs] }

func (f *frame) evaluate() {
	at := f.centre
	for i := f.inputs; i < len(f.steps); i++ {
		switch s := &f.steps[i]; s.op {
		case ir.Constant:
			at[i] = s.p
		case opUnknown:
			at[i] = math.NaN()
		case opMin:
			at[i] = min(at[s.a], at[s.b])
		case opMax:
			at[i] = max(at[s.a], at[s.b])
		case ir.Pow:
			if at[i] = at[s.a] * at[s.a]; s.p != 2 {
				at[i] = math.Pow(at[s.a], s.p)
			}
		case ir.Sample:
			at[i] = s.call.At(gather(at, s.call.Args))
		default:
			at[i] = ir.Scalar(s.op, nil, at[s.a], at[s.b], at[s.c])
		}
	}
}

func gather[T any](all []T, chosen []Value) []T {
	some := make([]T, len(chosen))
	for i, v := range chosen {
		some[i] = all[v]
	}
	return some
}

func (f *frame) bound(lower, upper []float64) {
	clear(f.slopes)
	for k := range f.inputs {
		f.centre[k], f.radius[k] = (lower[k]+upper[k])/2, (upper[k]-lower[k])/2
		f.value[k], f.slopes[k*f.inputs+k] = Interval{lower[k], upper[k]}, one
	}
	f.evaluate()
	for i := f.inputs; i < len(f.steps); i++ {
		switch v, s := Value(i), &f.steps[i]; s.op {
		case ir.Constant:
			f.value[v] = point(s.p)
		case opUnknown:
			f.value[v] = entire
		case ir.Sample:
			f.call(v, s.call)
		case opMin, opMax:
			f.extreme(v, s)
		case ir.Select:
			f.choose(v, s)
		default:
			local := &f.local[v]
			f.value[v], local[0], local[1] = enclose(s.op, s.p, f.value[s.a], f.value[s.b])
			if varies := f.chain(v, local[0], s.a); f.chain(v, local[1], s.b) && varies {
				f.tighten(v)
			}
		}
	}
}

// chain adds an operand's share to the gradient of v, and reports whether there is any.
func (f *frame) chain(v Value, slope Interval, operand Value) (varies bool) {
	if slope == zero {
		return false
	}
	sum := f.gradient(v)
	for k, g := range f.gradient(operand) {
		if g != zero {
			sum[k], varies = sum[k].add(slope.mul(g)), true
		}
	}
	return varies
}

// tighten intersects the range of v with its mean-value form.
func (f *frame) tighten(v Value) {
	reach, centre, s := 0.0, f.centre[v], &f.steps[v]
	for k, g := range f.gradient(v) {
		reach += times(g.Largest(), f.radius[k])
	}
	const rounding = 0x1p-50
	reach += rounding * (reach + math.Abs(centre))
	if s.op == ir.Add || s.op == ir.Sub {
		reach += rounding * math.Abs(f.centre[s.a])
	}
	if reach < inf { // and so the centre is a number
		f.value[v] = f.value[v].clamp(centre-reach, centre+reach)
	}
}

func (f *frame) call(v Value, c *Call) {
	slopes := make([]Interval, len(c.Args))
	for i := range slopes {
		slopes[i] = entire
	}
	if f.value[v] = entire; c.Over != nil {
		f.value[v] = c.Over(gather(f.value, c.Args), slopes)
	}
	for i, a := range c.Args {
		f.chain(v, slopes[i], a)
	}
}

func (f *frame) extreme(v Value, s *step) {
	a, b := f.value[s.a], f.value[s.b]
	if s.op == opMin {
		f.either(v, s.a, s.b, a.Lo <= b.Hi, b.Lo < a.Hi)
		f.value[v] = Interval{min(a.Lo, b.Lo), min(a.Hi, b.Hi)}
	} else {
		f.either(v, s.a, s.b, a.Hi >= b.Lo, b.Hi > a.Lo)
		f.value[v] = Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)}
	}
	f.local[v][0], f.local[v][1], f.local[v][2] = f.local[v][1], f.local[v][2], zero
}

func (f *frame) choose(v Value, s *step) {
	first, second := f.value[s.a] != zero, f.value[s.a].Least() == 0
	if f.either(v, s.b, s.c, first, second); first && second {
		f.chain(v, entire, s.a)
	}
}

// either makes v the hull of the branches that are possible.
func (f *frame) either(v, a, b Value, first, second bool) {
	f.local[v] = [3]Interval{zero, one, one}
	if !first {
		a, f.local[v][1] = b, zero
	} else if !second {
		b, f.local[v][2] = a, zero
	}
	f.value[v] = f.value[a].hull(f.value[b])
	other := f.gradient(b)
	for k, g := range f.gradient(a) {
		f.gradient(v)[k] = g.hull(other[k])
	}
}
