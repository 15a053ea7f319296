package models

import (
	_ "embed" // for an evolution in Python
	"encoding/json"
	"fmt"
	"strings"

	"github.com/ritz-go/ritz/graph"
)

//go:embed evolution.py
var evolutionSource string

func (s *sampledEvolution) NumPy(source *graph.NumPy) (function string, err error) {
	snapshots, times := make([]string, len(s.snapshots)), make([]float64, len(s.snapshots))
	for i, snapshot := range s.snapshots {
		times[i] = snapshot.Time
		if snapshots[i], err = source.Function(Derivatives(snapshot.Model, s.dim)); err != nil {
			return "", err
		}
	}
	spans, err := json.Marshal(s.spans)
	function = source.Name("evolution")
	source.Add(evolutionSource)
	source.Add(fmt.Sprintf("%s: _Evolution = _Evolution(%d, %s[0], [%s], %s)",
		function, s.rows, source.Array(1, len(times), times), strings.Join(snapshots, ", "), source.JSON(spans)))
	return function, err
}
