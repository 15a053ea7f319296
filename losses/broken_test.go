package losses

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

func TestFaceTermsAreNitschesOnTheCellsOwnSide(t *testing.T) {
	square, _ := domain.Box([]float64{0, 0}, []float64{1, 1})
	loss, err := Nitsche(Problem{
		Domain: square, Boundary: []Condition{{Dirichlet: Constant(0)}},
		Diffusion: func(p Point) graph.Expr {
			g := p.X.Graph()
			return graph.If(graph.Less(graph.Row(p.X, 0), g.Scalar(0.5)), g.Scalar(3), g.Scalar(100))
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	broken, err := loss.Broken()
	if err != nil {
		t.Fatal(err)
	}
	s := broken.Face
	program, err := graph.Compile(graph.Compiled, s.Densities[0], s.Variation[3], s.Each(s.Tangent(0, 1)), s.Norm)
	if err != nil {
		t.Fatal(err)
	}
	// The point, normal, patch, sharpness, inner point, jet and face value.
	row := []float64{0.5, 0.2, 1, 0, 0, 10, 0.49, 0.2, 2, 5, 7, 1.5}
	results, err := program.Run(s.Sources(graph.Points(len(row), row))...)
	if err != nil {
		t.Fatal(err)
	}
	const gap, flux, penalty = 0.5, 15, 30
	for i, want := range []float64{penalty*gap*gap/2 - gap*flux, flux - penalty*gap, -3, penalty * gap * gap} {
		if math.Abs(results[i][0]-want) > 1e-12 {
			t.Errorf("output %d is %v, not %v", i, results[i][0], want)
		}
	}
}
