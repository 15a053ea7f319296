package dense

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func BenchmarkDense(b *testing.B) {
	for _, n := range []int{24, 100, 484, 1500, 4000} {
		a := gaussian(rand.New(rand.NewPCG(1, 2)), n, 1)
		l, c := mustFactor(b, mat.DenseCopyOf(a)), mat.NewDense(n, n, nil)
		x, y := a.RawRowView(0), make([]float64, n)
		square, cube := float64(n*n), float64(n*n*n)
		for _, job := range []struct {
			name  string
			flops float64
			run   func()
		}{
			{"Mul", 2 * cube, func() { Mul(c, a, l) }},
			{"MulTransposed", 2 * cube, func() { Mul(c, a.T(), l.T()) }},
			{"AddLower", cube, func() { AddLower(c, a, l) }},
			{"MulLower", cube, func() { MulLower(c, l, a) }},
			{"Cholesky", cube / 3, func() { c.Copy(a); mustFactor(b, c) }},
			{"PivotedCholesky", cube / 3, func() { c.Copy(a); PivotedCholesky(c, 0) }},
			{"InvertLower", cube / 3, func() { c.Copy(l); InvertLower(c) }},
			{"MulVec", 2 * square, func() { MulVec(y, a, x) }},
			{"MulVecTransposed", 2 * square, func() { MulVec(y, a.T(), x) }},
			{"Solves", 2 * square, func() { copy(y, x); SolveLower(l, y); SolveLowerT(l, y) }},
			{"GonumMul", 2 * cube, func() { c.Mul(a, l) }},
		} {
			b.Run(fmt.Sprintf("%s/%d", job.name, n), func(b *testing.B) {
				for range b.N {
					job.run()
				}
				b.ReportMetric(job.flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
