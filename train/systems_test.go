package train_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// system is a problem in formulas, whose constants are names and formulas in turn.
type system struct {
	fields    []losses.Field
	constants []string
}

func (s system) of(text string) losses.Density {
	scope := formula.Scope{Definitions: formula.Definitions{}}
	for _, f := range s.fields {
		scope.Fields = append(scope.Fields, formula.Field(f))
	}
	for pair := range slices.Chunk(s.constants, 2) {
		scope.Definitions[pair[0]] = must(formula.Parse(pair[1]))
	}
	return func(p losses.Point) graph.Expr {
		at := scope
		at.X, at.U, at.Normal = p.X, p.U, p.Normal
		return must(must(formula.Parse(text)).Build(at)).Entries
	}
}

func (s system) integral(t *testing.T, loss *losses.Loss, model models.Model, text string) float64 {
	t.Helper()
	return must(train.Integrate(t.Context(), loss.Problem(), model, []losses.Integral{{Density: s.of(text)}}))[0]
}

var (
	unitSquare   = must(domain.Box([]float64{0, 0}, []float64{1, 1}))
	unitInterval = must(domain.Box([]float64{0}, []float64{1}))
	displacement = []losses.Field{{Name: "u", Size: 2}}
	localModel   = train.Ansatz{Type: train.Local}
	heldAtZero   = losses.Condition{Dirichlet: losses.Constant(0)}
)

const kirchhoff = "(0.7*inner(hess(u), hess(u)) + 0.3*lap(u)^2)/2"

func TestAFreeBodyComesWithoutItsRigidMotion(t *testing.T) {
	t.Parallel()
	s := system{displacement, []string{"w", "1e-9*[x*y, sin(x)]", "S", "2e11*sym(grad(w)) + 1e11*div(w)*identity"}}
	loss := must(losses.Nitsche(losses.Problem{
		Domain: unitSquare, Fields: s.fields, Energy: s.of("1e11*(norm(sym(grad(u)))^2 + div(u)^2/2) + dot(div(S), u)"),
		Boundary: []losses.Condition{{Neumann: s.of("dot(S, n)")}},
	}))
	for _, ansatz := range []train.Ansatz{localModel, {Type: train.Kernel, Centers: 25}} {
		model := must(train.Solve(t.Context(), loss, ansatz, train.Settings{Tolerance: 1e-3})).Model
		model = must(models.Decode(must(models.Encode(model)), 2))
		if e := s.integral(t, loss, model, "1e18*norm(sym(grad(u - w)))^2"); !(e < 1e-4) {
			t.Errorf("%s: the strain's squared error is %.1e", ansatz.Type, e)
		}
		for _, motion := range []string{"u[1]", "u[2]", "cross(X, u)"} {
			if share := 1e9 * s.integral(t, loss, model, motion); !(math.Abs(share) < 1e-7) {
				t.Errorf("%s: the mean of %s is %.1e", ansatz.Type, motion, share)
			}
		}
	}
}

func TestANearlyIncompressibleTubeDoesNotLock(t *testing.T) {
	t.Parallel()
	s := system{displacement, []string{"lambda", "1e7", "w", "X*(1/(1 + lambda) + 4/dot(X, X))/6"}}
	tube := must(domain.Difference(must(domain.Ball([]float64{0, 0}, 2)), must(domain.Ball([]float64{0, 0}, 1))))
	loss := must(losses.Nitsche(losses.Problem{
		Domain: tube, Fields: s.fields, Energy: s.of("norm(sym(grad(u)))^2 + lambda*div(u)^2/2"),
		Boundary: []losses.Condition{{Where: s.of("norm(X) < 1.5"), Neumann: s.of("-n")}},
	}))
	if r := must(train.Solve(t.Context(), loss, localModel, train.Settings{Tolerance: 1e-2, Exact: s.of("w")})); !(*r.H1 < 2e-2) {
		t.Errorf("the error is %.1e", *r.H1)
	}
}

func TestEachFieldHasItsOwnScale(t *testing.T) {
	t.Parallel()
	s := system{[]losses.Field{{Name: "a", Size: 1}, {Name: "b", Size: 1}}, []string{"A", "1e-9*sin(9*x)", "B", "1e11*x"}}
	loss := must(losses.Nitsche(losses.Problem{
		Domain: unitInterval, Fields: s.fields, Energy: s.of("(grad(a)^2 + grad(b)^2)/2 + lap(A)*a"),
		Boundary: []losses.Condition{{Dirichlet: s.of("A")}, {On: s.of("b"), Dirichlet: s.of("B")}},
	}))
	model := must(train.Solve(t.Context(), loss, localModel, train.Settings{})).Model
	if e := math.Sqrt(s.integral(t, loss, model, "(1e9*(a - A))^2 + (1e-11*(b - B))^2")); !(e < 3e-4) {
		t.Errorf("the error is %.1e", e)
	}
}

