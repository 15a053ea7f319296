// Package native writes a loop over the rows of a tile as machine code for AVX2 or NEON.
//
// With narrow registers, an interpreter spends about half its time moving
// values to and from memory, and its operations hardly overlap. A loop that is
// written for one chain of operations does not. It is made in three passes:
//
//   - A Body records what one turn does to one vector of points.
//   - interleave repeats each operation for several vectors, so that the latency
//     of one hides behind the others.
//   - allocator gives the values registers, and encodes the instructions.
//
// The files that end in _x86 and _arm64 hold what depends on the processor.
// A function's rare arguments, such as the sine of a huge number, pause the loop and go to Go.
//
// The code's memory is never writable and executable at once. Where the system
// refuses such memory, Compile fails and the caller keeps its interpreter.
package native
