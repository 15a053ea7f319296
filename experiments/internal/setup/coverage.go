package setup

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/table"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// A lookup may stand in a branch or a boundary condition that applies only where its table has
// rows. So each is made NaN beyond them, and the loss shows whether that matters.

// beyond is 0 where a function has rows, and else NaN.
type beyond struct{ *table.Function }

func (beyond) Rows() int       { return 1 }
func (beyond) Smoothness() int { return math.MaxInt32 }

func (b beyond) Sample(order int, x []float64, count, stride int, dst []float64) {
	point := make([]float64, len(b.Axes))
	for p := 0; p < count && order == 0; p++ {
		for k := range point {
			point[k] = x[k*stride+p]
		}
		if !b.Covers(point) {
			dst[p] = math.NaN()
		}
	}
}

// checkCoverage refuses a table that the loss reads at a point beyond its rows.
func (s *Setup) checkCoverage() error {
	if !s.File.InTime() {
		return s.checkCoverageAt(0)
	}
	for _, t := range []float64{0, s.File.Time.End} { // the clock must end at the end
		s.At(t)
		if err := s.checkCoverageAt(t); err != nil {
			return err
		}
	}
	return nil
}

func (s *Setup) checkCoverageAt(time float64) error {
	anyModel := func(x graph.Expr) graph.Expr {
		ones := slices.Repeat([]float64{1}, s.Loss.Components())
		return graph.Mul(x.Graph().Vector(ones...), graph.Shift(2, graph.Scale(1e-3, graph.Sin(graph.Sum(x)))))
	}
	r, x := s.findExtrapolation(anyModel, false)
	if x == nil {
		return nil
	}
	at := make([]float64, len(r.Axes))
	for k, axis := range r.Axes {
		at[k] = append(x[:len(x):len(x)], time)[max(axis.Input, 0)]
	}
	fault := fmt.Errorf("does not cover the domain: it is read at %s, and the nearest row is %s", r.Place(at), r.Nearest(at))
	if r.byValue {
		fault = fmt.Errorf("is read beyond its rows at the point %s: they run %s", writePoint(x), r.Ends())
	}
	_, blame, _ := s.tables.find(r.table)
	return s.File.Errorf("tables."+r.table, "%w", blame(fault))
}

// Extrapolation names a table that is read at a value of the solution beyond its rows.
func (s *Setup) Extrapolation(model models.Model) error {
	r, x := s.findExtrapolation(model.Value, true)
	if x == nil {
		return nil
	}
	return fmt.Errorf("the solution reads the table %q beyond its rows, as at the point %s, and gets the nearest row's value there: they run %s",
		r.table, writePoint(x), r.Ends())
}

// findExtrapolation looks among the lookups that depend on the fields, or among the others.
func (s *Setup) findExtrapolation(u func(graph.Expr) graph.Expr, ofFields bool) (reading, []float64) {
	if len(s.File.Tables) == 0 {
		return reading{}, nil
	}
	defer func() { s.tables.watch = nil }()
	var readings []reading
	var watched *table.Function
	known := map[*table.Function]bool{}
	s.tables.watch = func(r reading) graph.Expr {
		switch {
		case (len(graph.Fields(r.at)) > 0) != ofFields:
		case r.Function == watched:
			return graph.Sample(beyond{r.Function}, r.at)
		case !known[r.Function]:
			known[r.Function], readings = true, append(readings, r)
		}
		return r.at.Graph().Scalar(0)
	}
	_, plain, err := s.sampleLoss(u)
	for i := 0; i < len(readings) && err == nil; i++ {
		watched = readings[i].Function
		points, values, _ := s.sampleLoss(u) // it differs from the last only by a term
		for k, v := range values {
			if math.IsNaN(v) && !math.IsNaN(plain[k]) {
				return readings[i], points[k]
			}
		}
	}
	return reading{}, nil
}

// sampleLoss returns the sum of the loss's densities at points inside the domain and on its boundary.
func (s *Setup) sampleLoss(u func(graph.Expr) graph.Expr) (points [][]float64, values []float64, err error) {
	const count = 2048
	form, err := s.Loss.Build(u)
	sampler, failed := quadrature.NewSampler(s.Domain, count, count)
	if err != nil || failed != nil {
		return nil, nil, errors.Join(err, failed)
	}
	zero := form.Interior.X.Graph().Scalar(0)
	sums := []graph.Expr{form.Interior.Each(zero), form.Boundary.Each(zero)}
	for _, term := range form.Integrands {
		if term.Site < len(sums) {
			sums[term.Site] = graph.Add(sums[term.Site], term.Density)
		}
	}
	program, err := graph.Compile(graph.Compiled, sums...)
	if err != nil {
		return nil, nil, err
	}
	rule := sampler.Sobol(0)
	results, err := program.Run(s.Loss.Sources(rule, nil)...)
	for site, set := range []quadrature.Set{rule.Interior, rule.Boundary} {
		stored := quadrature.Collect(set, s.Domain.Dim(), site > 0)
		for i := 0; i < stored.Len() && err == nil; i++ {
			points, values = append(points, stored.At(i)), append(values, results[site][i])
		}
	}
	return points, values, err
}
