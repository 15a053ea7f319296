package experiments

import (
	"math"
	"testing"
)

func TestASampledOutputIsWithinItsSamplingError(t *testing.T) {
	t.Parallel()
	r := solveText(t, `
[domain]
shape = "ball"
center = [0, 0, 0, 0]
radius = 1
[equation]
source = 1
[[boundary]]
dirichlet = 0
[outputs]
moment = "integral(x1^2)"
`, "model.type=mlp", "model.width=2", "train.steps=1", "train.estimate=false")
	want, noise := math.Pi*math.Pi/12, r.SamplingErrors.Outputs["moment"]
	if miss := math.Abs(r.Outputs["moment"] - want); !(miss < 5*noise && noise < 1e-3) {
		t.Errorf("the moment is off by %.1e, with a sampling error of %.1e", miss, noise)
	}
}
