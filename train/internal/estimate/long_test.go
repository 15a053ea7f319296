//go:build long

package estimate_test

import (
	"fmt"
	"testing"
)

func TestLongAndShortWavesAreEstimatedInManyDimensions(t *testing.T) {
	for dim, names := range map[int][]string{5: {"box", "ball", "box, flux", "ball, flux", "box, Robin", "eigenvalue"}, 10: {"box", "eigenvalue"}} {
		for _, name := range names {
			t.Run(fmt.Sprint(name, ", ", dim), func(t *testing.T) {
				t.Parallel()
				c := sampledCases(dim)[name]
				// The second of these is the box's next mode. None has an offset, which the energy norm would not count.
				if c.check(t, "sin(20*norm(X + 0.5))", "prod(sin(pi*X))*cos(pi*x1)"); name != "eigenvalue" {
					c.check(t, "x1*x2 - x3*x4", "x1 - x3 + 0.03*sin(30*x2)")
				}
			})
		}
	}
}
