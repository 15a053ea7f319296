//go:build long

package run

import "testing"

func TestGlobalModelsFitToo(t *testing.T) {
	t.Parallel()
	for _, model := range []string{"type = 'kernel'\nlayout = 'grid'\ncenters = 12", "type = 'mlp'\nwidth = 4"} {
		result := solveBar(t, line+"[fit]\nconstants = ['f', 'g']\nmisfit = 'table_mean((u - T)^2, \"t\")'\n[model]\n"+model, "x,T\n0.5,2.25\n1,4\n")
		near(t, "f", result.Fitted["f"], 2, 1e-3)
		near(t, "g", result.Fitted["g"], 3, 1e-3)
	}
}
