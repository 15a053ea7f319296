//go:build long

package train_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

// The limits are the figures that the README and the manual give for the paper's problems, with
// room for another processor's rounding.
func TestThePublishedAccuracyHolds(t *testing.T) {
	t.Parallel()
	singular := known{domain: must(domain.Sector(1.5, 1.5*math.Pi)), exact: "1 + norm(X)^(2/(3*pi)) * sin((atan2(-x - y, y - x) + 3*pi/4) * 2/(3*pi))"}
	highdim := known{domain: unitCube(10), exact: "sin(pi/10 * sum(X))", source: "pi^2/10 * exact"}
	for name, c := range map[string]struct {
		known
		train.Ansatz
		tolerance, l2 float64
	}{
		"smooth":         {bowl, train.Ansatz{Layout: train.GridLayout, Shape: 1, Centers: 484}, 0, 8.7e-6},
		"singular":       {singular, train.Ansatz{Centers: 451}, 1e-9, 1.0e-4},
		"ten dimensions": {highdim, network(8), 0, 2e-6},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got := *c.solve(t, c.Ansatz, train.Settings{Tolerance: c.tolerance, PaperErrorPoints: true}).L2; got > 1.5*c.l2 {
				t.Errorf("L2 error %.2e, and %.1e is published", got, c.l2)
			}
		})
	}
}
