package train_test

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/ritz-go/ritz/train"
)

// storedRuns were interrupted after some steps by the release that wrote checkpoints of
// version 1. Never remake those files: users have ones like them.
var storedRuns = map[string]struct {
	known
	train.Ansatz
	train.Settings
	// steps and energy are those of that release's unbroken run.
	steps  int
	energy float64
}{
	"adam":       {wave, network(3), train.Settings{Methods: methods(train.Adam), Steps: []int{12}, Interior: 200, Boundary: 100, Milestones: []int{3, 9}}, 12, 122.05335789991487},
	"lbfgs":      {wave, network(3), train.Settings{Methods: methods(train.Adam, train.LBFGS), Steps: []int{2, 10}}, 12, 88.07899122753963},
	"natural":    {wave, network(3), train.Settings{Steps: []int{8}}, 8, -4.717066378662067},
	"cg":         {wave, gridOf(16), train.Settings{Methods: methods(train.CG), Steps: []int{8}}, 8, -5.6636353328261295},
	"stages":     {corner, train.Ansatz{Centers: 200}, train.Settings{}, 6, 0.7854191467650481},
	"then-lbfgs": {wave, train.Ansatz{Centers: 30, Layout: train.Adaptive}, train.Settings{Methods: methods(train.LBFGS), Steps: []int{7}}, 9, -5.65573536496103},
}

func TestCheckpointsOfVersion1ResumeToTheSameEnd(t *testing.T) {
	t.Parallel()
	for name, c := range storedRuns {
		c.Resume = must(os.ReadFile(filepath.Join("testdata", "version-1", name+".bin")))
		first := 0
		c.OnStep = func(p train.Progress) { first = cmp.Or(first, p.Step) }
		result := must(train.Solve(t.Context(), c.build(), c.Ansatz, c.Settings))
		if first != 5 || result.Steps != c.steps || math.Abs(result.Energy/c.energy-1) > 1e-6 {
			t.Errorf("%s went on at step %d, to step %d and the energy %v; want 5, %d and %v", name, first, result.Steps, result.Energy, c.steps, c.energy)
		}
	}
}
