package vec

import "github.com/ritz-go/ritz/graph/internal/ir"

// Width is the number of points in a tile.
const Width = 64

// Op is an operation of a Machine. Below, x is the accumulator, and a, b, c
// and d are the operands.
type Op uint8

// Every element-wise operation of package ir, converted to Op, replaces x with
// its result for the operands x, a and b. These are the ones with a kernel.
const (
	Add       = Op(ir.Add)
	Sub       = Op(ir.Sub)
	Mul       = Op(ir.Mul)
	MulZero   = Op(ir.MulZero)
	Div       = Op(ir.Div)
	Less      = Op(ir.Less)
	LessEqual = Op(ir.LessEqual)
	Equal     = Op(ir.Equal)
	Select    = Op(ir.Select)
	// Poly has the degree N, at least 1, and its coefficients from static a on.
	Poly = Op(ir.Poly)
	// Pow has the static exponent a. Its error grows by an ulp for each unit of a.
	Pow       = Op(ir.Pow)
	Abs       = Op(ir.Abs)
	Sqrt      = Op(ir.Sqrt)
	Exp       = Op(ir.Exp)
	Log       = Op(ir.Log)
	Sin       = Op(ir.Sin)
	Cos       = Op(ir.Cos)
	Tanh      = Op(ir.Tanh)
	Erf       = Op(ir.Erf)
	NormalPDF = Op(ir.NormalPDF)
	// NormalCDF also stores the density in a.
	NormalCDF = Op(ir.NormalCDF)
	Sigmoid   = Op(ir.Sigmoid)
	Softplus  = Op(ir.Softplus)
	Asin      = Op(ir.Asin)
	Acos      = Op(ir.Acos)
	Atan      = Op(ir.Atan)
	Atan2     = Op(ir.Atan2)
)

// The operations that only a Machine has.
const (
	End          Op = 128 + iota // closes the code of a row
	Load                         // x = a
	SubFrom                      // x = a - x
	DivInto                      // x = a / x
	Greater                      // x = x > a
	GreaterEqual                 // x = x >= a
	Square                       // x = x x
	MulAdd                       // x = x a + b
	AddMul                       // x = x + a b, where only a may be static
	SubMul                       // x = x - a b, where only a may be static
	Pairs                        // x = a[row/N] b[row%N]

	Store    // a = x
	AddTo    // a += x
	AddMulTo // a += x b
	Total    // a += the sum of x, where a is in Machine.Sums
	TotalMul // a += the sum of x b, likewise

	// These sum over N coordinates k, with e[k] = b[k] - c[k]. Both c and the
	// weights d, which only the weighted forms have, are always static.

	Distance // x = the sum of d[k] e[k]²
	Push     // x = the sum of a[k] d[k] e[k]
	Pull     // a[k] += x d[k] e[k]
	// PullRow is Pull with the loops exchanged: there is a row for each coordinate,
	// and x is the sum of a[j] d[j] (b - c[j]) over N centres j.
	PullRow
	WeightedDistance
	WeightedPush
	WeightedPull
	WeightedPullRow
)

// Decaying is the N of an Exp whose x is known not to be positive.
const Decaying = 1

// iterated is the N of a Sqrt that AVX-512 takes by Newton's method, without the divider.
const iterated = 1

// Operand is at index Offset + row*Stride: a row of Machine.Tile, or a number
// in Machine.Static.
type Operand struct{ Offset, Stride int32 }

func (o Operand) at(row int) int { return int(o.Offset) + row*int(o.Stride) }

// Instr is one instruction. The assembly depends on its layout.
type Instr struct {
	Op Op
	// Scalars has bit 0 set if a is static, and bit 1 if b is.
	Scalars uint8
	// Transient marks a write to a that only the same turn reads. Early marks work
	// for the next turn, which needs nothing from the rest of this one.
	Transient, Early bool
	N                int32
	Args             [4]Operand
}
