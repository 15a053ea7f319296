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
	// Fitting takes the points times the square of the moments. Above this degree that is more than it saves.
	maxFitted = 14
	// A rule is thinned if it has more points than this, and would lose at least half.
	manyPoints = 2500
	// With more moments than twice this it must lose more, in proportion, to repay the fit.
	cheapMoments = 120
)

// thinned returns a rule with fewer points than the fine one, and its moments.
// It takes a coarse rule on the same tiles, and changes its weights as little as
// possible. That rule is nearly right already, so they stay positive.
func thinned(tiles []Tile, d *demand, fine *quadrature.Points) *quadrature.Points {
	if d.degree > maxFitted || d.degree < 3 || fine.Len() <= manyPoints {
		return fine
	}
	var moments []float64
	basis := legendre{degree: d.degree, gauges: d.gauges}
	for _, slack := range [...]float64{1e13, 1e11, 1e9} {
		rough, coarse := *d, &quadrature.Points{Dim: 3}
		rough.tolerance *= slack
		for i := range tiles {
			if n := tiles[i].orders(&rough); tiles[i].measure > d.tolerance*slack*1e-6 {
				tiles[i].addTo(coarse, [3]int{max(n[0], 2), max(n[1], 2), min(n[2], d.degree/2+2)}, true)
			}
		}
		if float64(coarse.Len()) > min(0.5, cheapMoments/float64(basis.size()))*float64(fine.Len()) {
			break
		}
		if coarse.Len() < 2*basis.size() {
			continue
		}
		if moments == nil {
			moments = basis.moments(fine)
		}
		if basis.fit(coarse, moments) {
			return coarse
		}
	}
	return fine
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
// whether they are still positive. The Gram matrix is nearly singular on a
// part that fills its frame badly, so it is shifted, and the solution refined.
func (b legendre) fit(rule *quadrature.Points, moments []float64) bool {
	const shift, rounds = 1e-15, 12
	size, volume := b.size(), moments[0]
	rows, roots := mat.NewDense(rule.Len(), size, nil), make([]float64, rule.Len())
	for i, w := range rule.Weight {
		roots[i] = math.Sqrt(w / volume)
		b.add(rows.RawRowView(i), roots[i], cut.Vec(rule.At(i)))
	}
	gram := mat.NewDense(size, size, nil)
	dense.AddMul(gram, 1, rows.T(), rows)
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
			return floats.Min(rule.Weight) > 0
		}
		dense.SolveLower(gram, miss)
		dense.SolveLowerT(gram, miss)
		dense.AddMulVec(scaled, 1, rows, miss)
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
