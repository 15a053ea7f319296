package experiments

import (
	"math"
	"strings"
	"testing"
)

// heated has a solution far from zero, with data on three parts, one of them on the flux.
const heated = `
[domain]
shape = "box"
min = [0, 0]
max = [2, 1]
[equation]
source = 0
[[boundary]]
part = "left"
dirichlet = "300 + cos(y)"
[[boundary]]
part = "bottom"
neumann = 0
[[boundary]]
dirichlet = "exact"
[reference]
exact = "300 + exp(x)*cos(y)"
`

// ring is periodic in x.
const ring = `
[domain]
shape = "box"
min = [1, 0]
max = [3, 1]
periodic = ["x"]
[equation]
source = "-lap(exact)"
[[boundary]]
dirichlet = "exact"
[reference]
exact = "sin(pi*x + 1)*exp(y)"
`

func TestTheStoredModelIsTheWholeAnsatz(t *testing.T) {
	t.Parallel()
	r := solveText(t, sagging, "model.ansatz=a*x*(1 - x) + x^2*(1 - x)^2*model", "trainable.a=3", "model.centers=4", "outputs.twice=2*a")
	if math.Abs(r.Fitted["a"]-1) > 1e-3 || r.Outputs["twice"] != 2*r.Fitted["a"] || *r.L2 > 1e-4 || storedValue(t, r, "x=1") != 0 {
		t.Errorf("a is %v, the outputs are %v and the error is %g", r.Fitted, r.Outputs, *r.L2)
	}
	r = solveText(t, sagging, "model.ansatz=log(1 + model)", "model.type=kernel", "model.centers=12")
	if u := storedValue(t, r, "x=0.5"); math.Abs(u-0.25) > 1e-4 {
		t.Errorf("a nonlinear ansatz gives %v", u)
	}
}

// The rule must follow the corner's function, whose flux has a pole.
func TestTheStrengthOfASingularFunctionIsFound(t *testing.T) {
	t.Parallel()
	r := solveText(t, `
[constants]
corner = "norm(X)^(2/3) * sin(2/3 * (atan2(-x - y, y - x) + 3*pi/4))"
[trainable]
strength = 0
[domain]
shape = "polygon"
vertices = [[-1, -1], [0, -1], [0, 0], [1, 0], [1, 1], [-1, 1]]
[equation]
source = 0
[[boundary]]
dirichlet = "0.7*corner + x*y"
[model]
ansatz = "model + strength*corner"
`, "model.kernel=gaussian", "model.layout=grid", "model.centers=40", "model.shape=0.1")
	if math.Abs(r.Fitted["strength"]-0.7) > 1e-4 {
		t.Errorf("the strength is %v", r.Fitted)
	}
}

// The residual and one measurement decide the conductivity, which is 4.
func TestALossTrainsItsOwnNumbers(t *testing.T) {
	t.Parallel()
	r := solveText(t, sagging, "trainable.k=1", "model.hard=true", "model.centers=4", "reference.exact=", "equation=",
		"loss.formula=integral((k*lap(u) + 2)^2) + 1e3*(integral(u) - 1/24)^2")
	if math.Abs(r.Fitted["k"]-4) > 1e-3 {
		t.Errorf("k is %v", r.Fitted)
	}
}

func TestHardConstraintsHoldOnlyTheDirichletParts(t *testing.T) {
	t.Parallel()
	r := solveText(t, heated, "model.hard=true", "model.centers=100", "model.layout=grid")
	left, bottom := storedValue(t, r, "x=0", "y=0.3"), storedValue(t, r, "x=1", "y=0")
	if math.Abs(left-300-math.Cos(0.3)) > 1e-12 || math.Abs(bottom-300-math.E) > 1e-3 || *r.Estimate > 5e-3 {
		t.Errorf("u is %v on the left and %v at the bottom, with the estimate %g", left, bottom, *r.Estimate)
	}
	// Data that are the solution must not give it away.
	if r = solveText(t, ring, "model.hard=true", "model.centers=9"); *r.L2 < 1e-3 {
		t.Errorf("%d parameters give the error %g", r.Parameters, *r.L2)
	}
}

