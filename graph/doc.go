// Package graph builds expressions as gorgonia graphs, differentiates them
// symbolically and runs them fast. It knows no PDE.
//
// # Values
//
// Every [Expr] is a matrix of float64. A static one has a fixed size: a
// constant, a [Variable], or something computed from those. A per-point one has
// a column for each point of a [PointSet]. A scalar field is thus one row, a
// vector field in d dimensions has d rows, and a network's layer is
// MatMul(weights, x). Element-wise operations repeat an operand that has a single
// row, or is static with a single column. Only [PointSet.Integral] mixes points.
//
// # Derivatives
//
// [Grad] differentiates at each point, and [Gradient] differentiates a number in
// its variables through gorgonia's Backpropagate. Both return expressions, and
// the result of Grad can be differentiated again by either. A [Gram] sums
// products of per-point derivatives in the variables.
//
// # Bounds
//
// [Bounds] encloses expressions over boxes, and says what a quadrature rule may
// miss of them. [Interfaces] and [Layers] give the level functions along which
// they jump or change steeply.
//
// # Running
//
// [Compile] turns expressions into a [Program]. A program reads its variables
// anew on each run, and its results do not depend on the number of threads.
//
// # Mistakes
//
// An operation with wrong operands does not panic. It records the graph's first
// error, which [Graph.Err] and Compile return, and yields NaN.
//
// A Graph or a Program serves one goroutine at a time.
package graph
