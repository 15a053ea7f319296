package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
	"github.com/ritz-go/ritz/graph/internal/neon"
)

// outerRows by layout.OuterCols sums and two vectors of each of their rows fill the registers.
const outerRows = 4

// products writes a kernel for each block size, and returns their fields of vec.kernels.
func (a *assembler) products() string {
	var products, outers []string
	for rows := 1; rows <= layout.ProductRows; rows++ {
		products = append(products, a.product(rows))
	}
	for rows := 1; rows <= outerRows; rows++ {
		var names []string
		for cols := 1; cols <= layout.OuterCols; cols++ {
			names = append(names, a.outer(rows, cols))
		}
		outers = append(outers, "{"+strings.Join(names, ", ")+"},\n")
	}
	return fmt.Sprintf("product: [productRows]productKernel{%s},\nouter: [][outerCols]outerKernel{\n%s},\n",
		strings.Join(products, ", "), strings.Join(outers, ""))
}

// block arranges the first registers as a matrix.
func block(rows, cols int) [][]vector {
	return slices.Collect(slices.Chunk(vectors(0, rows*cols), cols))
}

// product multiplies panels of so many rows of a with the tile rows b. It keeps a strip
// of each panel's result in registers.
func (a *assembler) product(rows int) string {
	name := a.function(fmt.Sprint("product", rows, "NEON"), "c, a, b *float64, rowStep, colStep, depth, panels, add int", false)
	const (
		c general = iota
		left
		right
		rowStep
		colStep
		depth
		panels
		adding
		strips
		terms
		entry
		term
		twoRows
		results // of the rows after the first
	)
	const width = 8
	sums, factors, values := block(rows, width), vectors(24, rows), vectors(28, 4)
	eachRow := func(transfer func(general, int, ...vector)) {
		for i, row := range sums {
			a.emit("ADD $%d, %v, %v", i*layout.RowBytes, c, results)
			transfer(results, 0, row...)
		}
	}
	a.emit("ADD %v, %[1]v, %v", rowStep, twoRows)
	a.repeat("panel", panels, func() {
		a.emit("MOVD $%d, %v", layout.RowBytes/vectorBytes/width, strips)
		a.repeat("strip", strips, func() {
			a.emit("CBZ %v, clear", adding)
			eachRow(a.load)
			a.emit("JMP start")
			a.label("clear")
			a.clear(slices.Concat(sums...)...)
			a.label("start")
			a.emit("MOVD %v, %v", left, entry)
			a.emit("MOVD %v, %v", right, term)
			a.emit("MOVD %v, %v", depth, terms)
			a.repeat("term", terms, func() {
				for i, factor := range factors {
					a.emit("FMOVD (%v)%s, F%d", entry, []string{"", index(rowStep), index(twoRows)}[i], factor)
				}
				for j := 0; j < width; j += 2 {
					pair := values[j%4:][:2]
					a.load(term, j*vectorBytes, pair...)
					for i, factor := range factors {
						a.op(neon.MulAddLow, sums[i][j], pair[0], factor)
						a.op(neon.MulAddLow, sums[i][j+1], pair[1], factor)
					}
				}
				a.emit("ADD %v, %v", colStep, entry)
				a.advance(term, layout.RowBytes)
			})
			eachRow(a.store)
			a.advance(c, width*vectorBytes)
			a.advance(right, width*vectorBytes)
		})
		a.advance(c, (rows-1)*layout.RowBytes)
		a.advance(right, -layout.RowBytes)
		for range rows {
			a.emit("ADD %v, %v", rowStep, left)
		}
	})
	a.emit("RET")
	return name
}

func index(r general) string { return "(" + r.String() + ")" }

// outer adds to c the dot products of the tile rows a and b, in panels by blocks pieces of rows by cols.
func (a *assembler) outer(rows, cols int) string {
	name := a.function(fmt.Sprintf("outer%dx%dNEON", rows, cols), "c, a, b *float64, stride, panels, blocks int", false)
	const (
		c general = iota
		left
		firstRight
		stride
		panels
		allBlocks
		blocks
		right
		corner
		entry
		steps
	)
	// Sums are stored in pairs, so an odd column gets a neighbour of zeros.
	sums := block(rows, cols+cols%2)
	a.repeat("panel", panels, func() {
		a.emit("MOVD %v, %v", firstRight, right)
		a.emit("MOVD %v, %v", allBlocks, blocks)
		a.emit("MOVD %v, %v", c, corner)
		a.repeat("block", blocks, func() {
			a.clear(slices.Concat(sums...)...)
			a.emit("MOVD $%d, %v", layout.RowBytes/vectorBytes/2, steps)
			a.repeat("term", steps, func() { a.outerTerm(sums, cols, left, right) })
			a.advance(left, -layout.RowBytes)
			a.advance(right, (cols-1)*layout.RowBytes)
			a.emit("MOVD %v, %v", corner, entry)
			for _, row := range sums {
				old := vectors(16, len(row)/2)
				a.load(entry, 0, old...)
				for j, r := range old {
					a.op(neon.FADDP, row[2*j], row[2*j], row[2*j+1])
					a.op(neon.FADD, r, r, row[2*j])
				}
				a.store(entry, 0, old...)
				a.emit("ADD %v, %v", stride, entry)
			}
			a.advance(corner, 8*cols)
		})
		a.advance(left, rows*layout.RowBytes)
		for range rows {
			a.emit("ADD %v, %v", stride, c)
		}
	})
	a.emit("RET")
	return name
}

// outerTerm takes two vectors of each row. It loads them singly, since pairs do not reach as far.
func (a *assembler) outerTerm(sums [][]vector, cols int, left, right general) {
	for half := range 2 {
		lefts, rights := vectors(16+8*half, len(sums)), vectors(20+8*half, cols)
		for i, r := range lefts {
			a.load(left, i*layout.RowBytes+half*vectorBytes, r)
		}
		for j, r := range rights {
			a.load(right, j*layout.RowBytes+half*vectorBytes, r)
			for i, row := range sums {
				a.op(neon.FMLA, row[j], lefts[i], r)
			}
		}
	}
	a.advance(left, 2*vectorBytes)
	a.advance(right, 2*vectorBytes)
}

// slices writes the kernels on plain slices, and returns their fields of vec.kernels.
func (a *assembler) slices() string {
	const (
		first general = iota
		second
		steps
	)
	const size = layout.SliceStep / lanes
	sums, x, y := vectors(0, size), vectors(size, size), vectors(2*size, size)
	loop := func(body func()) {
		a.repeat("step", steps, func() {
			a.load(first, 0, x...)
			a.load(second, 0, y...)
			body()
			a.advance(first, 8*layout.SliceStep)
			a.advance(second, 8*layout.SliceStep)
		})
	}

	dot := a.function("dotNEON", "x, y *float64, steps int", true)
	a.clear(sums...)
	loop(func() {
		for i, sum := range sums {
			a.op(neon.FMLA, sum, x[i], y[i])
		}
	})
	a.total(sums)
	a.emit("FMOVD F%d, sum+24(FP)", sums[0])
	a.emit("RET")

	addScaled := a.function("addScaledNEON", "y, x *float64, steps int, scale float64", false)
	loop(func() {
		for i, sum := range x {
			a.op(neon.MulAddLow, sum, y[i], lastVector)
		}
		a.store(first, 0, x...)
	})
	a.emit("RET")
	return fmt.Sprintf("dot: %s,\naddScaled: %s,\n", dot, addScaled)
}
