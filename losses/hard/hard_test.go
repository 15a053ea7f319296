package hard_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/hard"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

func ok[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type point = []float64

func box(corners ...float64) domain.Domain {
	return ok(domain.Box(corners[:len(corners)/2], corners[len(corners)/2:]))
}

func mesh(name string) domain.Domain {
	return ok(domain.ReadMesh(strings.NewReader(string(ok(os.ReadFile("../domain/testdata/" + name))))))
}

func expression(text string) *models.Expression {
	return &models.Expression{Formula: ok(formula.Parse(text))}
}

// constrain takes conditions of the form "where: data". Without data, one is on the flux.
func constrain(d domain.Domain, conditions ...string) (*losses.Loss, []*models.Expression, *hard.Constraint, error) {
	p := losses.Problem{Domain: d, Reaction: losses.Constant(1)}
	data := make([]*models.Expression, len(conditions))
	for i, text := range conditions {
		where, value, _ := strings.Cut(text, ":")
		c := losses.Condition{Where: func(p losses.Point) graph.Expr { return expression(where).At(p.X) }, Neumann: losses.Constant(0)}
		if value != "" {
			data[i], c.Neumann, c.Dirichlet = expression(value), nil, losses.Constant(0)
		}
		p.Boundary = append(p.Boundary, c)
	}
	loss := ok(losses.Nitsche(p))
	c, err := hard.New(loss, data)
	return loss, data, c, err
}

func at(m models.Model, dim int, points []float64) (u, gradient []float64) {
	u, gradient, err := ok(models.NewEvaluator(m, dim)).At(points)
	return ok(u, err), gradient
}

func constant(dim int, value float64) models.Model {
	return models.Rescale(ok(models.NewFlat(ok(models.ParseKernel("gaussian", 0, dim)), []point{make(point, dim)}, 1)), value, 1)
}

func TestDataAreMetAndAllElseIsFree(t *testing.T) {
	t.Parallel()
	all, mixed := []string{"1: cos(x)"}, []string{"x < 0.3: cos(x)", "x > 0.7: 2"}
	for name, c := range map[string]struct {
		d          domain.Domain
		conditions []string
	}{
		"interval":       {box(0, 1), mixed},
		"cut rectangle":  {box(0, 0, 1, 2), mixed},
		"box in 6-D":     {box(0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 3), []string{"x < 1e-9: y", "x > 1 - 1e-9: 2"}},
		"ball":           {ok(domain.Ball(point{1, 2, 3, 4}, 2)), all},
		"cut disc":       {ok(domain.Ball(point{0.5, 0}, 0.5)), mixed},
		"sector":         {ok(domain.Sector(1.5, 5)), all},
		"L":              {ok(domain.Polygon([]point{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}})), mixed},
		"slit":           {ok(domain.Slit(box(-1, -1, 1, 1), []point{{0, 0}, {1, 0}})), all},
		"mesh":           {mesh("plate-41.msh"), mixed},
		"curved mesh":    {mesh("plate-curved.msh"), all},
		"bracket":        {ok(domain.Union(box(0, 0, 0, 2, 1, 1), box(0, 0, 0, 1, 2, 1))), all},
		"cube with pore": {ok(domain.Difference(box(0, 0, 0, 1, 1, 1), ok(domain.Ball(point{0.5, 0.5, 0.5}, 0.2)))), []string{"norm(X - 0.5) < 0.3: 1", "x < 1e-9: y"}},
	} {
		loss, data, constraint, err := constrain(c.d, c.conditions...)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		dim, rule := c.d.Dim(), ok(quadrature.NewSampler(c.d, 200, 200)).Random(1, 0)
		model := ok(models.Decode(ok(models.Encode(constraint.Apply(constant(dim, 9)))), dim))
		rim, inside := quadrature.Collect(rule.Boundary, dim, true), quadrature.Collect(rule.Interior, dim, false)
		near := make([]float64, len(rim.X))
		for k := range near {
			near[k] = rim.X[k] - 1e-9*rim.Normal[k]
		}
		u, slope := at(model, dim, rim.X)
		_, slopeNear := at(model, dim, near)
		other, _ := at(constraint.Apply(constant(dim, 8)), dim, append(rim.X, inside.X...))
		for i, condition := range ok(loss.Conditions(rim)) {
			if condition < 0 {
				if !(u[i] > other[i]) {
					t.Fatalf("%s: u is held at %v", name, rim.At(i))
				}
				continue
			}
			want, _ := at(models.Compose(constant(dim, 0), data[condition]), dim, rim.At(i))
			if !(math.Abs(u[i]-want[0]) < 1e-11) {
				t.Fatalf("%s: u is %v at %v, not %v", name, u[i], rim.At(i), want[0])
			}
			if name != "slit" && !(math.Abs(slope[i]-slopeNear[i]) < 1e-3*(1+math.Abs(slope[i]))) {
				t.Fatalf("%s: the slope is %v at %v, and %v just inside", name, slope[i], rim.At(i), slopeNear[i])
			}
		}
		u, _ = at(model, dim, inside.X)
		for i := range u {
			if !(u[i] > other[rim.Len()+i]) {
				t.Fatalf("%s: u is held at %v", name, inside.At(i))
			}
		}
		if x := graph.New().NewPointSet().Input(dim); graph.Smoothness(model.Value(x), x, 2) < 2 {
			t.Errorf("%s: the model counts as rough", name)
		}
	}
}

// On a disc the integral over the boundary is known: d is a multiple of 1 - |x|^2.
func TestEdgesAddUpToTheIntegral(t *testing.T) {
	t.Parallel()
	_, _, constraint, err := constrain(ok(domain.Intersection(ok(domain.Ball(point{0, 0}, 1)), box(-2, -2, 2, 2))), "1: 0")
	u, slope := at(ok(constraint, err).Apply(constant(2, 1)), 2, []float64{0, 0, 0.3, 0.4, 1, 0})
	if math.Abs(u[1]/u[0]-0.75) > 1e-13 || math.Abs(slope[2]/u[0]+2) > 1e-10 {
		t.Errorf("d is %v, with the slopes %v", u, slope)
	}
}

func TestWhatCannotBeMetIsRefused(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct {
		d         domain.Domain
		condition string
	}{
		"no Dirichlet data": {box(0, 0, 1, 1), "1:"},
		"jumps at":          {box(-1, -1, 1, 1), "1: atan2(y, x)"},
		"must be finite":    {ok(domain.Ball(point{0, 0}, 1)), "1: sqrt(norm(X) - 0.5)"},
		"within one plane":  {box(0, 0, 0, 1, 1, 1), "x < 0.5: 1"},
		"let them overlap":  {ok(domain.Union(box(0, 0, 0, 1, 1, 1), box(1, 0, 0, 2, 2, 1))), "1: 0"},
		"boxes and balls":   {mesh("rod-41.msh"), "1: 0"},
	} {
		if _, _, _, err := constrain(c.d, c.condition); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
