//go:build (amd64 || arm64) && !noasm

package dense

type assemblyTile func(depth int, a *float64, aRow, aCol int, b, c *float64, cRow int, alpha float64)

// assemblyKernels wraps the assembly in the bounds checks that it lacks.
func assemblyKernels(name string, rows, lanes int, tiles ...assemblyTile) *kernelSet {
	tile := func(vectors, depth int, a []float64, aRow, aCol int, b, c []float64, cRow int, alpha float64) {
		width := vectors * lanes
		_, _, _ = a[(rows-1)*aRow+(depth-1)*aCol], b[depth*width-1], c[(rows-1)*cRow+width-1]
		tiles[vectors-1](depth, &a[0], aRow, aCol, &b[0], &c[0], cRow, alpha)
	}
	return &kernelSet{
		name: name, tileRows: rows, lanes: lanes,
		tile: tile, addRows: addRowsChecked, dotRows: dotRowsChecked,
		copyRows: copyRowsChecked, transpose: transposeChecked,
	}
}

func addRowsChecked(y []float64, c [streams]float64, rows int, a []float64, aRow int) {
	if len(y) > 0 && rows > 0 {
		_, _ = c[rows-1], a[(rows-1)*aRow+len(y)-1]
		addRowsSIMD(len(y), &y[0], rows, &c[0], &a[0], aRow)
	}
}

func dotRowsChecked(x, a []float64, aRow int) (out [4]float64) {
	if len(x) > 0 {
		_ = a[3*aRow+len(x)-1]
		dotRowsSIMD(len(x), &x[0], &a[0], aRow, &out)
	}
	return out
}

func copyRowsChecked(rows, cols int, dst []float64, dstRow int, src []float64, srcRow int) {
	if rows > 0 && cols > 0 {
		_, _ = dst[(rows-1)*dstRow+cols-1], src[(rows-1)*srcRow+cols-1]
		copyRowsSIMD(rows, cols, &dst[0], dstRow, &src[0], srcRow)
	}
}

func transposeChecked(n int, dst []float64, dstRow int, src []float64, srcRow int) {
	blocked := n &^ 3
	if blocked > 0 {
		_, _ = dst[(blocked-1)*dstRow+3], src[3*srcRow+blocked-1]
		transposeSIMD(blocked, &dst[0], dstRow, &src[0], srcRow)
	}
	if blocked < n {
		transposePlain(n-blocked, dst[blocked*dstRow:], dstRow, src[blocked:], srcRow)
	}
}
