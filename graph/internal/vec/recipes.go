package vec

import (
	"math"

	"github.com/ritz-go/ritz/graph/internal/elementary"
	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/native"
)

var functions = map[Op]elementary.Function{
	Exp: elementary.Exp, Tanh: elementary.Tanh, Sigmoid: elementary.Sigmoid, Softplus: elementary.Softplus,
	Erf: elementary.Erf, NormalPDF: elementary.NormalPDF, NormalCDF: elementary.NormalCDF,
	Sin: elementary.Sin, Cos: elementary.Cos, Log: elementary.Log, Pow: elementary.Pow,
	Asin: elementary.Asin, Acos: elementary.Acos, Atan: elementary.Atan, Atan2: elementary.Atan2,
}

// In a translated loop, a mask is a vector with all bits set where it holds.
var nativeOps = map[elementary.Op]native.Op{
	elementary.Add: native.Add, elementary.Sub: native.Sub, elementary.Mul: native.Mul, elementary.Div: native.Div,
	elementary.MulAdd: native.MulAdd, elementary.MulSubFrom: native.MulSubFrom,
	elementary.Min: native.Min, elementary.Max: native.Max, elementary.Sqrt: native.Sqrt,
	elementary.And: native.And, elementary.Or: native.Or, elementary.Xor: native.Xor,
	elementary.AddBits: native.AddBits, elementary.SubBits: native.SubBits,
	elementary.Less: native.Less, elementary.LessEqual: native.LessEqual, elementary.Equal: native.Equal,
	elementary.Both: native.And, elementary.Either: native.Or, elementary.Choose: native.Choose, elementary.BySign: native.BySign,
}

func (t *translator) function(in *Instr) bool {
	f, known := functions[in.Op]
	if !known {
		return false
	}
	if in.Op == Exp && in.N == Decaying {
		f = elementary.Decay
	}
	result := t.follow(in, f.Formula)
	if f.Usual != nil {
		op, second := ir.Op(in.Op), t.x
		exact := func(x, y float64) float64 { return ir.Scalar(op, nil, x, y, 0) }
		if op == ir.Pow {
			exact = math.Pow
		}
		if op == ir.Pow || op == ir.Atan2 {
			second = t.operand(in, 0)
		}
		result = t.Mend(result, t.follow(in, f.Usual), exact, t.x, second)
	}
	t.x = result
	return true
}

// follow copies a formula of the accumulator into the loop.
func (t *translator) follow(in *Instr, f elementary.Formula) native.Value {
	recipe := f.Recipe(false)
	values := make([]native.Value, len(recipe.Steps))
	for i, s := range recipe.Steps {
		var args []native.Value
		for _, v := range s.Args {
			args = append(args, values[v])
		}
		switch s.Op {
		case elementary.Argument:
			values[i] = t.x
		case elementary.Operand:
			values[i] = t.operand(in, int(s.Word))
		case elementary.Constant:
			values[i] = t.Bits(s.Word)
		case elementary.Store:
			t.write(in, args[0])
		case elementary.ShiftLeft:
			values[i] = t.Apply(native.ShiftLeft(byte(s.Word)), args...)
		case elementary.ShiftRight:
			values[i] = t.Apply(native.ShiftRight(byte(s.Word)), args...)
		default:
			values[i] = t.Apply(nativeOps[s.Op], args...)
		}
	}
	return values[recipe.Result]
}
