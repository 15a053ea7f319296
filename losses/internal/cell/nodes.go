package cell

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"
)

// MaxOrder is the largest order that a Grid may ask for. Curved cells and
// checking rules go up to maxNodes.
const (
	MaxOrder = 32
	maxNodes = 2 * MaxOrder
)

// Nodes is a quadrature rule on [0, 1].
type Nodes struct{ At, Weight []float64 }

var (
	gaussRules   [3][maxNodes + 1]atomic.Pointer[Nodes]
	lobattoRules [maxNodes + 1]atomic.Pointer[Nodes]
)

// Gauss returns the n-point rule that is exact for t^power times a polynomial
// of degree 2n-1. The power is at most 2.
func Gauss(n, power int) *Nodes {
	slot := &gaussRules[power][n]
	if rule := slot.Load(); rule != nil {
		return rule
	}
	rule := jacobi(n, 0, float64(power))
	for i, t := range rule.At {
		rule.Weight[i] /= float64(power+1) * math.Pow(t, float64(power))
	}
	slot.Store(rule)
	return rule
}

// Lobatto returns the n-point rule that includes both ends, for n >= 3.
func Lobatto(n int) *Nodes {
	if rule := lobattoRules[n].Load(); rule != nil {
		return rule
	}
	inner, end := jacobi(n-2, 1, 1), 1/float64(n*(n-1))
	rule := &Nodes{At: []float64{0}, Weight: []float64{end}}
	for i, t := range inner.At {
		rule.At, rule.Weight = append(rule.At, t), append(rule.Weight, inner.Weight[i]/(6*t*(1-t)))
	}
	rule.At, rule.Weight = append(rule.At, 1), append(rule.Weight, end)
	lobattoRules[n].Store(rule)
	return rule
}

// jacobi returns the Gauss rule for the weight (1-t)^a t^b, scaled to sum to
// one, from the eigenvectors of the recurrence matrix (Golub and Welsch).
func jacobi(n int, a, b float64) *Nodes {
	recurrence := mat.NewSymDense(n, nil)
	recurrence.SetSym(0, 0, (b-a)/(a+b+2))
	for i := 1; i < n; i++ {
		k := float64(i)
		s := 2*k + a + b
		recurrence.SetSym(i, i, (b*b-a*a)/(s*(s+2)))
		recurrence.SetSym(i-1, i, 2/s*math.Sqrt(k*(k+a)*(k+b)*(k+a+b)/(s*s-1)))
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(recurrence, true)
	eigen.VectorsTo(&vectors)
	rule := &Nodes{At: eigen.Values(nil), Weight: make([]float64, n)}
	for i, x := range rule.At {
		rule.At[i], rule.Weight[i] = (1+x)/2, vectors.At(0, i)*vectors.At(0, i)
	}
	return rule
}
