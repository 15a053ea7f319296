package local

import (
	"cmp"
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func density(text string) losses.Density {
	parsed := must(formula.Parse(text))
	return func(p losses.Point) graph.Expr {
		scope := formula.Scope{X: p.X, U: p.U, Normal: p.Normal}
		if p.Dim < p.X.Rows() {
			scope.Parameters = []string{"k"}
		}
		value, err := parsed.Build(scope)
		if err != nil {
			return p.X.Graph().Fail(err)
		}
		return value.Entries
	}
}

func held(text string) []losses.Condition { return []losses.Condition{{Dirichlet: density(text)}} }

// cube reaches from lower to 1.
func cube(dim int, lower float64) domain.Domain {
	return must(domain.Box([]float64{lower, lower, lower}[:dim], []float64{1, 1, 1}[:dim]))
}

func lShape() domain.Domain {
	return must(domain.Polygon([][]float64{{-1, -1}, {0, -1}, {0, 0}, {1, 0}, {1, 1}, {-1, 1}}))
}

func disc() domain.Domain { return must(domain.Ball([]float64{0, 0}, 1)) }

// outcome is what the training loop would report.
type outcome struct {
	adapt.Summary
	stop   adapt.Stop
	stages int
	space  *Space
}

func solve(t testing.TB, loss *losses.Loss, options Options) (outcome, error) {
	options.Memory = cmp.Or(options.Memory, 1e9)
	s, err := Open(t.Context(), loss, options, nil)
	if err != nil {
		return outcome{}, err
	}
	return finish(t, s)
}

func finish(t testing.TB, s *Space) (out outcome, err error) {
	for out.space = s; out.stop == "" && out.stages < 40; out.stages++ {
		stage, err := s.Solve(t.Context())
		if err != nil {
			return out, err
		}
		t.Logf("%d cells, %d unknowns: estimate %.2g, L2 %.2g, H1 %.2g", len(s.mesh.Degrees), stage.Parameters, stage.Estimate, stage.L2, stage.H1)
		if out.stop = stage.Stop; stage.Estimate <= s.Tolerance || out.stop != "" {
			break
		}
		if out.stop, err = s.Refine(t.Context()); err != nil {
			return out, err
		}
	}
	out.Summary, err = s.Finish(t.Context())
	return out, err
}

func (o outcome) at(point ...float64) float64 {
	u, _, err := must(models.NewEvaluator(o.space.Model(), len(point))).At(point)
	return must(u, err)[0]
}

func (o outcome) warns(kind adapt.Kind) bool {
	for _, w := range o.Warnings {
		if w.Kind == kind {
			return true
		}
	}
	return false
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.14g, not %.14g within %g", name, got, want, tolerance)
	}
}
