package dense

import (
	"gonum.org/v1/gonum/mat"
)

// PivotedCholesky factors the well-determined part of the symmetric a, which
// it overwrites. It takes the largest remaining pivot at each step, and stops
// when none is above the tolerance. The order lists the rows taken, and the
// lower-triangular l has l lᵀ = a[order, order]. Both are nil if no row was
// taken. A row whose pivot is not finite is never taken.
func PivotedCholesky(a *mat.Dense, tolerance float64) (l *mat.Dense, order []int) {
	p := newPivoting(squareView(a), max(tolerance, 0))
	n, rank := p.u.rows, 0
	for rank < n {
		panel := span{0, n}.piece(rank, panelRows(n-rank))
		rank = p.factorPanel(panel)
		if rank < panel.end {
			break
		}
		subtractSquare(p.u.block(rank, rank, n-rank, n-rank), p.u.block(panel.first, rank, panel.len(), n-rank))
	}
	if rank == 0 {
		return nil, nil
	}
	p.swapEarlierRows(rank)
	l = mat.NewDense(rank, rank, nil)
	result := viewOf(l)
	for i := range rank {
		copy(result.row(i)[i:], p.u.row(i)[i:rank])
	}
	result.mirror(upper)
	result.clearUpper()
	return l, p.order[:rank]
}

// panelRows balances the slow work inside a panel against the memory traffic
// of updating the n rows that remain.
func panelRows(n int) int { return min(maxPanelRows, roundUp(16+n/32, 8)) }

const maxPanelRows = 96

// pivoting is the state of a pivoted factorisation.
type pivoting struct {
	u         view
	tolerance float64
	order     []int
	// pivots is what remains of the diagonal.
	pivots []float64
	// Step j swapped j with partner[j]. Row i has seen the steps before seen[i].
	partner, seen []int
}

func newPivoting(a view, tolerance float64) *pivoting {
	a.mirror(lower)
	n := a.rows
	p := &pivoting{
		u: a, tolerance: tolerance,
		order: make([]int, n), pivots: make([]float64, n), partner: make([]int, n), seen: make([]int, n),
	}
	for i := range p.order {
		p.order[i] = i
	}
	return p
}

// factorPanel returns the first row that it did not finish.
func (p *pivoting) factorPanel(panel span) int {
	for i := panel.first; i < p.u.rows; i++ {
		p.pivots[i] = *p.u.at(i, i)
	}
	var column [maxPanelRows]float64
	for j := panel.first; j < panel.end; j++ {
		best := p.largestPivot(j)
		if best < 0 {
			return j
		}
		p.swap(panel.first, j, best)
		p.partner[j], p.seen[j] = best, panel.end
		eliminate(p.u, panel.first, j, column[:])
		row, pivots := p.u.row(j)[j:], p.pivots[j:]
		row[0] = pivots[0] // the same sum, but known to be positive
		scaleRow(row)
		for i, v := range row {
			pivots[i] -= v * v
		}
	}
	return panel.end
}

// largestPivot gives the index of the largest usable pivot from first on, or -1.
func (p *pivoting) largestPivot(first int) int {
	best, largest := -1, p.tolerance
	for i, pivot := range p.pivots[first:] {
		if usable(pivot, largest) {
			best, largest = first+i, pivot
		}
	}
	return best
}

// swap exchanges rows and columns j <= k in the upper triangle, from row first on.
func (p *pivoting) swap(first, j, k int) {
	if j == k {
		return
	}
	exchange(&p.order[j], &p.order[k])
	exchange(&p.pivots[j], &p.pivots[k])
	u := p.u
	for i := first; i < j; i++ {
		exchange(u.at(i, j), u.at(i, k))
	}
	exchange(u.at(j, j), u.at(k, k))
	rowJ, rowK := u.row(j), u.row(k)
	for i := j + 1; i < k; i++ {
		exchange(&rowJ[i], &u.data[i*u.rowStep+k])
	}
	for i := k + 1; i < u.cols; i++ {
		exchange(&rowJ[i], &rowK[i])
	}
}

// swapEarlierRows catches up on the swaps that came after each row's panel.
// Doing so row by row stays in the cache.
func (p *pivoting) swapEarlierRows(rank int) {
	forEach(rank, memoryCost*rank*rank, func(i int) {
		row := p.u.row(i)
		for j := p.seen[i]; j < rank; j++ {
			exchange(&row[j], &row[p.partner[j]])
		}
	})
}

func exchange[T any](a, b *T) { *a, *b = *b, *a }
