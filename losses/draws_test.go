package losses

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

type drawnSource interface {
	graph.Source
	Draws() []graph.Draw
}

// checkDraws compares the rows that draw makes of random points with those of Fill.
func checkDraws(t *testing.T, draw func(s drawnSource, rows int) []float64) {
	made := func(d domain.Domain, err error) domain.Domain {
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
	box, sector := made(domain.Box([]float64{-1, 0, 2}, []float64{1, 0.5, 5})), made(domain.Sector(1.5, 1.5*math.Pi))
	for name, d := range map[string]domain.Domain{
		"box": box, "sector": sector, "disc": made(domain.Ball([]float64{1, -2}, 3)), "interval": made(domain.Box([]float64{1}, []float64{3})),
		"ball":                    made(domain.Ball([]float64{1, -2, 0.5}, 1.5)),
		"periodic box":            made(domain.Periodic(box, 1)),
		"box with a parameter":    made(domain.Extrude(box, []float64{1}, []float64{4})),
		"sector with a parameter": made(domain.Extrude(sector, []float64{1}, []float64{4})),
	} {
		sampler, err := quadrature.NewSampler(d, 333, 211)
		if err != nil {
			t.Fatal(err)
		}
		rule, dim := sampler.Random(7, 3), d.Dim()
		for rows, s := range map[int]drawnSource{1 + dim: interiorSource{rule.Interior, dim}, 3 + 2*dim: boundarySource{rule.Boundary, dim, nil}} {
			if s.Len() == 2 { // the ends of an interval
				continue
			}
			want := make([]float64, rows*s.Len())
			s.Fill(0, s.Len(), want, s.Len())
			if s.Draws() == nil || !slices.EqualFunc(draw(s, rows), want, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
				t.Errorf("%s: the set of %d rows is not drawn as it is filled", name, rows)
			}
		}
	}
}

func TestDrawsDescribeTheRandomPoints(t *testing.T) {
	factor := func(f graph.DrawnFactor, index int) float64 {
		z := f.Counter + uint64(index)*0x9e3779b97f4a7c15
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		u := float64(z>>11|1) / (1 << 53)
		return [...]float64{
			0: 1, graph.DrawnUniform: u, graph.DrawnRoot: math.Sqrt(u), graph.DrawnCosine: math.Cos(f.Angle * u), graph.DrawnSine: math.Sin(f.Angle * u),
			graph.DrawnCubeRoot: math.Cbrt(u), graph.DrawnHeight: 2*u - 1, graph.DrawnRing: math.Sqrt(1 - (2*u-1)*(2*u-1)),
		}[f.Function]
	}
	checkDraws(t, func(s drawnSource, rows int) (values []float64) {
		for r := range rows {
			for _, draw := range s.Draws() {
				for i, row := 0, draw.Rows[r]; i < draw.Count; i++ {
					values = append(values, row.Shift+row.Scale*factor(row.Factors[0], i)*factor(row.Factors[1], i)*factor(row.Factors[2], i))
				}
			}
		}
		return values
	})
}

func TestOtherPointsHaveNoDraws(t *testing.T) {
	square, _ := domain.Box([]float64{0, 0}, []float64{1, 1})
	disc, _ := domain.Ball([]float64{0, 0}, 0.5)
	cut, _ := domain.Difference(square, disc)
	onSquare, _ := quadrature.NewSampler(square, 100, 100)
	onCut, _ := quadrature.NewSampler(cut, 100, 100)
	for name, s := range map[string]drawnSource{
		"Sobol points":        interiorSource{onSquare.Sobol(1).Interior, 2},
		"a combination":       interiorSource{onCut.Random(1, 1).Interior, 2},
		"a varying sharpness": boundarySource{onSquare.Random(1, 1).Boundary, 2, make([]float64, 100)},
	} {
		if s.Draws() != nil {
			t.Errorf("%s would be drawn on a device", name)
		}
	}
}
