// Command siren is ritz with one more family of models.
package main

import (
	"errors"
	"math/rand/v2"

	"github.com/ritz-go/ritz/cmd/command"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// settings become the keys model.waves and model.omega.
type settings struct {
	Waves int `ritz:"size"`
	Omega float64
}

// siren is a sum of plane waves, whose frequencies are trained too.
type siren struct{ frequency, phase, amplitude *graph.Variable }

func newSiren(s settings, in models.Inputs) (models.Model, error) {
	if s.Waves < 1 || s.Waves > 10_000 {
		return nil, errors.New("waves must be from 1 to 10000")
	}
	m := siren{graph.NewVariable("k", s.Waves, in.Dim), graph.NewVariable("phase", s.Waves, 1), graph.NewVariable("a", s.Waves, 1)}
	random := rand.New(rand.NewPCG(in.Seed, 0))
	for i, spread := range []float64{s.Omega, 2, 0.1} {
		values := m.Parameters()[i].Data()
		for j := range values {
			values[j] = spread * random.NormFloat64()
		}
	}
	return m, nil
}

func (m siren) Parameters() []*graph.Variable {
	return []*graph.Variable{m.frequency, m.phase, m.amplitude}
}

func (m siren) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	angles := graph.Add(graph.MatMul(g.Use(m.frequency), x), g.Use(m.phase))
	return graph.Dot(g.Use(m.amplitude), graph.Sin(angles))
}

func main() {
	models.RegisterModel("siren", settings{Waves: 16, Omega: 2}, newSiren)
	command.Main()
}