// The values are those of Lévy's series.
func TestAPlateWithFreeEdges(t *testing.T) {
	t.Parallel()
	var s system
	loss := must(losses.Nitsche(losses.Problem{
		Domain: unitSquare, Energy: s.of(kirchhoff + " - u"),
		Boundary: []losses.Condition{{Part: "left", Dirichlet: losses.Constant(0)}, {Part: "right", Dirichlet: losses.Constant(0)}},
	}))
	model := must(train.Solve(t.Context(), loss, localModel, train.Settings{})).Model
	u, _, err := must(models.NewEvaluator(model, 2)).At([]float64{0.5, 0.5, 0.5, 0})
	if err != nil || math.Abs(u[0]-0.01309368) > 1e-8 || math.Abs(u[1]-0.01501126) > 1e-8 {
		t.Errorf("the deflections are %v, %v", u, err)
	}
}

func TestSpectra(t *testing.T) {
	t.Parallel()
	var s system
	const pi2 = math.Pi * math.Pi
	slope := losses.Condition{On: s.of("dot(grad(u), n)"), Dirichlet: losses.Constant(0)}
	for name, c := range map[string]struct {
		losses.Problem
		train.Ansatz
		want      []float64
		tolerance float64
	}{
		"a free beam":         {losses.Problem{Domain: unitInterval, Energy: s.of("lap(u)^2/2")}, localModel, []float64{0, 0, math.Pow(4.730040744862704, 4)}, 1e-6},
		"a buckling column":   {losses.Problem{Domain: unitInterval, Energy: s.of("lap(u)^2/2"), Mass: s.of("grad(u)^2"), Boundary: []losses.Condition{heldAtZero, slope}}, localModel, []float64{4 * pi2, 4 * 4.493409457909064 * 4.493409457909064}, 1e-6},
		"kernels on a square": {losses.Problem{Domain: unitSquare, Boundary: []losses.Condition{heldAtZero}}, train.Ansatz{Type: train.Kernel, Centers: 49}, []float64{2 * pi2, 5 * pi2, 5 * pi2, 8 * pi2}, 1e-2},
		"a network on a line": {losses.Problem{Domain: unitInterval, Mass: s.of("2*u^2"), Boundary: []losses.Condition{heldAtZero}}, train.Ansatz{Type: train.MLP, Width: 6, Depth: new(1)}, []float64{pi2 / 2, 2 * pi2}, 1e-2},
	} {
		c.Count = len(c.want)
		r := must(train.Solve(t.Context(), must(losses.Rayleigh(c.Problem)), c.Ansatz, train.Settings{Tolerance: math.Sqrt(c.tolerance) / 10}))
		if !slices.EqualFunc(r.Eigenvalues, c.want, func(a, b float64) bool { return math.Abs(a-b) <= c.tolerance*(1+b) }) {
			t.Errorf("%s: %v, want %v", name, r.Eigenvalues, c.want)
		}
		if rows := must(models.NewEvaluator(r.Model, c.Domain.Dim())).Rows(); rows != c.Count {
			t.Errorf("%s: the model has %d rows", name, rows)
		}
	}
}

func TestDataAreAppliedInStages(t *testing.T) {
	t.Parallel()
	// Linear elasticity would compress the soft half of the bar by more than its length.
	s := system{[]losses.Field{{Name: "u", Size: 1}, {Name: "v", Size: 1}}, []string{"F", "1 + grad(u)", "k", "if(x < 0.5, 0, 4)"}}
	bar := func(end float64) (*train.Result, *losses.Loss, error) {
		loss := must(losses.Nitsche(losses.Problem{
			Domain: unitInterval, Fields: s.fields, Energy: s.of("k*grad(u)^2/2 + F - log(F) + grad(v)^2/2"),
			Boundary: []losses.Condition{{Part: "right", Dirichlet: losses.Constant(end)}, heldAtZero, {On: s.of("v"), Dirichlet: losses.Constant(0)}},
		}))
		r, err := train.Solve(t.Context(), loss, localModel, train.Settings{})
		return r, loss, err
	}
	r, loss, err := bar(-0.61)
	if err != nil {
		t.Fatal(err)
	}
	if mean, square := s.integral(t, loss, r.Model, "k*grad(u) + 1 - 1/F"), s.integral(t, loss, r.Model, "(k*grad(u) + 1 - 1/F)^2"); !(math.Abs(square/(mean*mean)-1) < 1e-6) {
		t.Errorf("the force varies along the bar: its mean is %v, and its mean square %v", mean, square)
	}
	if _, _, err := bar(-1.5); !errors.As(err, new(*losses.Error)) || !strings.Contains(err.Error(), "invert") {
		t.Errorf("a bar pushed through itself gives %v", err)
	}
}
