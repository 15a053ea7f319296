package dense

// kernelSet holds the inner loops for one instruction set.
type kernelSet struct {
	name string
	// A tile has tileRows rows, and one to tileVectors vectors of lanes columns.
	tileRows, lanes int
	// tile adds alpha a b to a tile of c. Entry (i, k) of a is a[i*aRow+k*aCol],
	// and b holds depth rows of the tile's width without gaps.
	tile func(vectors, depth int, a []float64, aRow, aCol int, b, c []float64, cRow int, alpha float64)
	// addRows adds c[i] times row i of a to y, for i < rows.
	addRows func(y []float64, c [streams]float64, rows int, a []float64, aRow int)
	// dotRows gives the products of x with four rows of a.
	dotRows func(x, a []float64, aRow int) [4]float64
	// copyRows copies a block.
	copyRows func(rows, cols int, dst []float64, dstRow int, src []float64, srcRow int)
	// transpose writes n entries from each of four rows of src to four columns of dst.
	transpose func(n int, dst []float64, dstRow int, src []float64, srcRow int)
}

const (
	tileVectors = 3
	// streams is the number of rows that the processor prefetches well at once.
	streams     = 8
	maxTileSize = 8 * 8 * tileVectors
)

func (k *kernelSet) tileCols() int { return tileVectors * k.lanes }

// kernels is the fastest set that may run here.
var kernels = availableKernels()[0]

var plainKernels = &kernelSet{
	name: "plain", tileRows: 4, lanes: 2,
	tile: tilePlain, addRows: addRowsPlain, dotRows: dotRowsPlain, copyRows: copyRowsPlain, transpose: transposePlain,
}

func tilePlain(vectors, depth int, a []float64, aRow, aCol int, b, c []float64, cRow int, alpha float64) {
	width := 2 * vectors
	for j := 0; j < width; j += 2 {
		var s00, s01, s10, s11, s20, s21, s30, s31 float64
		for k := range depth {
			b0, b1 := b[k*width+j], b[k*width+j+1]
			a0, a1, a2, a3 := a[k*aCol], a[k*aCol+aRow], a[k*aCol+2*aRow], a[k*aCol+3*aRow]
			s00, s01 = s00+a0*b0, s01+a0*b1
			s10, s11 = s10+a1*b0, s11+a1*b1
			s20, s21 = s20+a2*b0, s21+a2*b1
			s30, s31 = s30+a3*b0, s31+a3*b1
		}
		for i, sums := range [4][2]float64{{s00, s01}, {s10, s11}, {s20, s21}, {s30, s31}} {
			c[i*cRow+j] += alpha * sums[0]
			c[i*cRow+j+1] += alpha * sums[1]
		}
	}
}

func addRowsPlain(y []float64, c [streams]float64, rows int, a []float64, aRow int) {
	for i, weight := range c[:rows] {
		for j, v := range a[i*aRow:][:len(y)] {
			y[j] += weight * v
		}
	}
}

func dotRowsPlain(x, a []float64, aRow int) [4]float64 {
	a0, a1, a2, a3 := a[:len(x)], a[aRow:][:len(x)], a[2*aRow:][:len(x)], a[3*aRow:][:len(x)]
	var s0, s1, s2, s3 float64
	for j, v := range x {
		s0, s1, s2, s3 = s0+a0[j]*v, s1+a1[j]*v, s2+a2[j]*v, s3+a3[j]*v
	}
	return [4]float64{s0, s1, s2, s3}
}

func copyRowsPlain(rows, cols int, dst []float64, dstRow int, src []float64, srcRow int) {
	for i := range rows {
		copy(dst[i*dstRow:][:cols], src[i*srcRow:])
	}
}

func transposePlain(n int, dst []float64, dstRow int, src []float64, srcRow int) {
	for k := range n {
		to := dst[k*dstRow:][:4]
		to[0], to[1], to[2], to[3] = src[k], src[srcRow+k], src[2*srcRow+k], src[3*srcRow+k]
	}
}
