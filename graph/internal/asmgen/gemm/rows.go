package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here are bound by memory, so AVX2 serves both instruction sets.

// addRows emits y[j] += c[i] a[i*aRow+j], summed over i < rows in order, for j < n.
func addRows() {
	TEXT("addRowsSIMD", NOSPLIT, "func(n int, y *float64, rows int, c, a *float64, aRow int)")
	Pragma("noescape")
	n, y, rows, c, a, aRow := param("n"), param("y"), param("rows"), param("c"), param("a"), strideParam("aRow")
	for _, width := range []int{32, 4, 1} {
		register, move, spread, fma := YMM, VMOVUPD, VBROADCASTSD, VFMADD231PD
		if width == 1 {
			register, move, spread, fma = XMM, VMOVSD, VMOVSD, VFMADD231SD
		}
		label := fmt.Sprint("by", width)
		while(label, n, width, func() {
			sums := make([]reg.VecVirtual, (width+3)/4)
			for v := range sums {
				sums[v] = register()
				move(Mem{Base: y, Disp: 32 * v}, sums[v])
			}
			row, weights := clone(a), clone(c)
			while(label+"_row", clone(rows), 1, func() {
				weight := register()
				spread(Mem{Base: weights}, weight)
				for v, sum := range sums {
					fma(Mem{Base: row, Disp: 32 * v}, weight, sum)
				}
				ADDQ(aRow, row)
				ADDQ(U8(8), weights)
			})
			for v, sum := range sums {
				move(sum, Mem{Base: y, Disp: 32 * v})
			}
			ADDQ(U32(8*width), y)
			ADDQ(U32(8*width), a)
		})
	}
	VZEROUPPER()
	RET()
}

// dotRows emits out[i] = sum of a[i*aRow+j] x[j] over j < n, for i < 4.
func dotRows() {
	TEXT("dotRowsSIMD", NOSPLIT, "func(n int, x, a *float64, aRow int, out *[4]float64)")
	Pragma("noescape")
	n, x, a := param("n"), param("x"), param("a")
	row := fourRows(strideParam("aRow"))
	sums := zeros(8, YMM)
	while("by8", n, 8, func() {
		for half := range 2 {
			values := YMM()
			VMOVUPD(Mem{Base: x, Disp: 32 * half}, values)
			for i := range 4 {
				VFMADD231PD(row(a, i).Offset(32*half), values, sums[4*half+i])
			}
		}
		ADDQ(U8(64), x)
		ADDQ(U8(64), a)
	})
	for i, sum := range sums[:4] {
		high := XMM()
		VADDPD(sums[4+i], sum, sum)
		VEXTRACTF128(U8(1), sum, high)
		VADDPD(high, sum.AsX(), sum.AsX())
		VHADDPD(sum.AsX(), sum.AsX(), sum.AsX())
	}
	while("by1", n, 1, func() {
		value := XMM()
		VMOVSD(Mem{Base: x}, value)
		for i := range 4 {
			VFMADD231SD(row(a, i), value, sums[i].AsX())
		}
		ADDQ(U8(8), x)
		ADDQ(U8(8), a)
	})
	out := param("out")
	for i := range 4 {
		VMOVSD(sums[i].AsX(), Mem{Base: out, Disp: 8 * i})
	}
	VZEROUPPER()
	RET()
}

// copyRows emits a block copy, which beats a call of memmove for each short row.
func copyRows() {
	TEXT("copyRowsSIMD", NOSPLIT, "func(rows, cols int, dst *float64, dstRow int, src *float64, srcRow int)")
	Pragma("noescape")
	cols, dst, dstRow, src, srcRow := param("cols"), param("dst"), strideParam("dstRow"), param("src"), strideParam("srcRow")
	while("row", param("rows"), 1, func() {
		n, to, from := clone(cols), clone(dst), clone(src)
		for _, width := range []int{8, 1} {
			register, move := YMM, VMOVUPD
			if width == 1 {
				register, move = XMM, VMOVSD
			}
			while(fmt.Sprint("by", width), n, width, func() {
				for at := 0; at < 8*width; at += 32 {
					values := register()
					move(Mem{Base: from, Disp: at}, values)
					move(values, Mem{Base: to, Disp: at})
				}
				ADDQ(U32(8*width), from)
				ADDQ(U32(8*width), to)
			})
		}
		ADDQ(dstRow, dst)
		ADDQ(srcRow, src)
	})
	VZEROUPPER()
	RET()
}
