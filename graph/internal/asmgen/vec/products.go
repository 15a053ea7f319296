package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
)

// products writes a kernel for each block size, and returns their fields of
// vec.kernels.
func (t target) products() string {
	var products, outers []string
	for rows := 1; rows <= layout.ProductRows; rows++ {
		products = append(products, t.product(rows))
	}
	// With 16 registers there is room for three rows of sums, not four.
	for rows := 1; rows <= 2+t.lanes/4; rows++ {
		var names []string
		for cols := 1; cols <= layout.OuterCols; cols++ {
			names = append(names, t.outer(rows, cols))
		}
		outers = append(outers, "{"+strings.Join(names, ", ")+"},\n")
	}
	return fmt.Sprintf("product: [productRows]productKernel{%s},\nouter: [][outerCols]outerKernel{\n%s},\n",
		strings.Join(products, ", "), strings.Join(outers, ""))
}

func (t target) block(rows, cols int) [][]reg.VecVirtual {
	block := make([][]reg.VecVirtual, rows)
	for i := range block {
		for range cols {
			block[i] = append(block[i], t.register())
		}
	}
	return block
}

func eachEntry(block [][]reg.VecVirtual, visit func(i, j int, r reg.VecVirtual)) {
	for i, row := range block {
		for j, r := range row {
			visit(i, j, r)
		}
	}
}

// product multiplies panels of so many rows of a with the tile rows b. It
// keeps a strip of each panel's result in registers.
func (t target) product(rows int) string {
	name := t.function(fmt.Sprint("product", rows), "(c, a, b *float64, rowStep, colStep, depth, panels, add int)")
	c, a, b, rowStep, colStep, panels, strip := reg.RDI, reg.RSI, reg.RDX, reg.R8, reg.R9, reg.R10, reg.R11
	entry, depth := reg.RAX, reg.RCX
	parameter("c", c)
	parameter("a", a)
	parameter("rowStep", rowStep)
	parameter("colStep", colStep)
	parameter("panels", panels)
	sums := t.block(rows, t.lanes)
	result := func(i, j int) operand.Mem {
		return operand.Mem{Base: c, Index: strip, Scale: 1, Disp: i*layout.RowBytes + j*t.bytes()}
	}
	repeat("panel", panels, func() {
		build.XORL(strip.As32(), strip.As32())
		build.Label("strip")
		eachEntry(sums, func(_, _ int, r reg.VecVirtual) { t.clear(r) })
		parameter("add", reg.RBX)
		build.TESTQ(reg.RBX, reg.RBX)
		build.JEQ(operand.LabelRef("start"))
		eachEntry(sums, func(i, j int, r reg.VecVirtual) { build.VMOVUPD(result(i, j), r) })
		build.Label("start")
		parameter("b", b)
		parameter("depth", depth)
		build.ADDQ(strip, b)
		build.MOVQ(a, entry)
		repeat("term", depth, func() {
			t.productTerm(sums, entry, rowStep, b)
			build.ADDQ(colStep, entry)
			advance(b, layout.RowBytes)
		})
		eachEntry(sums, func(i, j int, r reg.VecVirtual) { build.VMOVUPD(r, result(i, j)) })
		advance(strip, t.lanes*t.bytes())
		build.CMPQ(strip, operand.I32(layout.RowBytes))
		build.JLT(operand.LabelRef("strip"))
		advance(c, rows*layout.RowBytes)
		for range rows {
			build.ADDQ(rowStep, a)
		}
	})
	t.ret()
	return name
}

func (t target) productTerm(sums [][]reg.VecVirtual, entry, rowStep, b reg.Register) {
	factors := []operand.Op{t.broadcast(field(entry, 0))}
	for i := 1; i < len(sums); i++ {
		factors = append(factors, t.broadcast(operand.Mem{Base: entry, Index: rowStep, Scale: uint8(i)}))
	}
	for j := range sums[0] {
		value := t.copy(t.at(b, j))
		for i, factor := range factors {
			build.VFMADD231PD(value, factor, sums[i][j])
		}
	}
}