func TestHardConstraintsHoldAVectorField(t *testing.T) {
	t.Parallel()
	r := solveText(t, ring, "domain.periodic=", "fields.u=vector", "equation={energy = 'inner(grad(u), grad(u))/2'}",
		"reference.exact=[x*y, exp(x/2)*cos(y/2)]", "model.hard=true", "model.centers=25", "model.layout=grid")
	if u := storedValue(t, r, "x=3", "y=0.5"); math.Abs(u-1.5) > 1e-13 || *r.H1 > 1e-2 {
		t.Errorf("u1 is %v on the boundary, and the error is %g", u, *r.H1)
	}
}

func TestGlobalModelsJoinPeriodicFaces(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{"model.centers=100", "model.type=mlp model.width=5 train.steps=15", "model.type=two-layer model.centers=60 train.steps=2"} {
		r := solveText(t, ring, strings.Fields(settings)...)
		gap := storedValue(t, r, "x=1", "y=0.4") - storedValue(t, r, "x=3", "y=0.4")
		if ratio := *r.Estimate / *r.H1; math.Abs(gap) > 1e-8 || *r.H1 > 2e-2 || ratio < 0.3 || ratio > 3 {
			t.Errorf("%s: the faces differ by %g; the error is %g, and its estimate %g", settings, gap, *r.H1, *r.Estimate)
		}
	}
}

func TestFeaturesReplaceTheCoordinates(t *testing.T) {
	t.Parallel()
	// One layer of the identity is affine in its inputs.
	r := solveText(t, heated, "model.type=mlp", "model.depth=0", "model.width=1", "model.activation=t", "model.features=[exp(x)*cos(y), x]")
	if *r.H1 > 1e-6 || math.Abs(storedValue(t, r, "x=1", "y=0")-300-math.E) > 1e-3 {
		t.Errorf("the error is %g", *r.H1)
	}
	r = solveText(t, heated, "model.features=exp(x)*cos(y)", "model.centers=12")
	if *r.H1 > 1e-4 {
		t.Errorf("with a kernel, the error is %g", *r.H1)
	}
}

func TestFaultsInAnAnsatzNameTheirKey(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"model.ansatz=x":                                  `model.ansatz: must use the name "model"`,
		"model.ansatz=model+u":                            "model.ansatz: ",
		"model.ansatz=[model,model]":                      "model.ansatz: has 2 entries",
		"model.ansatz=model+sqrt(x-2) domain.periodic=":   "model.ansatz: is not finite",
		"model.ansatz=x*model":                            "domain.periodic",
		"model.features=[x,y]":                            "domain.periodic",
		"model.features=log(y-0.5)":                       "model.features: entry 1",
		"model.features=a*y trainable.a=1":                `model.features: cannot use "a"`,
		"model.hard=true model.type=local":                "model.hard: is for a global",
		"model.hard=true boundary.dirichlet=sign(x-2)":    "model.hard: the formula of the Dirichlet data must be continuous",
		"model.skip=2 model.depth=3":                      "model.skip: the depth 3",
		"trainable.x=1":                                   "trainable.x",
		"model.type=monomials model.powers=[]":            "model.type: it needs a power",
		"model.type=monomials model.powers=1.5":           "model.powers: needs a whole number",
		"model.type=monomials model.powerz=1":             `did you mean "powers"?`,
		"model.kernel=multiquadric model.layout=adaptive": "model.layout",
	} {
		_, err := Solve(t.Context(), problemFile(t, ring), strings.Fields(settings), SolveOptions{Dir: t.TempDir(), Light: true})
		if !IsBadInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", settings, want, err)
		}
	}
}
