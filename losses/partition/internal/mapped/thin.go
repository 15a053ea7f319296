package mapped

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/quadrature"
)

const (
	// maxFitted bounds the degree, and maxEntries the points times the moments, of a fit.
	maxFitted, maxEntries = 22, 2e7
	// manyPoints is the size from which a rule is thinned.
	manyPoints = 2500
)

// keptShare returns the share of its points that a rule may keep, if the fit is to
// repay itself. For few moments the work at each point counts, and for many the matrices.
func keptShare(moments float64) float64 { return min(0.6, 0.35+70/moments) }

// thinned returns a rule with the moments of the fine one, and fewer points if it
// can. It takes a coarse rule on the same tiles, and changes its weights as little
// as possible. That rule is nearly right already, so they can stay positive.
func thinned(tiles []Tile, d *demand, fine *quadrature.Points) *quadrature.Points {
	const (
		// A coarse rule has so many points for each degree across the frame, where Gauss has 0.5.
		// Higher degrees need more for a positive fit.
		sparsest, rise, denser = 0.26, 0.018, 1.2
		spare                  = 3.5 // points for each moment; with fewer there is rarely a positive fit
		attempts               = 2
	)
	if d.degree > maxFitted || d.degree < 3 || fine.Len() <= manyPoints {
		return fine
	}
	basis := legendre{degree: d.degree, gauges: d.gauges}
	size, moments := float64(basis.size()), sync.OnceValue(func() []float64 { return basis.moments(fine) })
	least, most, tried := spare*size, min(keptShare(size)*float64(fine.Len()), maxEntries/size), 0
	for density := sparsest + rise*float64(d.degree); density < 1 && least < most && tried < attempts; density *= denser {
		coarse := &quadrature.Points{Dim: 3}
		for i := range tiles {
			var n [3]int
			for axis, length := range tiles[i].lengths(d.gauges) {
				// Polynomials vary fastest near the frame's sides, so a short tile needs more than its share.
				n[axis] = max(int(math.Ceil(density*float64(d.degree+2)*math.Pow(length, 0.6))), 1)
			}
			tiles[i].addTo(coarse, [3]int{n[0], n[1], min(max(n[2], 2), d.degree/2+1)}, true)
		}
		if count := float64(coarse.Len()); count > least {
			if least, tried = count, tried+1; count <= most && basis.fit(coarse, moments()) {
				return coarse
			}
		}
	}
	return fine
}

// lengths returns how far a solid tile reaches along each parameter, as a share of the frame's side.
func (t *Tile) lengths(gauges []gauge) (lengths [3]float64) {
	length := func(a, b cut.Vec) float64 {
		step := b.Plus(-1, a)
		return cut.Vec{gauges[0].along.Dot(step), gauges[1].along.Dot(step), gauges[2].along.Dot(step)}.Norm() / 2
	}
	for axis, lines := range t.lines {
		for _, l := range lines {
			at := func(row int, u float64) cut.Vec { return cut.Vec{l[row].At(u), l[row+1].At(u), l[row+2].At(u)} }
			lengths[axis] = max(lengths[axis], length(at(0, 0), at(0, 1)), length(at(3, 0), at(3, 1)))
			lengths[2] = max(lengths[2], length(at(0, 0), at(3, 0)), length(at(0, 1), at(3, 1)))
		}
	}
	return lengths
}

// legendre is the products of Legendre polynomials in three gauges, up to a total degree.
type legendre struct {
	degree int
	gauges []gauge
}

func (b legendre) size() int { return (b.degree + 1) * (b.degree + 2) * (b.degree + 3) / 6 }

// add adds a multiple of the polynomials at x to a row.
func (b legendre) add(row []float64, scale float64, x cut.Vec) {
	var p [3][maxFitted + 1]float64
	for k, g := range b.gauges {
		xi := g.along.Dot(x.Plus(-1, g.origin))
		p[k][0], p[k][1] = 1, xi
		for n := 1.0; int(n) < b.degree; n++ {
			p[k][int(n)+1] = ((2*n+1)*xi*p[k][int(n)] - n*p[k][int(n)-1]) / (n + 1)
		}
	}
	for i := range b.degree + 1 {
		for j := range b.degree + 1 - i {
			factor, count := scale*p[0][i]*p[1][j], b.degree+1-i-j
			for k, v := range p[2][:count] {
				row[k] += factor * v
			}
			row = row[count:]
		}
	}
}

func (b legendre) moments(rule *quadrature.Points) []float64 {
	moments := make([]float64, b.size())
	for i, w := range rule.Weight {
		b.add(moments, w, cut.Vec(rule.At(i)))
	}
	return moments
}

// fit changes the weights so that the rule has the given moments, and reports
// whether it could keep them positive. The Gram matrix is nearly singular on a
// part that fills its frame badly, so it is shifted, and the solution refined.
func (b legendre) fit(rule *quadrature.Points, moments []float64) bool {
	const (
		shift, rounds, panel = 1e-15, 25, 256
		// A weight that falls below the least share of its first value is raised, and the fit repeated.
		hopeless, least, raised = -10, 0.01, 0.25
	)
	size, volume := b.size(), moments[0]
	rows, roots := mat.NewDense(rule.Len(), size, nil), make([]float64, rule.Len())
	for i, w := range rule.Weight {
		roots[i] = math.Sqrt(w / volume)
		b.add(rows.RawRowView(i), roots[i], cut.Vec(rule.At(i)))
	}
	gram := mat.NewDense(size, size, nil)
	for first := 0; first < rule.Len(); first += panel {
		columns := mat.DenseCopyOf(rows.Slice(first, min(first+panel, rule.Len()), 0, size).T())
		dense.AddLower(gram, columns, columns)
	}
	for i := range size {
		gram.Set(i, i, gram.At(i, i)+shift)
	}
	if dense.Cholesky(gram) != nil {
		return false
	}
	scaled, miss := append([]float64(nil), roots...), make([]float64, size)
	for range rounds {
		floats.ScaleTo(miss, 1/volume, moments)
		if dense.AddMulVecT(miss, -1, rows, scaled); floats.Norm(miss, math.Inf(1)) <= accuracy {
			floats.MulTo(rule.Weight, scaled, roots)
			floats.Scale(volume, rule.Weight)
			return true
		}
		dense.SolveLower(gram, miss)
		dense.SolveLowerT(gram, miss)
		dense.AddMulVec(scaled, 1, rows, miss)
		for i, root := range roots {
			if scaled[i] < hopeless*root {
				return false
			}
			if scaled[i] < least*root {
				scaled[i] = raised*root - 0.9*min(scaled[i], 0)
			}
		}
	}
	return false
}

// remembered keeps the last few rules, which a solver asks for again and again.
func remembered(rule func(int, *quadrature.Points)) func(int, *quadrature.Points) {
	const kept, largest = 3, 10_000 // rules, and points in each
	var lock sync.Mutex
	var degrees [kept]int
	var rules [kept]*quadrature.Points
	return func(degree int, to *quadrature.Points) {
		lock.Lock()
		defer lock.Unlock()
		var points *quadrature.Points
		for i := range rules {
			if rules[i] != nil && degrees[i] == degree {
				points = rules[i]
			}
		}
		if points == nil {
			points = &quadrature.Points{Dim: 3}
			if rule(degree, points); points.Len() <= largest {
				copy(rules[1:], rules[:])
				copy(degrees[1:], degrees[:])
				rules[0], degrees[0] = points, degree
			}
		}
		to.X, to.Weight = append(to.X, points.X...), append(to.Weight, points.Weight...)
	}
}
