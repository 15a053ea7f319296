package train_test

import (
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train"
)

func TestConstantDataInManyDimensionsGetHardConstraints(t *testing.T) {
	t.Parallel()
	well := known{domain: unitCube(5), boundary: zeroOnBoundary, loss: losses.Rayleigh}
	plane, free := well, well
	plane.domain, free.boundary = nil, insulated
	for name, c := range map[string]struct {
		known
		train.Ansatz
		train.Settings
		hard, logarithm bool
	}{
		"network":   {known: well, Ansatz: network(4), hard: true, logarithm: true},
		"kernel":    {known: well, Ansatz: train.Ansatz{Centers: 20}, hard: true},
		"constant":  {known: known{domain: unitCube(5), exact: "-3e-7", source: "1"}, Ansatz: network(4), hard: true},
		"varying":   {known: known{domain: unitCube(5), exact: "x1"}, Ansatz: network(4)},
		"soft":      {known: well, Ansatz: train.Ansatz{Type: train.MLP, Soft: true}},
		"adam":      {known: well, Ansatz: network(4), Settings: train.Settings{Methods: methods(train.Adam)}},
		"plane":     {known: plane, Ansatz: network(4)},
		"insulated": {known: free, Ansatz: network(4)},
	} {
		a, _, err := train.Resolve(c.build(), c.Ansatz, c.Settings)
		if err != nil || (a.Hard != nil) != c.hard || (a.Formula != nil) != c.logarithm {
			t.Errorf("%s: got the constraint %v and the formula %v (%v)", name, a.Hard != nil, a.Formula != nil, err)
		}
	}
}
