// Package kernel writes an ir.Job as OpenCL C, with a plan of its memory and launches. It
// calls no driver.
//
// Static values live in one buffer, s. One kernel computes them, with a work item for each
// entry and a launch for each level of products and sums. Element-wise operations between
// those are fused.
//
// Each point set has one kernel, with a work item for each point and no barrier. A value
// of a few rows lives in registers. Longer ones are computed in loops over their rows, and a
// loop takes in all that needs only the same row: a radial kernel's distance, exponential and
// weighted sums are one pass over the centres. What a later loop needs goes to the point's
// tile, where the same row of [Width] points lies side by side, so that access is coalesced.
// No kernel has a private array that grows with the graph.
//
// The kernels of [Library] then sum over the points. Each work group owns a partial sum
// and a fixed share of the points, and the partial sums are added in order. Without atomics,
// results have the same bits in each run on one device.
//
// A Sample calls Go code. It cuts a kernel into phases, between which the host does that.
package kernel
