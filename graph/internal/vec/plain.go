package vec

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// step is the plain twin of the handlers. It runs one instruction on the first
// len(x) columns of tile.
func (m *Machine) step(in *Instr, row int, x, tile []float64) {
	switch in.Op {
	case Poly:
		poly(x, m.spread[0][:], m.Static[in.Args[0].at(row):][:in.N+1])
	case Pairs:
		a, b := tile[in.Args[0].at(0)+row/int(in.N)*Width:], tile[in.Args[1].at(0)+row%int(in.N)*Width:]
		for p := range x {
			x[p] = a[p] * b[p]
		}
	case Total:
		m.Sums[in.Args[0].at(row)] += plainDot(x, fill(m.spread[0][:len(x)], 1))
	case TotalMul:
		m.Sums[in.Args[0].at(row)] += plainDot(x, m.operand(in, 1, row, tile, len(x)))
	case Distance, Push, Pull, PullRow, WeightedDistance, WeightedPush, WeightedPull, WeightedPullRow:
		m.differences(in, row, x, tile)
	default:
		a, b := m.operand(in, 0, row, tile, len(x)), m.operand(in, 1, row, tile, len(x))
		if !arithmetic(in.Op, x, a) && !fused(in.Op, x, a, b) {
			function(in.Op, x, a, b)
		}
	}
}

func (m *Machine) operand(in *Instr, i, row int, tile []float64, width int) []float64 {
	if in.Scalars>>i&1 == 1 {
		return fill(m.spread[i][:width], m.Static[in.Args[i].at(row)])
	}
	return tile[in.Args[i].at(row):][:width]
}

func fill(x []float64, value float64) []float64 {
	for p := range x {
		x[p] = value
	}
	return x
}

// arithmetic, like fused, reports whether it knows the operation.
func arithmetic(op Op, x, a []float64) bool {
	x = x[:len(a)]
	switch op {
	case Load:
		copy(x, a)
	case Store:
		copy(a, x)
	case Add:
		plainAddScaled(x, 1, a)
	case AddTo:
		plainAddScaled(a, 1, x)
	case Sub:
		plainAddScaled(x, -1, a)
	case SubFrom:
		for p, v := range a {
			x[p] = v - x[p]
		}
	case Mul:
		for p, v := range a {
			x[p] *= v
		}
	case Square:
		for p, v := range x {
			x[p] = v * v
		}
	case Sqrt:
		for p, v := range x {
			x[p] = math.Sqrt(v)
		}
	default:
		return false
	}
	return true
}

func fused(op Op, x, a, b []float64) bool {
	a, b = a[:len(x)], b[:len(x)]
	switch op {
	case MulAdd:
		for p := range x {
			x[p] = x[p]*a[p] + b[p]
		}
	case AddMul:
		for p := range x {
			x[p] += a[p] * b[p]
		}
	case SubMul:
		for p := range x {
			x[p] -= a[p] * b[p]
		}
	case AddMulTo:
		for p := range x {
			a[p] += x[p] * b[p]
		}
	default:
		return false
	}
	return true
}

// function leaves an operation to its definition in package ir.
func function(op Op, x, a, b []float64) {
	reversed := func(op ir.Op) {
		for p, v := range x {
			x[p] = ir.Scalar(op, nil, a[p], v, 0)
		}
	}
	switch op {
	case DivInto:
		reversed(ir.Div)
	case Greater:
		reversed(ir.Less)
	case GreaterEqual:
		reversed(ir.LessEqual)
	case NormalCDF:
		for p, v := range x {
			x[p], a[p] = ir.Scalar(ir.NormalCDF, nil, v, 0, 0), ir.Scalar(ir.NormalPDF, nil, v, 0, 0)
		}
	default:
		for p, v := range x {
			x[p] = ir.Scalar(ir.Op(op), a, v, a[p], b[p])
		}
	}
}

func poly(x, spare, coefficients []float64) {
	degree := len(coefficients) - 1
	argument := spare[:copy(spare, x)]
	fill(x, coefficients[degree])
	for _, c := range slices.Backward(coefficients[:degree]) {
		for p, v := range argument {
			x[p] = x[p]*v + c
		}
	}
}

func (m *Machine) differences(in *Instr, row int, x, tile []float64) {
	op, weighted := in.Op, in.Op >= WeightedDistance
	if weighted {
		op -= WeightedDistance - Distance
	}
	if op != Pull {
		clear(x)
	}
	pointStep, centreStep := Width, 1
	if op == PullRow {
		pointStep, centreStep = 0, m.state.rows
	}
	for k := range int(in.N) {
		points := tile[in.Args[1].at(row)+k*pointStep:][:len(x)]
		z, w := m.Static[in.Args[2].at(row)+k*centreStep], 1.0
		if weighted {
			w = m.Static[in.Args[3].at(row)+k*centreStep]
		}
		if op == Distance {
			for p, v := range points {
				x[p] += w * (v - z) * (v - z)
			}
			continue
		}
		sum, factor := x, tile[in.Args[0].at(row)+k*Width:][:len(x)]
		if op == Pull {
			sum, factor = factor, sum
		}
		for p, v := range points {
			sum[p] += w * (v - z) * factor[p]
		}
	}
}
