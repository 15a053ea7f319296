package models_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/models"
)

// folded is a model as format 1 stores it, on the inputs x and a.
const folded = `{"version":1,"type":"kernel","frame":{},"kernel":"gaussian","shape":1,"centers":[[0,1],[1,1]],` +
	`"shapes":[[1,1,2],[1,1,3]],"folds":[{"level":"x - a*h","parameters":["a"],` +
	`"constants":[{"name":"h","formula":"1/4"}],"heights":[0.25,0.75]}],"parameters":[[2,-1]]}`

func TestAFoldAddsAnAxisAndIsStored(t *testing.T) {
	m, err := models.Decode([]byte(folded), 2)
	if err != nil {
		t.Fatal(err)
	}
	evaluator, err := models.NewEvaluator(m, 2)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range []float64{-0.3, 0.29, 0.31, 0.9} {
		const a = 1.2
		height := math.Abs(x - a/4)
		kernel := func(center, lifted, shape float64) float64 {
			r := math.Hypot(math.Hypot(x-center, a-1), shape*(height-lifted))
			return math.Exp(-r * r)
		}
		u, _, err := evaluator.At([]float64{x, a})
		if want := 2*kernel(0, 0.25, 2) - kernel(1, 0.75, 3); err != nil || math.Abs(u[0]-want) > 1e-14 {
			t.Errorf("u(%v) = %v (%v), want %v", x, u, err, want)
		}
	}
	if again, err := models.Encode(m); err != nil || !bytes.Equal(again, []byte(folded)) {
		t.Errorf("stored again as %s (%v)", again, err)
	}
}

func TestADamagedFoldIsRefused(t *testing.T) {
	for _, change := range [][2]string{
		{"x - a*h", "x -"}, {"x - a*h", "x - b"}, {"x - a*h", "log(x - 5)"}, {"1/4", "1/"}, {"0.25,0.75", "0.25"},
		{`["a"]`, `["a","b"]`}, {`"shapes":[[1,1,2],[1,1,3]],`, ""}, {"[1,1,2]", "[1,1]"},
	} {
		if _, err := models.Decode([]byte(strings.Replace(folded, change[0], change[1], 1)), 2); err == nil {
			t.Errorf("accepted with %s for %s", change[1], change[0])
		}
	}
}
