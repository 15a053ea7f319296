package dense

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ofKind is a random matrix. Unless it is definite, its diagonal is zero.
func ofKind(rng *rand.Rand, k Kind, n int) *mat.Dense {
	a := random(rng, n, n)
	switch k {
	case Definite:
		a = times(a, a.T())
	case Symmetric:
		a.Add(a, mat.DenseCopyOf(a.T()))
	}
	for i := range n {
		if k == Definite {
			a.Set(i, i, a.At(i, i)+1)
		} else if i > 0 {
			a.Set(i, i, 0)
		}
	}
	return a
}

func TestCondensedSystemsSolveTheWhole(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, k := range []Kind{Definite, Symmetric, General} {
			for _, n := range []int{1, 2, 3, 8, 17, 33, 101} {
				for _, eliminate := range []func(Kind, *mat.Dense, int) (*Elimination, error){Condense, EliminateFront} {
					checkElimination(t, rng, k, n, eliminate)
				}
			}
		}
	})
}

func checkElimination(t *testing.T, rng *rand.Rand, k Kind, n int, eliminate func(Kind, *mat.Dense, int) (*Elimination, error)) {
	size := n + 1 + rng.IntN(30)
	a := ofKind(rng, k, size)
	work := framed(t, a)
	first, err := eliminate(k, work, n)
	if err != nil {
		t.Fatal(err)
	}
	p := first.Pivots()
	second, err := eliminate(k, work.Slice(p, size, p, size).(*mat.Dense), size-p)
	if err != nil {
		t.Fatal(err)
	}
	b := random(rng, 1, size).RawRowView(0)
	x, y := slices.Clone(b), slices.Clone(b)
	first.Forward(x)
	second.Forward(x[p:])
	second.Backward(x[p:])
	first.Backward(x)
	first.ForwardTransposed(y)
	second.ForwardTransposed(y[p:])
	second.BackwardTransposed(y[p:])
	first.BackwardTransposed(y)
	r, s := slices.Clone(b), slices.Clone(b)
	AddMulVec(r, -1, a, x)
	AddMulVecT(s, -1, a, y)
	if worst := max(floats.Norm(r, 2), floats.Norm(s, 2)) / floats.Norm(x, 2); !(worst < 1e-10) {
		t.Errorf("kind %d, %d of %d unknowns: residual %g", k, n, size, worst)
	}
	if k == Symmetric {
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(size, a.RawMatrix().Data), false)
		want, _ := slices.BinarySearch(eigen.Values(nil), 0)
		if got := first.Negative() + second.Negative(); got != want {
			t.Errorf("%d negative eigenvalues of %d, want %d", got, size, want)
		}
	}
}

func TestSolvesWithMatrices(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{1, 7, 40} {
			b := random(rng, n, 11)
			check := func(name string, a mat.Matrix, solve func(x *mat.Dense)) {
				x, r := framed(t, b), mat.DenseCopyOf(b)
				solve(x)
				AddMul(r, -1, a, x)
				if !(mat.Norm(r, 2) < 1e-11) {
					t.Errorf("%s of size %d: residual %g", name, n, mat.Norm(r, 2))
				}
			}
			for _, k := range []Kind{Definite, Symmetric, General} {
				a := ofKind(rng, k, n)
				e, err := Condense(k, mat.DenseCopyOf(a), n)
				if err != nil {
					t.Fatal(err)
				}
				check("SolveMatrix", a, e.SolveMatrix)
			}
			l := mustFactor(t, ofKind(rng, Definite, n))
			check("SolveLowerMatrix", l, func(x *mat.Dense) { SolveLowerMatrix(lowerOnly(t, l), x) })
			check("SolveLowerTMatrix", l.T(), func(x *mat.Dense) { SolveLowerTMatrix(lowerOnly(t, l), x) })
		}
	})
}

func TestCondenseNamesBadMatrices(t *testing.T) {
	for k, want := range map[Kind]error{Definite: ErrIndefinite, Symmetric: ErrSingular, General: ErrSingular} {
		for _, last := range []float64{1, math.NaN(), math.Inf(1)} {
			if _, err := Condense(k, mat.NewDense(2, 2, []float64{1, 1, 1, last}), 2); !errors.Is(err, want) {
				t.Errorf("kind %d with the entry %g: got %v, want %v", k, last, err, want)
			}
		}
	}
}
