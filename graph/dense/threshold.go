package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// threshold is the least size of a pivot against the rest of its row. It
	// trades the growth of rounding errors against delayed pivots.
	threshold = 0.1
	// croutRows is the number of pivots between two updates of the whole matrix.
	croutRows = 24
)

// crout is the state of an elimination with threshold pivoting. The matrix is
// wᵀ u, and its rows are brought up to date only when they are tried as pivots.
type crout struct {
	front
	*Elimination
	// The pivots from first up to done have not been taken out of the matrix.
	first, done int
	// w has their rows.
	w view
	// tried and partner are the updated rows that are being tried.
	tried, partner []float64
}

func (f front) pivoted(e *Elimination) {
	n := f.a.rows
	c := crout{front: f, Elimination: e}
	e.rowSwaps, e.colSwaps = make([]int, 0, f.candidates), make([]int, 0, f.candidates)
	step, wanted, spare := c.stepGeneral, whole, 0
	if e.kind == General {
		e.lT = newView(f.candidates, n)
	} else {
		step, wanted, spare = c.stepSymmetric, upper, min(f.candidates, croutRows+1)
		e.diagonal, e.beside = make([]float64, 0, f.candidates), make([]float64, 0, f.candidates)
	}
	scratch := make([]float64, (2+spare)*n)
	c.tried, c.partner, c.w = scratch[:n], scratch[n:2*n], view{scratch[2*n:], spare, n, n, 1}
	// The search goes round the candidates until all that remain have failed in a row.
	for k, failures := 0, 0; failures < f.candidates-c.done; {
		c.first = c.done
		if e.kind == General {
			c.w = e.lT.block(c.first, 0, f.candidates-c.first, n)
		}
		for ; c.done-c.first < croutRows && failures < f.candidates-c.done; k++ {
			if k < c.done || k >= f.candidates {
				k = c.done
			}
			if failures++; step(k) {
				failures = 0
			}
		}
		rows, rest := c.done-c.first, n-c.done
		f.subtract(f.a.block(c.done, c.done, rest, rest),
			c.w.block(0, c.done, rows, rest), e.u.block(c.first, c.done, rows, rest), wanted)
	}
	e.u.rows, e.lT.rows = c.done, c.done
}

// update takes the pending pivots out of x, which is row k of leftᵀ right.
func (c *crout) update(x []float64, left, right view, k int) {
	var weights [croutRows + 1]float64
	rows := c.done - c.first
	for i := range rows {
		weights[i] = *left.at(i, k)
	}
	addColumns(x[c.done:], -1, right.block(0, c.done, rows, len(x)-c.done).transposed(), weights[:rows])
}

// pending is u from the first pending pivot on.
func (c *crout) pending() view { return c.u.block(c.first, 0, c.candidates-c.first, c.u.cols) }

// largest finds the largest entry of x that is still to be eliminated, other
// than at i and j: where it is among the candidates, and its size among all tested.
func (c *crout) largest(x []float64, i, j int) (at int, size float64) {
	at = -1
	for k := c.done; k < c.candidates; k++ {
		if v := math.Abs(x[k]); v > size && k != i && k != j {
			at, size = k, v
		}
	}
	for _, v := range x[c.candidates:c.tested] {
		if v = math.Abs(v); v > size {
			size = v
		}
	}
	return at, size
}

func stable(pivot, rest float64) bool {
	pivot = math.Abs(pivot)
	return usable(pivot, 0) && pivot >= threshold*rest
}

// stepGeneral tries to find a pivot in row k.
func (c *crout) stepGeneral(k int) bool {
	j, row, a := c.done, c.tried, &c.a
	copy(row[j:], a.row(k)[j:])
	c.update(row, c.w, c.pending(), k)
	col, size := c.largest(row, k, k)
	if col < 0 || math.Abs(row[k]) >= math.Abs(row[col])/2 {
		col = k
	}
	if !stable(row[col], size) {
		return false
	}
	if k != j {
		swapSlices(a.row(j)[j:], a.row(k)[j:])
		c.lT.swapColumns(span{0, j}, j, k)
	}
	a.swapColumns(span{j, a.rows}, j, col)
	c.u.swapColumns(span{0, j}, j, col)
	exchange(&row[j], &row[col])
	column := c.lT.row(j)
	for i := j; i < a.rows; i++ {
		column[i] = a.data[i*a.rowStep+j]
	}
	c.update(column, c.pending(), c.w, j)
	column[j] = row[j]
	c.accept(k, col, row[j])
	floats.ScaleTo(c.u.row(j)[j:], 1/row[j], row[j:])
	return true
}

