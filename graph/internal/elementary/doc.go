// Package elementary defines exp, log, sin and the other vector functions, once for
// all instruction sets.
//
// A Formula writes a Recipe: straight-line arithmetic on one vector, without registers.
// The generators in graph/internal/asmgen turn recipes into assembly for x86 and ARM,
// and package vec copies them into the loops that it translates.
package elementary

//go:generate go run -C ../asmgen ./fit -out ../elementary/coefficients.go
