// Package layout holds what the generators for x86 and ARM both know of package vec.
package layout

import "github.com/ritz-go/ritz/graph/internal/elementary"

// RowBytes is the size of one row of a tile.
const RowBytes = 64 * 8

// The layouts of vec.Instr and vec.state.
const (
	InstrCount = 4
	InstrArgs  = 8
	InstrSize  = 40

	StateCode        = 0
	StateRows        = 8
	StateRow         = 16
	StateNext        = 24
	StateAccumulator = 32
)

// The most rows of a product's panel, the most columns of an outer product's block, and how many
// numbers the kernels on plain slices take at a time.
const (
	ProductRows = 3
	OuterCols   = 4
	SliceStep   = 16
)

// Function is an operation of vec.Machine that package elementary defines.
type Function struct {
	Op string
	elementary.Function
	// Mixes lists the values of vec.Instr.Scalars that it takes.
	Mixes []int
}

// Functions leaves out Exp, whose instruction chooses between two formulas.
var Functions = []Function{
	{"Tanh", elementary.Tanh, []int{0}},
	{"Sigmoid", elementary.Sigmoid, []int{0}},
	{"Softplus", elementary.Softplus, []int{0}},
	{"Erf", elementary.Erf, []int{0}},
	{"NormalPDF", elementary.NormalPDF, []int{0}},
	{"NormalCDF", elementary.NormalCDF, []int{0}},
	{"Sin", elementary.Sin, []int{0}},
	{"Cos", elementary.Cos, []int{0}},
	{"Log", elementary.Log, []int{0}},
	{"Pow", elementary.Pow, []int{1}},
	{"Asin", elementary.Asin, []int{0}},
	{"Acos", elementary.Acos, []int{0}},
	{"Atan", elementary.Atan, []int{0}},
	{"Atan2", elementary.Atan2, []int{0, 1}},
}
