package tt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// dependent is the share of a function that may lie outside the span of others, for it
// to count as their combination. It is just above rounding.
const dependent = 2e-14

// Compressed returns t at its least ranks, by interpolative decompositions. It drops only
// what depends linearly on the rest. Unlike a truncated SVD, it thus keeps a term that is
// small in the mean but large somewhere, and it keeps the zeros of a sparse core. A train
// with an entry that is not finite becomes NaN.
func (t Train) Compressed() Train {
	for range 2 {
		cores := slices.Clone(t.Cores)
		for k := range cores {
			if sum := floats.Sum(cores[k].Data); math.IsNaN(sum - sum) {
				return Constant(math.NaN())
			}
			var transfer [][]float64
			if cores[k], transfer = independentColumns(cores[k]); transfer == nil {
				return Train{}
			}
			if k+1 < len(cores) {
				cores[k+1] = transferred(transfer, cores[k+1])
			} else {
				t.Factor *= transfer[0][0]
			}
		}
		t.Cores = Reversed(cores)
	}
	return t
}

// independentColumns factors c into some of its columns, scaled to a largest entry of
// one, and a matrix. The matrix is nil if c is zero.
func independentColumns(c Core) (Core, [][]float64) {
	columns, sizes := make([][]float64, c.Right), make([]float64, c.Right)
	for b := range columns {
		columns[b] = make([]float64, c.Left*c.Size)
		for i := range columns[b] {
			columns[b][i] = c.Data[i*c.Right+b]
		}
		if sizes[b] = floats.Norm(columns[b], math.Inf(1)); sizes[b] > 0 {
			for i := range columns[b] {
				columns[b][i] /= sizes[b]
			}
		}
	}
	kept, transfer := interpolative(columns)
	if len(kept) == 0 {
		return c, nil
	}
	result := NewCore(c.Axis, c.Left, c.Size, len(kept))
	for j, b := range kept {
		floats.Mul(transfer[j], sizes)
		for i := range c.Left * c.Size {
			result.Data[i*len(kept)+j] = c.Data[i*c.Right+b] / sizes[b]
		}
	}
	return result, transfer
}

// interpolative picks columns by a pivoted Gram-Schmidt process, which overwrites them.
// Column b is the sum over j of column kept[j] times transfer[j][b].
func interpolative(columns [][]float64) (kept []int, transfer [][]float64) {
	squares := make([]float64, len(columns))
	for b, column := range columns {
		squares[b] = floats.Dot(column, column)
	}
	taken := make([]bool, len(columns))
	for {
		pivot, most := -1, dependent*dependent
		for b, column := range columns {
			if !taken[b] && squares[b] > 0 {
				if share := floats.Dot(column, column) / squares[b]; !(share <= most) {
					pivot, most = b, share
				}
			}
		}
		if pivot < 0 {
			break
		}
		row, direction := make([]float64, len(columns)), columns[pivot]
		kept, transfer, taken[pivot], row[pivot] = append(kept, pivot), append(transfer, row), true, 1
		for b, column := range columns {
			for pass := 0; pass < 2 && !taken[b]; pass++ { // the second takes out the rounding of the first
				share := floats.Dot(direction, column) / (most * squares[pivot])
				if share == 0 {
					break
				}
				floats.AddScaled(column, -share, direction)
				row[b] += share
			}
		}
	}
	for j := len(kept) - 1; j >= 0; j-- {
		for l := j + 1; l < len(kept); l++ {
			floats.AddScaled(transfer[j], -transfer[j][kept[l]], transfer[l])
		}
	}
	for _, row := range transfer {
		for b, v := range row {
			if math.Abs(v) < dependent/8 {
				row[b] = 0
			}
		}
	}
	return kept, transfer
}

// transferred multiplies c by a matrix from the left. What cancels up to rounding becomes
// zero, or the next core would take that rounding for a function of its own.
func transferred(transfer [][]float64, c Core) Core {
	result, width := NewCore(c.Axis, len(transfer), c.Size, c.Right), c.Size*c.Right
	gross := make([]float64, width)
	for j, row := range transfer {
		out := result.Data[j*width:][:width]
		clear(gross)
		for a, factor := range row {
			if factor == 0 {
				continue
			}
			for i, v := range c.Data[a*width:][:width] {
				out[i] += factor * v
				gross[i] += math.Abs(factor * v)
			}
		}
		for i, v := range out {
			if math.Abs(v) < dependent/8*gross[i] {
				out[i] = 0
			}
		}
	}
	return result
}
