package elementary

// Function is a vector function of x.
type Function struct {
	Formula Formula
	// Usual, if there is one, marks the lanes in which the formula holds. A kernel
	// leaves the others to Go's math package.
	Usual Formula
}

// These take one argument.
var (
	Exp = Function{Formula: (*Recipe).exp}
	// Decay is Exp for an x that is not positive.
	Decay     = Function{Formula: (*Recipe).decay}
	Tanh      = Function{Formula: (*Recipe).tanh}
	Sigmoid   = Function{Formula: (*Recipe).sigmoid}
	Softplus  = Function{Formula: (*Recipe).softplus}
	Erf       = Function{Formula: (*Recipe).erf}
	NormalPDF = Function{Formula: (*Recipe).normalPDF}
	// NormalCDF also stores the density.
	NormalCDF = Function{Formula: (*Recipe).normalCDF}
	Log       = Function{(*Recipe).log, (*Recipe).positive}
	Sin       = Function{func(r *Recipe, x Value) Value { return r.sine(x, 0) }, (*Recipe).reducible}
	Cos       = Function{func(r *Recipe, x Value) Value { return r.sine(x, 1) }, (*Recipe).reducible}
	Atan      = Function{Formula: (*Recipe).atan}
	Asin      = Function{Formula: (*Recipe).asin}
	Acos      = Function{Formula: (*Recipe).acos}
	// IteratedRoot is the square root on AVX-512, for a finite x from SmallestIterated on.
	IteratedRoot = Function{Formula: (*Recipe).iteratedRoot}
)

// These take their second argument from the first operand.
var (
	Pow   = Function{(*Recipe).pow, (*Recipe).raisable}
	Atan2 = Function{(*Recipe).atan2, (*Recipe).moderate}
)

// SmallestIterated keeps the residuals of a root from underflowing.
const SmallestIterated = 0x1p-900

// iteratedRoot doubles the 14 bits of the processor's estimate twice. A last correction
// leaves an error of 2^-80 before the one rounding.
func (r *Recipe) iteratedRoot(x Value) Value {
	estimate, half := r.Apply(RootEstimate, x), r.Constant(0.5)
	root, slope := r.mul(x, estimate), r.mul(estimate, half)
	miss := r.mulSubFrom(root, slope, half)
	root, slope = r.mulAdd(root, miss, root), r.mulAdd(slope, miss, slope)
	for range 2 {
		root = r.mulAdd(r.mulSubFrom(root, root, x), slope, root)
	}
	return root
}
