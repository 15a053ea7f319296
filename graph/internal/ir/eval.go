package ir

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Matrix is a row-major value.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// at repeats a single row or column.
func (m Matrix) at(i, j int) float64 {
	return m.Data[min(i, m.Rows-1)*m.Cols+min(j, m.Cols-1)]
}

func (m Matrix) general() blas64.General {
	return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Cols, Data: m.Data}
}

// Scalar computes one entry of an element-wise operation, ignoring the
// operands that it does not have.
func Scalar(op Op, data []float64, a, b, c float64) float64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case MulZero:
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	case Div:
		return a / b
	case Less:
		return indicator(a < b)
	case LessEqual:
		return indicator(a <= b)
	case Equal:
		return indicator(a == b)
	case Select:
		if a != 0 {
			return b
		}
		return c
	case Atan2:
		return math.Atan2(a, b)
	case Broadcast:
		return a
	case Poly:
		sum := data[len(data)-1]
		for k := len(data) - 2; k >= 0; k-- {
			sum = sum*a + data[k]
		}
		return sum
	case Pow:
		return math.Pow(a, data[0])
	default:
		return functions[op](a)
	}
}

var functions = [opCount]func(float64) float64{
	Abs: math.Abs, Sqrt: math.Sqrt, Exp: math.Exp, Log: math.Log, Sin: math.Sin, Cos: math.Cos, Tanh: math.Tanh,
	Erf: math.Erf, Asin: math.Asin, Acos: math.Acos, Atan: math.Atan, Sinh: math.Sinh, Floor: math.Floor,
	NormalCDF: func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 },
	NormalPDF: func(x float64) float64 { return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi) },
	Sigmoid:   func(x float64) float64 { return 1 / (1 + math.Exp(-x)) },
	Softplus:  func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) },
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Eval overwrites out with an operation's result, by its plain definition. It
// is the reference for the compiler, and does not take leaves.
func Eval(op Op, attr Attr, out Matrix, args []Matrix) {
	a := args[0]
	if op.Elementwise() {
		b, c := args[min(1, len(args)-1)], args[len(args)-1]
		for i := range out.Rows {
			for j := range out.Cols {
				out.Data[i*out.Cols+j] = Scalar(op, attr.Data, a.at(i, j), b.at(i, j), c.at(i, j))
			}
		}
		return
	}
	clear(out.Data)
	switch op {
	case MatMul:
		blas64.Gemm(transpose(attr.TransA), transpose(attr.TransB), 1, a.general(), args[1].general(), 0, out.general())
	case Transpose:
		for k, v := range a.Data {
			out.Data[k%a.Cols*out.Cols+k/a.Cols] = v
		}
	case SumRows:
		for k, v := range a.Data {
			out.Data[k%a.Cols] += v
		}
	case SumCols:
		for k, v := range a.Data {
			out.Data[k/a.Cols] += v
		}
	case Slice:
		copy(out.Data, a.Data[attr.Index*a.Cols:])
	case Pad:
		copy(out.Data[attr.Index*a.Cols:], a.Data)
	case Sample:
		attr.Call(a.Data, a.Cols, a.Cols, out.Data)
	case Pairs:
		for r := range out.Rows {
			for p := range out.Cols {
				out.Data[r*out.Cols+p] = a.at(r/args[1].Rows, p) * args[1].at(r%args[1].Rows, p)
			}
		}
	default:
		evalDifferences(op, out, args)
	}
}

func transpose(set bool) blas.Transpose {
	if set {
		return blas.Trans
	}
	return blas.NoTrans
}

func evalDifferences(op Op, out Matrix, args []Matrix) {
	factor := args[0]
	if op != Distance {
		args = args[1:]
	}
	x, z, n := args[0], args[1], out.Cols
	for j := range z.Rows {
		for k := range z.Cols {
			w := 1.0
			if len(args) == 3 {
				w = args[2].at(j, k)
			}
			for p := range n {
				d := x.Data[k*n+p] - z.Data[j*z.Cols+k]
				switch op {
				case Distance:
					out.Data[j*n+p] += w * d * d
				case Pull:
					out.Data[k*n+p] += factor.Data[j*n+p] * w * d
				default:
					out.Data[j*n+p] += factor.Data[k*n+p] * w * d
				}
			}
		}
	}
}
