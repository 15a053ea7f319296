package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// standardErrors takes the measured residuals as independent with one variance, which it estimates
// from them. The other residuals count as prior knowledge. It is nil without spare measurements.
func (m *minimizer) standardErrors(measured []bool) []float64 {
	if m.jacobian == nil || measured == nil {
		return nil
	}
	c, count := newCurvature(m.hessian, m.size), len(m.at.x)
	inverse := mat.NewDense(count, count, nil)
	inverse.Apply(func(i, j int, _ float64) float64 { return 2 * c.inverse(i, j) }, inverse)
	var squares, freedom float64
	for k, r := range m.at.residuals {
		if row := m.jacobian.RowView(k); measured[k] {
			// What the fit takes of a measurement is its leverage.
			squares, freedom = squares+r*r, freedom+1-mat.Inner(row, inverse, row)
		}
	}
	if freedom < 0.5 {
		return nil
	}
	errors := make([]float64, count)
	for i := range errors {
		errors[i] = math.Sqrt(squares / freedom * inverse.At(i, i))
	}
	return errors
}

const (
	// Constants are confounded if a combination of them has less than this share of their own effects,
	confounded = 1e-3
	// or if they are correlated beyond this, and their standard errors exceed their sizes.
	correlated = 0.95
)

// unidentified returns the constants that the misfit does not determine, and says why.
func (m *minimizer) unidentified(names []string, errors []float64) (open []bool, warnings []string) {
	c := newCurvature(m.hessian, m.size)
	open = make([]bool, len(names))
	report := func(format string, is func(i int) bool) {
		var found []string
		for i, name := range names {
			if !open[i] && is(i) {
				open[i], found = true, append(found, name)
			}
		}
		if found != nil {
			warnings = append(warnings, fmt.Sprintf(format, list(found)))
		}
	}
	report("the misfit does not depend on %s, which the fit leaves unchanged", func(i int) bool { return c.scale[i] == 0 })
	if m.jacobian == nil {
		return open, warnings
	}
	report("the data cannot tell %s apart: other values fit as well, so fix one, or add measurements of another kind", func(i int) bool {
		for k, value := range c.values {
			if v := mat.Col(nil, k, &c.vectors); value < confounded*confounded && math.Abs(v[i]) > floats.Norm(v, math.Inf(1))/10 {
				return true
			}
		}
		return false
	})
	// These keep their standard errors, which say the same.
	certain, vague := slices.Clone(open), func(i int) bool { return errors != nil && errors[i] > max(m.size(i), math.Abs(m.start[i])) }
	report("at this noise the data cannot tell %s apart: their standard errors exceed their sizes", func(i int) bool {
		for j := range names {
			if j != i && !certain[j] && vague(i) && vague(j) && math.Abs(c.inverse(i, j)) > correlated*math.Sqrt(c.inverse(i, i)*c.inverse(j, j)) {
				return true
			}
		}
		return false
	})
	return certain, warnings
}

func list(names []string) string {
	const most = 8
	if len(names) > most {
		names = append(names[:most-1:most-1], fmt.Sprint(len(names)-most+1, " more"))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}
