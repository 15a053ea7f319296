package losses

import (
	"github.com/ritz-go/ritz/graph"
	stream "github.com/ritz-go/ritz/losses/internal/sample"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Draws lets a device make the points.
func (s interiorSource) Draws() []graph.Draw { return drawsOf(s.Set, false) }

// Draws lets a device make the points.
func (s boundarySource) Draws() []graph.Draw {
	if s.sharpness != nil {
		return nil
	}
	return drawsOf(s.Set, true)
}

var drawnFactors = [...]graph.DrawnFactor{
	stream.Uniform: {Function: graph.DrawnUniform}, stream.Root: {Function: graph.DrawnRoot},
	stream.Cosine: {Function: graph.DrawnCosine}, stream.Sine: {Function: graph.DrawnSine},
	stream.CubeRoot: {Function: graph.DrawnCubeRoot}, stream.Height: {Function: graph.DrawnHeight}, stream.Ring: {Function: graph.DrawnRing},
}

// drawsOf returns nil for a set that has no closed form.
func drawsOf(set quadrature.Set, boundary bool) (draws []graph.Draw) {
	random, ok := set.(interface{ Runs() []stream.Run })
	if !ok {
		return nil
	}
	for _, run := range random.Runs() {
		rows := []graph.DrawnRow{{Shift: run.Weight}}
		for _, terms := range [][]stream.Term{run.X, run.Normal} {
			for _, term := range terms {
				row := graph.DrawnRow{Shift: term.Shift, Scale: term.Scale}
				for k, f := range term.Factors {
					row.Factors[k] = drawnFactors[f.Function]
					row.Factors[k].Counter, row.Factors[k].Angle = run.Stream.Key(f.Axis), f.Angle
				}
				rows = append(rows, row)
			}
		}
		if boundary {
			rows = append(rows, graph.DrawnRow{Shift: float64(run.Patch)}, graph.DrawnRow{})
		}
		draws = append(draws, graph.Draw{Count: run.Count, Rows: rows})
	}
	return draws
}