// outer adds to c the dot products of the tile rows a and b, in panels by
// blocks pieces of rows by cols.
func (t target) outer(rows, cols int) string {
	name := t.function(fmt.Sprintf("outer%dx%d", rows, cols), "(c, a, b *float64, stride, panels, blocks int)")
	c, a, b, stride, panels, blocks := reg.RDI, reg.RSI, reg.RDX, reg.R8, reg.R9, reg.R10
	corner, entry, steps := reg.RBX, reg.RAX, reg.RCX
	parameter("c", c)
	parameter("a", a)
	parameter("stride", stride)
	parameter("panels", panels)
	sums := t.block(rows, cols)
	repeat("panel", panels, func() {
		parameter("b", b)
		parameter("blocks", blocks)
		build.MOVQ(c, corner)
		repeat("block", blocks, func() {
			eachEntry(sums, func(_, _ int, r reg.VecVirtual) { t.clear(r) })
			build.MOVL(operand.U32(layout.RowBytes/t.bytes()), steps.As32())
			repeat("term", steps, func() { t.outerTerm(sums, a, b) })
			advance(a, -layout.RowBytes)
			advance(b, (cols-1)*layout.RowBytes)
			build.MOVQ(corner, entry)
			for _, row := range sums {
				totals := t.totals(row)
				build.VADDPD(field(entry, 0), totals, totals)
				build.VMOVUPD(totals, field(entry, 0))
				build.ADDQ(stride, entry)
			}
			advance(corner, 8*cols)
		})
		advance(a, rows*layout.RowBytes)
		for range rows {
			build.ADDQ(stride, c)
		}
	})
	t.ret()
	return name
}

func (t target) outerTerm(sums [][]reg.VecVirtual, a, b reg.Register) {
	var left []operand.Op
	for i := range sums {
		left = append(left, t.copy(field(a, i*layout.RowBytes)))
	}
	for j := range sums[0] {
		right := t.copy(field(b, j*layout.RowBytes))
		for i := range sums {
			build.VFMADD231PD(right, left[i], sums[i][j])
		}
	}
	advance(a, t.bytes())
	advance(b, t.bytes())
}

// totals returns the sums of the lanes of up to four registers, which it
// overwrites, in the lanes of one 256-bit register.
func (t target) totals(row []reg.VecVirtual) reg.Register {
	for len(row) < layout.OuterCols {
		row = append(row, t.zero())
	}
	first, second, spare := row[0], row[2], t.register()
	for i := 0; i < layout.OuterCols; i += 2 {
		build.VUNPCKHPD(row[i+1], row[i], spare)
		build.VUNPCKLPD(row[i+1], row[i], row[i])
		build.VADDPD(spare, row[i], row[i])
	}
	if t.wide() {
		// The 128-bit quarters become first, second, first, second.
		build.VSHUFF64X2(operand.U8(0b11_01_11_01), second, first, spare)
		build.VSHUFF64X2(operand.U8(0b10_00_10_00), second, first, first)
		build.VADDPD(spare, first, first)
		build.VSHUFF64X2(operand.U8(0b00_00_11_01), first, first, spare)
		build.VSHUFF64X2(operand.U8(0b00_00_10_00), first, first, first)
	} else {
		build.VPERM2F128(operand.U8(0x31), second, first, spare)
		build.VPERM2F128(operand.U8(0x20), second, first, first)
	}
	build.VADDPD(spare.AsY(), first.AsY(), first.AsY())
	return first.AsY()
}

// slices writes the kernels on plain slices, and returns their fields of
// vec.kernels.
func (t target) slices() string {
	g := group{t, layout.SliceStep / t.lanes}
	x, y, steps := reg.RSI, reg.RDI, reg.RCX
	in := func(p reg.Register) vector { return g.each(func(i int) operand.Op { return t.at(p, i) }) }
	loop := func(body func()) {
		parameter("x", x)
		parameter("y", y)
		parameter("steps", steps)
		repeat("step", steps, func() {
			body()
			advance(x, 8*layout.SliceStep)
			advance(y, 8*layout.SliceStep)
		})
	}

	dot := t.function("dot", "(x, y *float64, steps int) float64")
	sums := g.each(func(int) operand.Op { return t.zero() })
	loop(func() { g.addMul(sums, in(x), in(y)) })
	sum := t.copy(sums[0])
	for _, r := range sums[1:] {
		build.VADDPD(r, sum, sum)
	}
	build.VMOVAPD(t.total(sum), reg.X0)
	build.VZEROUPPER()
	build.Store(reg.X0, build.ReturnIndex(0))
	t.leave("RET", nil)

	axpy := t.function("addScaled", "(y, x *float64, steps int, scale float64)")
	parameter("scale", reg.X0)
	scale := g.same(t.broadcast(reg.X0))
	loop(func() {
		for i, r := range g.addMul(g.clone(in(y)), scale, in(x)) {
			build.VMOVUPD(r, t.at(y, i))
		}
	})
	t.ret()
	return fmt.Sprintf("dot: %s,\naddScaled: %s,\n", dot, axpy)
}
