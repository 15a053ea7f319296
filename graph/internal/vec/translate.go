package vec

import (
	"github.com/ritz-go/ritz/graph/internal/elementary"
	"github.com/ritz-go/ritz/graph/internal/native"
)

// translator follows the instructions of one turn, with x for the accumulator.
type translator struct {
	*native.Body
	x native.Value
}

// mostOperations keeps a loop within the processor's cache of decoded instructions.
const mostOperations = 400

// translate returns nil if the code must be left to the interpreter.
func translate(code []Instr, rows int) *native.Loop {
	t := translator{Body: native.NewBody()}
	// Eight vectors in flight keep both multipliers busy.
	vectors := 8
	for i := range code[:len(code)-1] {
		in := &code[i]
		t.SetEarly(in.Early)
		known := t.arithmetic(in) || t.decision(in) || t.function(in) || t.sum(in) || t.differences(in, int32(rows))
		if !known || t.Len() > mostOperations {
			return nil
		}
		if in.Op == PullRow || in.Op == WeightedPullRow {
			vectors = 4 // leaves registers for the points
		}
	}
	loop, err := native.Compile(t.Body, native.Shape{Turns: rows, Width: Width, Vectors: vectors})
	if err != nil {
		return nil
	}
	return loop
}

func (t *translator) add(a, b native.Value) native.Value { return t.Apply(native.Add, a, b) }
func (t *translator) sub(a, b native.Value) native.Value { return t.Apply(native.Sub, a, b) }
func (t *translator) mul(a, b native.Value) native.Value { return t.Apply(native.Mul, a, b) }
func (t *translator) and(a, b native.Value) native.Value { return t.Apply(native.And, a, b) }

func (t *translator) mulAdd(a, b, c native.Value) native.Value {
	return t.Apply(native.MulAdd, a, b, c)
}

// place is so many numbers after an operand.
func (o Operand) place(after int32) native.Place {
	return native.Place{Offset: o.Offset + after, Stride: o.Stride}
}

func (t *translator) operand(in *Instr, i int) native.Value {
	if in.Scalars>>i&1 == 1 {
		return t.Static(in.Args[i].place(0))
	}
	return t.Load(in.Args[i].place(0))
}

func (t *translator) write(in *Instr, v native.Value) {
	if in.Transient {
		t.Keep(in.Args[0].place(0), v)
	} else {
		t.Store(in.Args[0].place(0), v)
	}
}

var binaries = map[Op]struct {
	op       native.Op
	reversed bool
}{
	Add: {native.Add, false}, Mul: {native.Mul, false}, Sub: {native.Sub, false}, SubFrom: {native.Sub, true},
	Div: {native.Div, false}, DivInto: {native.Div, true}, Equal: {native.Equal, false},
	Less: {native.Less, false}, Greater: {native.Less, true},
	LessEqual: {native.LessEqual, false}, GreaterEqual: {native.LessEqual, true},
}

func (t *translator) binary(in *Instr) native.Value {
	b := binaries[in.Op]
	if b.reversed {
		return t.Apply(b.op, t.operand(in, 0), t.x)
	}
	return t.Apply(b.op, t.x, t.operand(in, 0))
}

// arithmetic, like the methods below it, reports whether it knows the operation.
func (t *translator) arithmetic(in *Instr) bool {
	switch in.Op {
	case Load:
		t.x = t.operand(in, 0)
	case Store:
		t.write(in, t.x)
	case Add, Mul, Sub, SubFrom, Div, DivInto:
		t.x = t.binary(in)
	case Square:
		t.x = t.mul(t.x, t.x)
	case Sqrt:
		t.x = t.Apply(native.Sqrt, t.x)
	case MulAdd:
		t.x = t.mulAdd(t.x, t.operand(in, 0), t.operand(in, 1))
	case AddMul:
		t.x = t.mulAdd(t.operand(in, 0), t.operand(in, 1), t.x)
	case SubMul:
		t.x = t.Apply(native.MulSubFrom, t.operand(in, 0), t.operand(in, 1), t.x)
	case Poly:
		p := t.Static(in.Args[0].place(in.N))
		for k := in.N - 1; k >= 0; k-- {
			p = t.mulAdd(p, t.x, t.Static(in.Args[0].place(k)))
		}
		t.x = p
	default:
		return false
	}
	return true
}

func (t *translator) decision(in *Instr) bool {
	nonzero := func(v native.Value) native.Value { return t.Apply(native.NotEqual, t.Constant(0), v) }
	switch in.Op {
	case Abs:
		t.x = t.follow(in, (*elementary.Recipe).Abs)
	case Equal, Less, Greater, LessEqual, GreaterEqual:
		t.x = t.and(t.binary(in), t.Constant(1))
	case Select:
		t.x = t.Apply(native.Choose, nonzero(t.x), t.operand(in, 0), t.operand(in, 1))
	case MulZero:
		factor := t.operand(in, 0)
		t.x = t.and(t.and(nonzero(t.x), t.mul(t.x, factor)), nonzero(factor))
	default:
		return false
	}
	return true
}

func (t *translator) sum(in *Instr) bool {
	switch to := in.Args[0].place(0); in.Op {
	case AddTo:
		t.Store(to, t.add(t.x, t.Load(to)))
	case AddMulTo:
		t.Store(to, t.mulAdd(t.x, t.operand(in, 1), t.Load(to)))
	case Total:
		t.Total(to, t.x)
	case TotalMul:
		t.Total(to, t.x, t.operand(in, 1))
	default:
		return false
	}
	return true
}

func (t *translator) differences(in *Instr, rows int32) bool {
	op, weighted := in.Op, in.Op >= WeightedDistance
	if weighted {
		op -= WeightedDistance - Distance
	}
	if op < Distance || in.N > mostOperations {
		return false
	}
	pointStep, centreStep := int32(Width), int32(1)
	// A long sum is taken in two chains, which do not wait for each other.
	chains := make([]native.Value, 1)
	if op == PullRow {
		pointStep, centreStep, chains = 0, rows, make([]native.Value, min(2, in.N))
	}
	for k := range in.N {
		// The centre comes first, so that the point can stay in memory.
		back := t.sub(t.Static(in.Args[2].place(k*centreStep)), t.Load(in.Args[1].place(k*pointStep)))
		scaled, other := back, in.Args[0].place(k*Width)
		if weighted {
			scaled = t.mul(back, t.Static(in.Args[3].place(k*centreStep)))
		}
		switch sum := &chains[int(k)%len(chains)]; {
		case op == Pull:
			t.Store(other, t.Apply(native.MulSubFrom, scaled, t.x, t.Load(other)))
		case op == Distance && k == 0:
			*sum = t.mul(scaled, back)
		case op == Distance:
			*sum = t.mulAdd(scaled, back, *sum)
		case int(k) < len(chains):
			*sum = t.Apply(native.MulSubFrom, scaled, t.Load(other), t.Constant(0))
		default:
			*sum = t.Apply(native.MulSubFrom, scaled, t.Load(other), *sum)
		}
	}
	if op != Pull {
		t.x = chains[0]
		for _, rest := range chains[1:] {
			t.x = t.add(t.x, rest)
		}
	}
	return true
}
