package main

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/neon"
)

// With three vectors a row, a tile of tileRows nearly fills the registers.
const tileRows = 8

// dense writes the kernels of package dense. Their strides count numbers.
func (a *assembler) dense() {
	for width := 1; width <= 3; width++ {
		a.tile(width)
	}
	a.addRows()
	a.dotRows()
	a.copyRows()
	a.transpose()
}

func (a *assembler) toBytes(strides ...general) {
	for _, r := range strides {
		a.emit("LSL $3, %v", r)
	}
}

// rowPointers points count registers from first on at the rows of a matrix.
func (a *assembler) rowPointers(first general, count int, matrix, stride general) []general {
	a.emit("MOVD %v, %v", matrix, first)
	pointers := []general{first}
	for p := first + 1; len(pointers) < count; p++ {
		a.emit("ADD %v, %v, %v", stride, p-1, p)
		pointers = append(pointers, p)
	}
	return pointers
}

// tile emits c += alpha a b for one tile of c, which stays in registers.
func (a *assembler) tile(width int) {
	a.function(fmt.Sprintf("tile%dx%dNEON", tileRows, width*lanes),
		"depth int, a *float64, aRow, aCol int, b, c *float64, cRow int, alpha float64", false)
	const (
		depth general = iota
		left
		aRow
		aCol
		right
		c
		cRow
		column
		firstRow
	)
	a.toBytes(aRow, aCol, cRow)
	for _, p := range a.rowPointers(firstRow, tileRows, c, cRow) {
		a.emit("PRFM (%v), PSTL1KEEP", p)
		a.emit("PRFM %d(%v), PSTL1KEEP", width*vectorBytes-8, p)
	}
	rows := a.rowPointers(firstRow, tileRows, left, aRow)
	sums, values, factors := block(tileRows, width), vectors(24, width), vectors(27, 4)
	a.clear(slices.Concat(sums...)...)
	a.emit("MOVD ZR, %v", column)
	a.repeat("step", depth, func() {
		a.load(right, 0, values...)
		for i, row := range sums {
			factor := factors[i%len(factors)]
			a.emit("FMOVD (%v)(%v), F%d", rows[i], column, factor)
			for j, sum := range row {
				a.op(neon.MulAddLow, sum, values[j], factor)
			}
		}
		a.emit("ADD %v, %v", aCol, column)
		a.advance(right, width*vectorBytes)
	})
	for _, row := range sums {
		a.load(c, 0, values...)
		for j, sum := range row {
			a.op(neon.MulAddLow, values[j], sum, lastVector)
		}
		a.store(c, 0, values...)
		a.emit("ADD %v, %v", cRow, c)
	}
	a.emit("RET")
}

// run is so many neighbours in a row: whole vectors, or one number in a low lane.
type run struct {
	*assembler
	numbers int
}

func (r run) registers(first int) []vector { return vectors(first, (r.numbers+1)/lanes) }

func (r run) read(from general, to []vector) {
	if r.numbers == 1 {
		r.emit("FMOVD (%v), F%d", from, to[0])
	} else {
		r.load(from, 0, to...)
	}
}

func (r run) write(to general, from []vector) {
	if r.numbers == 1 {
		r.emit("FMOVD F%d, (%v)", from[0], to)
	} else {
		r.store(to, 0, from...)
	}
}

// runs covers n numbers by runs of the given lengths, the longest first, and moves pointers along.
func (a *assembler) runs(n general, lengths []int, pointers []general, body func(r run)) {
	for _, numbers := range lengths {
		a.while(fmt.Sprint("by", numbers), n, numbers, func() {
			body(run{a, numbers})
			for _, p := range pointers {
				a.advance(p, 8*numbers)
			}
		})
	}
}

