package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile emits c += alpha a b for one tile of c, which stays in registers.
func tile(u unit, vectors int) {
	width := vectors * u.lanes
	TEXT(fmt.Sprintf("tile%dx%d%s", u.tileRows, width, u.name), NOSPLIT,
		"func(depth int, a *float64, aRow, aCol int, b, c *float64, cRow int, alpha float64)")
	Pragma("noescape")
	c, cRow := param("c"), strideParam("cRow")
	prefetchTile(clone(c), cRow, u.tileRows, width)

	depth, b, aRow, aCol := param("depth"), param("b"), strideParam("aRow"), strideParam("aCol")
	row := fourRows(aRow)
	bases := []reg.Register{param("a")}
	if u.tileRows > 4 {
		bases = append(bases, GP64())
		LEAQ(Mem{Base: bases[0], Index: aRow, Scale: 4}, bases[1])
	}
	sums := zeros(u.tileRows*vectors, u.register)
	while("step", depth, 1, func() {
		right := make([]reg.VecVirtual, vectors)
		for v := range right {
			right[v] = u.register()
			VMOVUPD(Mem{Base: b, Disp: 8 * v * u.lanes}, right[v])
		}
		for i := range u.tileRows {
			left := u.register()
			VBROADCASTSD(row(bases[i/4], i%4), left)
			for v := range right {
				VFMADD231PD(right[v], left, sums[i*vectors+v])
			}
		}
		for _, base := range bases {
			ADDQ(aCol, base)
		}
		ADDQ(U32(8*width), b)
	})

	alpha := u.register()
	VBROADCASTSD(NewParamAddr("alpha", 56), alpha)
	for i := range u.tileRows {
		for v, sum := range sums[i*vectors : (i+1)*vectors] {
			at := Mem{Base: c, Disp: 8 * v * u.lanes}
			VFMADD213PD(at, alpha, sum)
			VMOVUPD(sum, at)
		}
		ADDQ(cRow, c)
	}
	VZEROUPPER()
	RET()
}

func prefetchTile(c, stride reg.Register, rows, width int) {
	for range rows {
		for at := 0; at < 8*width; at += 64 {
			PREFETCHT0(Mem{Base: c, Disp: at})
		}
		PREFETCHT0(Mem{Base: c, Disp: 8*width - 8})
		ADDQ(stride, c)
	}
}

// transpose emits dst[k*dstRow+i] = src[i*srcRow+k] for i < 4 and k < n, a multiple of 4.
func transpose() {
	TEXT("transposeSIMD", NOSPLIT, "func(n int, dst *float64, dstRow int, src *float64, srcRow int)")
	Pragma("noescape")
	n, dst, src, dstRow := param("n"), param("dst"), param("src"), strideParam("dstRow")
	from := fourRows(strideParam("srcRow"))
	while("block", n, 4, func() {
		for half := range 2 {
			var pairs [2]reg.VecVirtual // two columns of rows 0 and 2, and of rows 1 and 3
			for i := range pairs {
				pairs[i] = YMM()
				VMOVUPD(from(src, i).Offset(16*half), pairs[i].AsX())
				VINSERTF128(U8(1), from(src, i+2).Offset(16*half), pairs[i], pairs[i])
			}
			even, odd := YMM(), YMM()
			VUNPCKLPD(pairs[1], pairs[0], even)
			VUNPCKHPD(pairs[1], pairs[0], odd)
			VMOVUPD(even, Mem{Base: dst})
			VMOVUPD(odd, Mem{Base: dst, Index: dstRow, Scale: 1})
			LEAQ(Mem{Base: dst, Index: dstRow, Scale: 2}, dst)
		}
		ADDQ(U8(32), src)
	})
	VZEROUPPER()
	RET()
}
