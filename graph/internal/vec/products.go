package vec

// Factor is a static matrix whose entry (i, k) is Data[i*RowStep+k*ColStep].
type Factor struct {
	Data             []float64
	RowStep, ColStep int
}

// CachedRows is how many rows of a tile stay in the first-level cache while
// others stream past.
const CachedRows = 48

// Product overwrites the tile c with a times the tile b.
func (s InstructionSet) Product(c []float64, a Factor, b []float64) {
	k, rows, depth := assembly[s], len(c)/Width, len(b)/Width
	if k == nil {
		plainProduct(c, a, b)
		return
	}
	_ = a.Data[(rows-1)*a.RowStep+(depth-1)*a.ColStep]
	panels, rest := rows/productRows, rows%productRows
	for first := 0; first < depth; first += CachedRows {
		terms, entries, right := min(CachedRows, depth-first), a.Data[first*a.ColStep:], &b[first*Width]
		if panels > 0 {
			k.product[productRows-1](&c[0], &entries[0], right, 8*a.RowStep, 8*a.ColStep, terms, panels, first)
		}
		if i := rows - rest; rest > 0 {
			k.product[rest-1](&c[i*Width], &entries[i*a.RowStep], right, 8*a.RowStep, 8*a.ColStep, terms, 1, first)
		}
	}
}

func plainProduct(c []float64, a Factor, b []float64) {
	for i := range len(c) / Width {
		// Eight sums fit into the registers of any 64-bit processor.
		for p := 0; p < Width; p += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k := range len(b) / Width {
				f, v := a.Data[i*a.RowStep+k*a.ColStep], (*[8]float64)(b[k*Width+p:])
				s0, s1, s2, s3 = s0+f*v[0], s1+f*v[1], s2+f*v[2], s3+f*v[3]
				s4, s5, s6, s7 = s4+f*v[4], s5+f*v[5], s6+f*v[6], s7+f*v[7]
			}
			*(*[8]float64)(c[i*Width+p:]) = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// OuterStride is the distance between the rows of AddOuter's result.
func OuterStride(cols int) int { return (cols + outerCols - 1) / outerCols * outerCols }

// AddOuter adds the tile a times the transpose of the tile b to c.
func (s InstructionSet) AddOuter(c, a, b []float64) {
	k, rows, cols := assembly[s], len(a)/Width, len(b)/Width
	stride := OuterStride(cols)
	c = c[:rows*stride]
	if k == nil {
		for i := range rows {
			for j := range cols {
				c[i*stride+j] += plainDot(a[i*Width:][:Width], b[j*Width:])
			}
		}
		return
	}
	for j := 0; j < cols; {
		width := min(outerCols, cols-j)
		blocks := min(CachedRows, cols-j) / width
		for i := 0; i < rows; {
			height := min(len(k.outer), rows-i)
			panels := (rows - i) / height
			k.outer[height-1][width-1](&c[i*stride+j], &a[i*Width], &b[j*Width], 8*stride, panels, blocks)
			i += panels * height
		}
		j += blocks * width
	}
}

// Dot returns the dot product of x and the start of y.
func (s InstructionSet) Dot(x, y []float64) float64 {
	k, steps := assembly[s], len(x)/sliceStep
	if k == nil || steps == 0 {
		return plainDot(x, y)
	}
	return plainDot(x[steps*sliceStep:], y[steps*sliceStep:len(x)]) + k.dot(&x[0], &y[0], steps)
}

func plainDot(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for y = y[:len(x)]; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// AddScaled adds scale times the start of x to y.
func (s InstructionSet) AddScaled(y []float64, scale float64, x []float64) {
	x = x[:len(y)]
	if k, steps := assembly[s], len(y)/sliceStep; k != nil && steps > 0 {
		k.addScaled(&y[0], &x[0], steps, scale)
		y, x = y[steps*sliceStep:], x[steps*sliceStep:]
	}
	plainAddScaled(y, scale, x)
}

func plainAddScaled(y []float64, scale float64, x []float64) {
	for i, v := range x[:len(y)] {
		y[i] += scale * v
	}
}
