package paper

import (
	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/graph"
)

// exactModel is a known solution, as a model without parameters.
type exactModel func(x graph.Expr) graph.Expr

func (exactModel) Parameters() []*graph.Variable   { return nil }
func (m exactModel) Value(x graph.Expr) graph.Expr { return m(x) }

func solutionFigure(number int) item {
	return item{number: number, title: "The singular solution", figure: func(*Paper) (chart.Figure, error) {
		// Not problem.Load, which would prefer a file of that name in the working directory.
		example, _ := problem.FindExample(singular)
		file, err := problem.Parse(singular, []byte(example.Text))
		if err != nil {
			return chart.Figure{}, err
		}
		s, err := setup.Build(file)
		if err != nil {
			return chart.Figure{}, err
		}
		figures, err := report.Solution{Domain: s.Domain, Model: exactModel(s.Exact)}.Figures()
		if err != nil {
			return chart.Figure{}, err
		}
		return chart.Figure{Panels: figures[0].Panels[:1], Note: "u = 1 + r^q sin(qθ), with q = 2/(3π)."}, nil
	}}
}
