package losses

import "github.com/ritz-go/ritz/graph"

// trialFunction is smooth and positive, with a small slope. It stands in for a model, so that
// densities in u can be examined.
func (l *Loss) trialFunction(x graph.Expr) graph.Expr {
	lower, upper := l.problem.Domain.Bounds()
	rates := make([]float64, len(lower))
	for k := range rates {
		rates[k] = 0.25 / float64(len(rates)) / (upper[k] - lower[k])
	}
	g := x.Graph()
	return graph.Scale(0.5, graph.Exp(graph.Dot(graph.Sub(x, g.Vector(lower...)), g.Vector(rates...))))
}

func (l *Loss) trialBuilder() *builder { return l.newBuilder(l.trialFunction) }
