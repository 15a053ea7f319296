package export

import (
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/sbinet/npyio/npz"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// weightsOf lists an evolution's times, and then each state's weights.
func weightsOf(m models.Model) (weights []*graph.Variable) {
	switch m := m.(type) {
	case interface{ Weights() []*graph.Variable }:
		return m.Weights()
	case interface{ Snapshots() []models.Snapshot }:
		times := graph.NewVariable("times", len(m.Snapshots()), 1)
		for i, state := range m.Snapshots() {
			times.Data()[i], weights = state.Time, append(weights, weightsOf(state.Model)...)
		}
		return append([]*graph.Variable{times}, weights...)
	}
	return m.Parameters()
}

// unsafeLetters could make a path of a name in the archive.
var unsafeLetters = regexp.MustCompile(`[^\pL\pN_]`)

// Weights writes each parameter as a matrix under its name. A name that comes again, as it does for
// each component of a system, gets _2, _3 and so on. A model whose numbers are no Parameters lists
// them by a method Weights.
func Weights(w io.Writer, m models.Model) error {
	parameters := weightsOf(m)
	if len(parameters) == 0 {
		return errors.New("this model has no parameters of its own: export it as a .py module")
	}
	archive, taken := npz.NewWriter(w), map[string]bool{}
	for _, p := range parameters {
		stem := unsafeLetters.ReplaceAllString(p.Name(), "_")
		name := stem
		for n := 2; taken[name] || name == ""; n++ {
			name = fmt.Sprintf("%s_%d", stem, n)
		}
		taken[name] = true
		rows, cols := p.Dims()
		if err := archive.Write(name+".npy", mat.NewDense(rows, cols, p.Data())); err != nil {
			return err
		}
	}
	return archive.Close()
}
