package losses_test

import (
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

func TestAResidualsConditionsAreCountedAndItsFluxCompared(t *testing.T) {
	t.Parallel()
	lap := func(p losses.Point, f graph.Expr) graph.Expr { return p.Div(p.Grad(f)) }
	beam := func(p losses.Point) graph.Expr { return graph.Shift(-1, lap(p, lap(p, p.U))) }
	rod := func(k float64) losses.Density {
		return func(p losses.Point) graph.Expr { return graph.Scale(-k, lap(p, p.U)) }
	}
	zero, ten := losses.Constant(0), losses.Constant(10)
	held, left := losses.Condition{Dirichlet: zero}, losses.Condition{Part: "left", Dirichlet: zero}
	slope := losses.Condition{On: func(p losses.Point) graph.Expr { return graph.Dot(p.Grad(p.U), p.Normal) }, Dirichlet: zero}
	for name, c := range map[string]struct {
		losses.Problem
		missing, mismatch bool
	}{
		"loose beam":   {losses.Problem{Residual: beam, Boundary: []losses.Condition{held}}, true, false},
		"clamped beam": {losses.Problem{Residual: beam, Boundary: []losses.Condition{held, slope}}, false, false},
		"another flux": {losses.Problem{Residual: rod(10), Boundary: []losses.Condition{left, {Neumann: ten}}}, false, true},
		"plain flux":   {losses.Problem{Residual: rod(1), Boundary: []losses.Condition{left, {Neumann: ten}}}, false, false},
		"stated flux":  {losses.Problem{Residual: rod(10), Diffusion: ten, Boundary: []losses.Condition{left, {Neumann: ten}}}, false, false},
		"zero flux":    {losses.Problem{Residual: rod(10), Boundary: []losses.Condition{left}}, false, false},
	} {
		for _, upper := range [][]float64{{1}, {1, 2}} {
			c.Domain, _ = domain.Box(make([]float64, len(upper)), upper)
			loss, err := losses.Residual(c.Problem)
			if err != nil {
				t.Fatal(err)
			}
			if missing, mismatch := loss.MissingConditions(), loss.FluxMismatch(); (missing != "") != c.missing || (mismatch != "") != c.mismatch {
				t.Errorf("%s in %d-D: %q and %q", name, len(upper), missing, mismatch)
			}
		}
	}
}
