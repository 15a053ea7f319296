package report

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// leftOf has one condition, where x < limit.
func leftOf(d domain.Domain, limit float64) Boundary {
	return Boundary{Domain: d, Conditions: []string{markup, "none"}, Classify: func(p *quadrature.Points) ([]int, error) {
		found := make([]int, p.Len())
		for i := range found {
			if p.At(i)[0] >= limit {
				found[i] = 1
			}
		}
		return found, nil
	}}
}

func TestSharesOfTheBoundary(t *testing.T) {
	conditions, parts, err := leftOf(box([]float64{0, 0}, []float64{4, 3}), 1).Shares()
	if err != nil || math.Abs(conditions[0].Measure-5) > 0.01 || math.Abs(conditions[1].Measure-9) > 0.01 {
		t.Errorf("%v, %v", conditions, err)
	}
	want := map[string]float64{"left": 3, "right": 3, "bottom": 4, "top": 4}
	for _, part := range parts {
		if math.Abs(part.Measure-want[part.Name]) > 1e-9 || len(parts) != len(want) {
			t.Errorf("%v", parts)
		}
	}
}

func TestArrowsLeaveTheDomainInTheirConditionsColour(t *testing.T) {
	ring := must(domain.Difference(ball(2, 1), ball(2, 0.5)))
	for _, d := range []domain.Domain{ring, ball(3, 1)} {
		figures, _, err := leftOf(d, 0.3).figures()
		if err != nil {
			t.Fatal(err)
		}
		for i, layer := range figures[len(figures)-1].Panels[0].(chart.Map).Layers {
			if len(layer.Normals) < 5 {
				t.Errorf("%d arrows for %s", len(layer.Normals), layer.Name)
			}
			for _, n := range layer.Normals {
				moved := func(step float64) []float64 {
					return []float64{n[0][0] + step*n[1][0], n[0][1] + step*n[1][1], 0}[:d.Dim()]
				}
				misplaced := i == 0 && n[0][0] > 0.36 || i == 1 && n[0][0] < 0.24
				if d.Contains(moved(0.05)) || !d.Contains(moved(-0.05)) || misplaced {
					t.Errorf("%d-D, %s: arrow %v", d.Dim(), layer.Name, n)
				}
			}
		}
	}
}

func TestEveryDimensionGetsACheckPage(t *testing.T) {
	for _, d := range []domain.Domain{cube(1), must(domain.Named(cube(2), markup)), cube(3), cube(10), ball(50, 1)} {
		c := Check{Title: markup, Boundaries: []Boundary{leftOf(d, 0.3)}}
		var html bytes.Buffer
		var err error
		if c.Conditions, c.Parts, err = c.Boundaries[0].Shares(); err == nil {
			err = CheckHTML(&html, c)
		}
		if err != nil || strings.Contains(html.String(), "<blink") || strings.Count(html.String(), "<svg") < 2 {
			t.Errorf("%d-D: %v", d.Dim(), err)
		}
	}
}
