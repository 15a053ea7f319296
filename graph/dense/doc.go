// Package dense does the matrix work of linear solves and natural gradients:
// products, factors, static condensation and triangular solves on gonum's
// *mat.Dense, at several times gonum's speed.
//
// Matrices may have any stride, so views from Slice work. A result must have
// its final shape already and must not share memory with an operand. As in
// gonum, shapes that do not fit are a programming mistake and cause a panic.
//
// A function that takes a lower-triangular or symmetric matrix reads only its
// lower triangle, unless it says otherwise. Factors and solves use substitution,
// never the inverse of a block, so they are backward stable at any condition number.
//
// Large jobs use runtime.GOMAXPROCS(0) threads. Each entry of a result is summed
// by one thread in a fixed order, so its bits do not depend on their number.
// The inner loops are AVX-512, AVX2 or NEON assembly, chosen at run time, or plain
// Go on other processors and under the build tag noasm.
package dense

//go:generate go run -C ../internal/asmgen ./gemm -pkg dense -out ../../dense/asm_amd64.s -stubs ../../dense/asm_amd64.go
//go:generate go run -C ../internal/asmgen ./neon -pkg dense -out ../../dense/asm_arm64
