package sparse

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// Kind is what is known of a matrix.
type Kind = dense.Kind

// The kinds of matrix.
const (
	Definite  = dense.Definite
	Symmetric = dense.Symmetric
	General   = dense.General
)

// The ways in which a factorisation fails.
var (
	ErrIndefinite = dense.ErrIndefinite
	ErrSingular   = dense.ErrSingular
)

// threadWork is the number of multiply-adds that repay a goroutine.
const threadWork = 1 << 21

// Factor is a factored matrix. Its methods are safe for concurrent use.
type Factor struct {
	*Analysis
	kind   Kind
	fronts []front
	// The factor is that of the matrix with its rows and columns multiplied by these, unless nil.
	rowScales, colScales []float64
	// A solve keeps a vector for each front in one slice of this length.
	length int
}

// front is the factor of a part. Its unknowns are those that its children
// delayed, its own, and its border.
type front struct {
	*dense.Elimination
	inherited, delayed int
	size, offset       int
}

// Factor factors the sum of the elements. It asks for each element that has
// unknowns once, from several threads, and only reads it. Both triangles must be filled.
//
// Rounding can hide that a matrix is singular: see SmallestPivot.
func (a *Analysis) Factor(ctx context.Context, k Kind, element func(e int) *mat.Dense) (*Factor, error) {
	f := &Factor{Analysis: a, kind: k, fronts: make([]front, len(a.parts))}
	// Cholesky's method does not feel scales, but the choice of pivots does.
	if k != Definite {
		matrices, err := a.collect(ctx, element)
		if err != nil {
			return nil, err
		}
		f.rowScales, f.colScales = a.equilibrate(k, matrices)
		element = func(e int) *mat.Dense { return matrices[e] }
	}
	rest, err := f.factor(ctx, a.root(), element)
	if err != nil {
		return nil, err
	}
	release(rest)
	for i := range f.fronts {
		f.fronts[i].offset = f.length
		f.length += f.fronts[i].size
	}
	return f, nil
}

// eachChild visits the children of a part, side by side if they cost more than
// least and a fair share of the whole.
func eachChild(t *part, cost, least, whole int64, visit func(i int)) {
	if len(t.children) > 0 && cost > least {
		if threads := int64(runtime.GOMAXPROCS(0)); threads > 1 && cost > whole/(4*threads) {
			var other sync.WaitGroup
			other.Go(func() { visit(1) })
			visit(0)
			other.Wait()
			return
		}
	}
	for i := range t.children {
		visit(i)
	}
}

// factor factors a subtree. It returns the front, which ends in the Schur complement.
func (f *Factor) factor(ctx context.Context, t *part, element func(int) *mat.Dense) (*[]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var rests [2]*[]float64
	var errs [2]error
	eachChild(t, t.work, threadWork, f.Work(), func(i int) {
		rests[i], errs[i] = f.factor(ctx, t.children[i], element)
	})
	if err := cmp.Or(ctx.Err(), errs[0], errs[1]); err != nil {
		return nil, err
	}
	fr := &f.fronts[t.index]
	for _, c := range t.children {
		fr.inherited += f.fronts[c.index].delayed
	}
	fr.size = fr.inherited + t.size
	n, upper := fr.size, f.kind != General
	if n == 0 {
		return nil, nil
	}
	buffer := acquire(n * n)
	sum := frontal{data: (*buffer)[:n*n], n: n, upper: upper}
	sum.clear()
	for i, e := range t.elements {
		if len(t.places[i]) > 0 {
			sum.addElement(element(e), t.places[i])
		}
	}
	if f.rowScales != nil && len(t.elements) > 0 {
		sum.scale(f.gather(f.rowScales, t), f.gather(f.colScales, t))
	}
	for i, c := range t.children {
		if child := &f.fronts[c.index]; child.size > 0 {
			var room [16]run
			sum.add((*rests[i])[child.Pivots()*(child.size+1):], child.size, f.runs(room[:0], t, i))
			release(rests[i])
		}
	}
	var err error
	if fr.Elimination, err = dense.EliminateFront(f.kind, mat.NewDense(n, n, sum.data), fr.inherited+t.pivots); err != nil {
		return nil, err
	}
	fr.delayed = fr.inherited + t.pivots - fr.Pivots()
	return buffer, nil
}

// runs appends where the Schur complement of child i goes in the front of t.
func (f *Factor) runs(runs []run, t *part, i int) []run {
	if n := f.fronts[t.children[i].index].delayed; n > 0 {
		runs = append(runs, run{i * f.fronts[t.children[0].index].delayed, n})
	}
	for _, r := range t.children[i].inParent {
		runs = append(runs, run{f.fronts[t.index].inherited + r.at, r.n})
	}
	return runs
}

// gather lists the entries of x at the unknowns of a leaf's front.
func (a *Analysis) gather(x []float64, t *part) []float64 {
	out := make([]float64, 0, t.size)
	for _, blocks := range [][]int{t.own, t.border} {
		for _, b := range blocks {
			out = append(out, x[a.starts[b]:a.starts[b+1]]...)
		}
	}
	return out
}

// Negative is the number of negative eigenvalues of a Symmetric matrix.
func (f *Factor) Negative() (n int) {
	for _, fr := range f.fronts {
		if fr.size > 0 {
			n += fr.Negative()
		}
	}
	return n
}

// SmallestPivot is the least size of a pivot of the equilibrated matrix. Near
// the rounding unit it shows a singular matrix.
func (f *Factor) SmallestPivot() float64 {
	smallest := math.Inf(1)
	for _, fr := range f.fronts {
		if fr.size > 0 {
			smallest = min(smallest, fr.SmallestPivot())
		}
	}
	return smallest
}
