// Package compile turns an ir.Job into a program that runs it.
//
// A run has three parts. Static values that need no points come first. Then the
// points stream through in tiles of vec.Width, on all cores, and leave only
// their sums and the per-point outputs. Static values that need sums come last.
//
// The work on a tile is planned once, in these passes:
//
//   - lower rewrites the graph into cheaper equals, such as products with one
//     row or column into element-wise operations that can be fused.
//   - schedule groups the operations into stages. Most stages are loops over
//     rows, and a loop takes in every operation that needs only the same row of
//     what the loop computes. A kernel's distance, exponential and weighted sum
//     are one loop over its centres.
//   - emit writes each loop as instructions for a vec.Loop. A value that only
//     its own loop reads stays in registers, or takes one row of memory.
//   - allocate lets values that are never needed together share memory.
//
// Tiles are summed in chunks whose sizes depend only on the job and the numbers
// of points, and the chunks are added in order. So results have the same bits on
// any number of threads. They differ in rounding between instruction sets.
package compile
