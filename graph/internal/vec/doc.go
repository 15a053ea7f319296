// Package vec holds the vector kernels that compiled graphs run on.
//
// The kernels work on tiles: matrices with one column for each of Width points,
// stored row after row. Matrix products have kernels of their own. Everything
// else runs on a Machine, an interpreter whose accumulator is a row, or half of one, held
// in vector registers. One instruction is eight or sixteen vector operations, which
// hides the cost of decoding it, and a chain of instructions touches memory only for
// its operands. So any chain of element-wise operations is fused. The registers of AVX2
// and NEON are too narrow for that to be enough, so there a Loop translates its
// instructions into machine code of its own, if the system allows (see package native).
//
// Each kernel exists for AVX-512, for AVX2 with FMA, for NEON, and in plain Go, which
// serves other processors, the build tag noasm and the tests. The assembly does not
// check bounds. It is written by graph/internal/asmgen, and its functions are defined
// in package elementary.
package vec

//go:generate go run -C ../asmgen ./vec -out ../vec/kernels_amd64.s -go ../vec/kernels_amd64.go
//go:generate go run -C ../asmgen ./neon -pkg vec -out ../vec/kernels_arm64
