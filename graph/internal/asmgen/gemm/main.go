// Command gemm writes the assembly of package dense. Run it with
// "go generate ./graph/dense".
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unit describes a vector instruction set.
type unit struct {
	name     string
	lanes    int
	tileRows int // with three vectors a row, the tile nearly fills the registers
	register func() reg.VecVirtual
}

func main() {
	ConstraintExpr("amd64,!noasm")
	for _, u := range []unit{{"AVX2", 4, 4, YMM}, {"AVX512", 8, 8, ZMM}} {
		for vectors := 1; vectors <= 3; vectors++ {
			tile(u, vectors)
		}
	}
	addRows()
	dotRows()
	copyRows()
	transpose()
	Generate()
}

func param(name string) reg.Register { return Load(Param(name), GP64()) }

// strideParam loads a count of float64 values as a count of bytes.
func strideParam(name string) reg.Register {
	r := param(name)
	SHLQ(U8(3), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func zeros(n int, register func() reg.VecVirtual) []reg.VecVirtual {
	vs := make([]reg.VecVirtual, n)
	for i := range vs {
		vs[i] = register()
		VXORPD(vs[i], vs[i], vs[i])
	}
	return vs
}

// fourRows returns a function that addresses row 0 to 3 from a base.
func fourRows(stride reg.Register) func(base reg.Register, i int) Mem {
	triple := GP64()
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
	return func(base reg.Register, i int) Mem {
		return [4]Mem{
			{Base: base},
			{Base: base, Index: stride, Scale: 1},
			{Base: base, Index: stride, Scale: 2},
			{Base: base, Index: triple, Scale: 1},
		}[i]
	}
}

// while emits a loop that runs body and takes step from n for as long as n >= step.
func while(label string, n reg.Register, step int, body func()) {
	CMPQ(n, U32(step))
	JL(LabelRef(label + "_done"))
	Label(label)
	body()
	SUBQ(U32(step), n)
	CMPQ(n, U32(step))
	JGE(LabelRef(label))
	Label(label + "_done")
}