// addRows emits y[j] += c[i] a[i*aRow+j], summed over i < rows in order, for j < n.
func (a *assembler) addRows() {
	a.function("addRowsSIMD", "n int, y *float64, rows int, c, a *float64, aRow int", false)
	const (
		n general = iota
		y
		rows
		c
		matrix
		aRow
		row
		weights
		count
	)
	a.toBytes(aRow)
	a.runs(n, []int{24, 4, 1}, []general{y, matrix}, func(r run) {
		sums, values := r.registers(0), r.registers(12)
		r.read(y, sums)
		a.emit("MOVD %v, %v", matrix, row)
		a.emit("MOVD %v, %v", c, weights)
		a.emit("MOVD %v, %v", rows, count)
		a.repeat(fmt.Sprint("row", r.numbers), count, func() {
			a.emit("FMOVD.P 8(%v), F%d", weights, lastVector)
			r.read(row, values)
			for j, sum := range sums {
				a.op(neon.MulAddLow, sum, values[j], lastVector)
			}
			a.emit("ADD %v, %v", aRow, row)
		})
		r.write(y, sums)
	})
	a.emit("RET")
}

// dotRows emits out[i] = sum of a[i*aRow+j] x[j] over j < n, for i < 4.
func (a *assembler) dotRows() {
	a.function("dotRowsSIMD", "n int, x, a *float64, aRow int, out *[4]float64", false)
	const (
		n general = iota
		x
		matrix
		aRow
		out
		firstRow
	)
	a.toBytes(aRow)
	rows, sums := a.rowPointers(firstRow, 4, matrix, aRow), block(4, 4)
	a.clear(slices.Concat(sums...)...)
	a.runs(n, []int{8, 2, 1}, append(rows, x), func(r run) {
		factors, values := r.registers(16), r.registers(20)
		r.read(x, factors)
		for i, row := range rows {
			r.read(row, values)
			for j, v := range values {
				a.op(neon.FMLA, sums[i][j], v, factors[j])
			}
		}
	})
	for i, row := range sums {
		a.total(row)
		a.emit("FMOVD F%d, %d(%v)", row[0], 8*i, out)
	}
	a.emit("RET")
}

// copyRows emits a block copy, which beats a call of memmove for each short row.
func (a *assembler) copyRows() {
	a.function("copyRowsSIMD", "rows, cols int, dst *float64, dstRow int, src *float64, srcRow int", false)
	const (
		rows general = iota
		cols
		dst
		dstRow
		src
		srcRow
		n
		to
		from
	)
	a.toBytes(dstRow, srcRow)
	a.repeat("row", rows, func() {
		a.emit("MOVD %v, %v", cols, n)
		a.emit("MOVD %v, %v", dst, to)
		a.emit("MOVD %v, %v", src, from)
		// Packed panels are eight or six wide.
		a.runs(n, []int{8, 6, 1}, []general{to, from}, func(r run) {
			r.read(from, r.registers(0))
			r.write(to, r.registers(0))
		})
		a.emit("ADD %v, %v", dstRow, dst)
		a.emit("ADD %v, %v", srcRow, src)
	})
	a.emit("RET")
}

// transpose emits dst[k*dstRow+i] = src[i*srcRow+k] for i < 4 and k < n, an even number.
func (a *assembler) transpose() {
	a.function("transposeSIMD", "n int, dst *float64, dstRow int, src *float64, srcRow int", false)
	const (
		n general = iota
		dst
		dstRow
		src
		srcRow
		firstRow
	)
	a.toBytes(dstRow, srcRow)
	rows, values, column := a.rowPointers(firstRow, 4, src, srcRow), vectors(0, 4), vectors(4, 2)
	a.runs(n, []int{lanes}, rows, func(run) {
		for i, row := range rows {
			a.load(row, 0, values[i])
		}
		for _, zip := range []neon.Opcode{neon.ZIP1, neon.ZIP2} {
			a.op(zip, column[0], values[0], values[1])
			a.op(zip, column[1], values[2], values[3])
			a.store(dst, 0, column...)
			a.emit("ADD %v, %v", dstRow, dst)
		}
	})
	a.emit("RET")
}