func (c *crout) accept(row, col int, pivot float64) {
	c.rowSwaps, c.colSwaps = append(c.rowSwaps, row), append(c.colSwaps, col)
	c.smallest = min(c.smallest, math.Abs(pivot))
	c.done++
}

// stepSymmetric tries k, the row most strongly coupled to it, and the two
// together, by the test of Duff and Reid.
func (c *crout) stepSymmetric(k int) bool {
	x, y := c.tried, c.partner
	c.symmetricRow(x, k)
	r, size := c.largest(x, k, k)
	if stable(x[k], size) {
		c.single(x, k)
		return true
	}
	if r < 0 {
		return false
	}
	c.symmetricRow(y, r)
	if _, size = c.largest(y, r, r); stable(y[r], size) {
		c.single(y, r)
		return true
	}
	_, restX := c.largest(x, k, r)
	_, restY := c.largest(y, k, r)
	p, b, q := math.Abs(x[k]), math.Abs(x[r]), math.Abs(y[r])
	det := x[k]*y[r] - b*b
	if !stable(det, max(q*restX+b*restY, b*restX+p*restY, b*b)) {
		return false
	}
	if r < k {
		x, y, k, r = y, x, r, k
	}
	c.double(x, y, k, r)
	return true
}

func (c *crout) symmetricRow(x []float64, k int) {
	for i := c.done; i < k; i++ {
		x[i] = *c.a.at(i, k)
	}
	copy(x[k:], c.a.row(k)[k:])
	c.update(x, c.pending(), c.w, k)
}

// single takes the updated row x, which is number k, as a pivot.
func (c *crout) single(x []float64, k int) {
	j := c.done
	c.swapSymmetric(j, k)
	copy(c.w.row(j - c.first)[j:], x[j:])
	floats.ScaleTo(c.u.row(j)[j:], 1/x[j], x[j:])
	c.diagonal, c.beside = append(c.diagonal, 1/x[j]), append(c.beside, 0)
	if x[j] < 0 {
		c.negative++
	}
	c.accept(k, k, x[j])
}

// double takes the updated rows x and y, which are numbers k < r, as one pivot.
func (c *crout) double(x, y []float64, k, r int) {
	j := c.done
	c.swapSymmetric(j, k)
	c.swapSymmetric(j+1, r)
	copy(c.w.row(j - c.first)[j:], x[j:])
	copy(c.w.row(j + 1 - c.first)[j:], y[j:])
	det := x[j]*y[j+1] - x[j+1]*x[j+1]
	p, b, q := y[j+1]/det, -x[j+1]/det, x[j]/det
	top, bottom := c.u.row(j), c.u.row(j+1)
	for i := j + 2; i < len(x); i++ {
		top[i], bottom[i] = p*x[i]+b*y[i], b*x[i]+q*y[i]
	}
	top[j], top[j+1], bottom[j+1] = 1, 0, 1
	c.diagonal, c.beside = append(c.diagonal, p, q), append(c.beside, b, 0)
	switch {
	case det < 0:
		c.negative++
	case x[j] < 0:
		c.negative += 2
	}
	size := det / max(math.Abs(x[j]), math.Abs(x[j+1]), math.Abs(y[j+1]))
	c.accept(k, k, size)
	c.accept(r, r, size)
}

// swapSymmetric exchanges the unknowns j <= k everywhere.
func (c *crout) swapSymmetric(j, k int) {
	if j == k {
		return
	}
	a := &c.a
	a.swapColumns(span{c.done, j}, j, k)
	exchange(a.at(j, j), a.at(k, k))
	for i := j + 1; i < k; i++ {
		exchange(a.at(j, i), a.at(i, k))
	}
	swapSlices(a.row(j)[k+1:], a.row(k)[k+1:])
	c.u.swapColumns(span{0, c.done}, j, k)
	c.w.swapColumns(span{0, c.done - c.first}, j, k)
	exchange(&c.tried[j], &c.tried[k])
	exchange(&c.partner[j], &c.partner[k])
}

func (v *view) swapColumns(rows span, j, k int) {
	for i := rows.first; i < rows.end && j != k; i++ {
		exchange(v.at(i, j), v.at(i, k))
	}
}

func swapSlices(x, y []float64) {
	for i := range x {
		x[i], y[i] = y[i], x[i]
	}
}
