package train_test

import (
	"cmp"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// energyError is the true relative error in the energy norm.
func energyError(t *testing.T, k known, model models.Model) float64 {
	t.Helper()
	square := "dot(G, G) * (" + cmp.Or(k.diffusion, "1") + ")"
	if strings.HasPrefix(k.diffusion, "[") {
		square = "dot(G, dot(" + k.diffusion + ", G))"
	}
	squares := must(train.Integrate(t.Context(), k.build().Problem(), model, []losses.Integral{
		{Density: k.density(strings.ReplaceAll(square, "G", "grad(u - exact)"))},
		{Density: k.density(strings.ReplaceAll(square, "G", "grad(exact)"))},
	}))
	return math.Sqrt(squares[0] / squares[1])
}

func checkEstimate(t *testing.T, k known, result *train.Result, limit float64) {
	t.Helper()
	actual := energyError(t, k, result.Model)
	if !(actual <= limit) {
		t.Errorf("the error in the gradient is %.1e, want at most %g", actual, limit)
	}
	if ratio := *result.Estimate / actual; !(ratio > 0.4 && ratio < 3) {
		t.Errorf("the estimate is %.1e for the error %.1e", *result.Estimate, actual)
	}
}

func TestAdaptiveCentersSolveEachKindOfProblemAndKnowTheirError(t *testing.T) {
	t.Parallel()
	robin := func(f func(string) losses.Density) []losses.Condition {
		return []losses.Condition{{Robin: f("2"), Neumann: f("dot(grad(exact), n) + 2*exact")}}
	}
	mixed := func(f func(string) losses.Density) []losses.Condition {
		return []losses.Condition{
			{Where: f("x > 0.3 and y < 1e-9"), Neumann: f("dot(dot([[2, 0.5], [0.5, 1]], grad(exact)), n)")}, {Dirichlet: f("exact")},
		}
	}
	for name, c := range map[string]struct {
		known
		limit float64
	}{
		"rod":    {known{domain: unitCube(1), exact: "sin(5*x)", source: "-lap(exact)"}, 1e-3},
		"robin":  {known{domain: unitDisc(), exact: wave.exact, source: wave.source, boundary: robin}, 1e-3},
		"corner": {corner, 2e-2},
		"robin in place of dirichlet": {known{exact: wave.exact, source: wave.source, boundary: func(f func(string) losses.Density) []losses.Condition {
			return []losses.Condition{{Robin: f("1e9"), Neumann: f("dot(grad(exact), n) + 1e9*exact")}}
		}}, 2e-3},
		"axisymmetric": {known{exact: "cos(2*x) * y", diffusion: "x", source: "-div(x*grad(exact))", boundary: func(f func(string) losses.Density) []losses.Condition {
			return []losses.Condition{{Part: "left", Neumann: f("0")}, {Dirichlet: f("exact")}}
		}}, 1e-3},
		"matrix": {known{
			exact: wave.exact, diffusion: "[[2, 0.5], [0.5, 1]]", reaction: "1 + x", boundary: mixed,
			source: "(1 + x)*exact - div(dot([[2, 0.5], [0.5, 1]], grad(exact)))",
		}, 1e-3},
		"negative reaction": {known{exact: wave.exact, reaction: "-15", source: "-lap(exact) - 15*exact"}, 1e-3},
		"insulated":         {known{exact: "cos(pi*x) * cos(pi*y)", source: "-lap(exact)", boundary: insulated}, 1e-3},
		"insulated and anisotropic": {known{
			exact: "cos(pi*y)", diffusion: "[[1e6, 0], [0, 1]]", source: "pi^2 * exact", boundary: insulated,
		}, 1e-2},
		"jump": {known{exact: "min(x, 0.35 + x/2)", diffusion: "if(x < 0.7, 1, 2)", boundary: heldAtEnds}, 5e-2},
		"ball": {known{domain: must(domain.Ball([]float64{0, 0, 0}, 1)), exact: "1 / norm(X - [3, 0, 0])"}, 3e-3},
		"parameter": {known{
			domain: must(domain.Extrude(unitCube(1), []float64{100}, []float64{900})), parameters: []string{"k"},
			exact: "exp(-sqrt(k)/10 * x)", reaction: "k/100",
		}, 2e-3},
		"parameter over two decades": {known{
			domain: must(domain.Extrude(unitCube(1), []float64{0.1}, []float64{10})), parameters: []string{"mu"},
			exact: "sin(pi*x) / mu", diffusion: "mu", source: "pi^2 * sin(pi*x)",
		}, 2e-3},
		"penalty":    {known{exact: wave.exact, source: wave.source, loss: losses.Penalty}, 1e-3},
		"convection": {known{exact: "exp(5*x) + y", residual: "-lap(u) + dot([5, 0], grad(u))", loss: losses.Residual}, 1e-3},
		"nonlinear residual": {known{
			exact: wave.exact, residual: "-lap(u) + u^3 + lap(exact) - exact^3", loss: losses.Residual,
		}, 1e-3},
		"semilinear":      {known{exact: wave.exact, energy: "norm(grad(u))^2/2 + u^4/4 + (lap(exact) - exact^3)*u"}, 1e-3},
		"p = 3":           {known{domain: unitDisc(), exact: "sqrt(2)/3 * (1 - norm(X)^1.5)", energy: "norm(grad(u))^3/3 - u"}, 2e-3},
		"p = 1.5":         {known{domain: unitDisc(), exact: "(1 - norm(X)^3) / 12", energy: "norm(grad(u))^1.5/1.5 - u"}, 1e-3},
		"minimal surface": {known{exact: "log(cos(y) / cos(x))", energy: "sqrt(1 + norm(grad(u))^2)"}, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := c.solve(t, train.Ansatz{Centers: 250}, train.Settings{Tolerance: 5e-4})
			checkEstimate(t, c.known, result, c.limit)
			if !(*result.L2 < c.limit) || result.Parameters > 250 {
				t.Errorf("L2 error %.1e with %d centres", *result.L2, result.Parameters)
			}
		})
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	for name, k := range map[string]known{
		"micrometres": {domain: rectangle(0, 0, 1e-6, 1e-6), exact: "1e-9 * sin(3e6*x) * exp(1e6*y)", source: "-lap(exact)"},
		"far away":    {domain: rectangle(1e6, -1e6, 1e6+1, 1-1e6), exact: "sin(3*(x - 1e6)) * exp(y + 1e6)", source: "-lap(exact)"},
		"kelvin":      {exact: "293 + sin(3*x) * exp(y) / 100", diffusion: "400", source: "-400*lap(exact)"},
		"thin":        {domain: rectangle(0, 0, 1000, 1), exact: "sin(3*x/1000) * exp(y)", source: "-lap(exact)"},
		"thin rod":    {domain: rectangle(0, 0, 1000, 1), exact: "sin(3*x/1000)", source: "-lap(exact)", boundary: heldAtEnds},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, ansatz := range []train.Ansatz{adaptiveKernel, network(6)} {
				result := k.solve(t, ansatz, train.Settings{Tolerance: 1e-3})
				if miss := energyError(t, k, result.Model); !(miss < 2e-3) || !(*result.Estimate < 4e-3) {
					t.Errorf("%s: error %.1e, estimate %.1e", result.Ansatz.Type, miss, *result.Estimate)
				}
			}
		})
	}
}

// The layers at a long bar's ends are far thinner than the first cells.
func TestEstimateSeesAnUnresolvedBoundaryLayer(t *testing.T) {
	t.Parallel()
	bar := known{domain: rectangle(0, 0, 100, 1), source: "1", boundary: zeroOnBoundary}
	const energy = -(100 - 0.630248876) / 24 // Saint-Venant's series
	for _, centers := range []int{40, 300} {
		result := bar.solve(t, train.Ansatz{Centers: centers}, train.Settings{})
		if least := math.Sqrt(math.Abs(result.Energy/energy - 1)); *result.Estimate < least/3 {
			t.Errorf("%d centres: the estimate is %.1e, but the energy shows an error of %.1e", centers, *result.Estimate, least)
		}
	}
}

func TestGalerkinConvergesAtTheKernelsRate(t *testing.T) {
	t.Parallel()
	for smoothness := range 3 {
		var errors []float64
		for _, cells := range []int{10, 20} {
			ansatz := train.Ansatz{Layout: train.GridLayout, Centers: (cells + 1) * (cells + 1), Shape: 1, Smoothness: &smoothness}
			errors = append(errors, *wave.solve(t, ansatz, train.Settings{NoEstimate: true}).H1)
		}
		if rate := math.Log2(errors[0] / errors[1]); rate < float64(smoothness)+0.5 {
			t.Errorf("smoothness %d: rate %.2f in H1, and theory gives at least %d.5", smoothness, rate, smoothness)
		}
	}
}

func TestEveryMethodFindsTheSameMinimum(t *testing.T) {
	t.Parallel()
	ansatz := train.Ansatz{Layout: train.GridLayout, Centers: 25, Shape: 2, Smoothness: new(1)}
	settings := train.Settings{Quadrature: train.Gauss, Interior: 900, NoEstimate: true}
	want := *wave.solve(t, ansatz, settings).L2
	for _, chain := range [][]train.Method{{train.CG}, {train.Natural}, {train.LBFGS}, {train.Adam}, {train.Adam, train.LBFGS}} {
		for _, basis := range []train.Basis{train.Lagrange, train.Orthonormal} {
			ansatz.Basis, settings.Methods, settings.Steps = basis, chain, []int{2500}
			if got := *wave.solve(t, ansatz, settings).L2; math.Abs(got/want-1) > 1e-2 {
				t.Errorf("%v in the basis %s: L2 error %.4e, and the direct solve has %.4e", chain, basis, got, want)
			}
		}
	}
}

func TestNonlinearModelsReachSmallErrors(t *testing.T) {
	t.Parallel()
	ridge := known{domain: unitCube(5), exact: "sin(pi/5 * sum(X))", source: "-lap(exact)"}
	few := train.Settings{Steps: []int{8}}
	t.Run("network", func(t *testing.T) { checkEstimate(t, wave, wave.solve(t, network(8), train.Settings{}), 2e-4) })
	t.Run("network in 5-D", func(t *testing.T) { checkEstimate(t, ridge, ridge.solve(t, network(6), few), 2e-2) })
	t.Run("two-layered kernel in 5-D", func(t *testing.T) {
		checkEstimate(t, ridge, ridge.solve(t, train.Ansatz{Type: train.TwoLayer, Centers: 12}, few), 2e-2)
	})
	t.Run("network on the 3-Laplacian", func(t *testing.T) {
		k := known{domain: unitDisc(), exact: "sqrt(2)/3 * (1 - norm(X)^1.5)", energy: "norm(grad(u))^3/3 - u"}
		checkEstimate(t, k, k.solve(t, network(6), train.Settings{Tolerance: 1e-2}), 2e-2)
	})
	// Here a network runs away unless the penalty follows it.
	t.Run("network on a short wave", func(t *testing.T) {
		k := known{exact: "sin(3*pi*x) * sin(2*pi*y)", source: "-lap(exact)"}
		checkEstimate(t, k, k.solve(t, network(10), train.Settings{Tolerance: 1e-2}), 2e-2)
	})
}

func TestATwoLayeredKernelsCentresFollowACorner(t *testing.T) {
	t.Parallel()
	settings := train.Settings{Steps: []int{2}}
	adaptive := corner.solve(t, train.Ansatz{Type: train.TwoLayer, Layout: train.Adaptive, Centers: 80}, settings)
	grid := corner.solve(t, train.Ansatz{Type: train.TwoLayer, Centers: 80}, settings)
	flat := corner.solve(t, train.Ansatz{Centers: 80}, train.Settings{}) // the same model with B = I, but for a softer penalty
	if grid.Ansatz.Layout != train.GridLayout || !(*adaptive.H1 < min(*grid.H1, *flat.H1*1.25)) {
		t.Errorf("the H1 error is %.2e, a flat kernel's %.2e, and %.2e with the layout %s", *adaptive.H1, *flat.H1, *grid.H1, grid.Ansatz.Layout)
	}
	stored, point := must(models.Decode(must(models.Encode(adaptive.Model)), 2)), []float64{-0.3, 0.2}
	want, _, _ := must(models.NewEvaluator(adaptive.Model, 2)).At(point)
	if got, _, err := must(models.NewEvaluator(stored, 2)).At(point); err != nil || got[0] != want[0] || models.Describe(stored).Type != "two-layer" {
		t.Errorf("the stored model gives %v for %v (%v)", got, want, err)
	}
}

func TestRayleighGivesTheLowestEigenpair(t *testing.T) {
	t.Parallel()
	drum := known{exact: "2 * sin(pi*x) * sin(pi*y)", reaction: "-50", boundary: zeroOnBoundary, loss: losses.Rayleigh}
	for _, ansatz := range []train.Ansatz{{Centers: 150}, network(6)} {
		result := drum.solve(t, ansatz, train.Settings{Steps: []int{30}})
		if want := 2*math.Pi*math.Pi - 50; math.Abs(*result.Eigenvalue-want) > 1e-3 {
			t.Errorf("%s: eigenvalue %v, want %v", result.Ansatz.Type, *result.Eigenvalue, want)
		}
		if miss := energyError(t, drum, result.Model); miss > 5e-3 {
			t.Errorf("%s: the eigenfunction, with its sign and norm, is off by %.1e", result.Ansatz.Type, miss)
		}
	}
}

func TestAConstantEigenfunctionIsFound(t *testing.T) {
	t.Parallel()
	result := known{exact: "1", boundary: insulated, loss: losses.Rayleigh}.solve(t, adaptiveKernel, train.Settings{})
	if math.Abs(*result.Eigenvalue) > 1e-8 || *result.L2 > 1e-5 || result.Stop != train.ToleranceReached {
		t.Errorf("eigenvalue %.1e, L2 error %.1e, %s", *result.Eigenvalue, *result.L2, result.Stop)
	}
}

func TestCustomQuotientStartsFromZero(t *testing.T) {
	t.Parallel()
	var k known
	loss := must(losses.Custom(losses.Problem{Domain: unitCube(1)}, []losses.Integral{
		{Density: k.density("norm(grad(u))^2")}, {Density: k.density("1e6 * u^2"), Boundary: true}, {Density: k.density("u^2")},
	}, func(v []graph.Expr) graph.Expr { return graph.Div(graph.Add(v[0], v[1]), v[2]) }))
	result := must(train.Solve(t.Context(), loss, adaptiveKernel, train.Settings{}))
	if math.Abs(result.Energy/(math.Pi*math.Pi)-1) > 1e-4 {
		t.Errorf("the quotient's minimum is %v, want pi^2", result.Energy)
	}
}

func TestFluxConditionsGiveMeanZero(t *testing.T) {
	t.Parallel()
	k := known{exact: "cos(pi*x) + 7", source: "-lap(exact)", boundary: insulated}
	for _, ansatz := range []train.Ansatz{gridOf(49), network(4)} {
		result := k.solve(t, ansatz, train.Settings{Steps: []int{10}})
		mean := must(train.Integrate(t.Context(), k.build().Problem(), result.Model, []losses.Integral{{Density: k.density("u")}}))
		if math.Abs(mean[0]) > 1e-8 || *result.L2 > 1e-3 {
			t.Errorf("%s: mean %.1e, L2 error up to the offset %.1e", result.Ansatz.Type, mean[0], *result.L2)
		}
	}
}

func TestAFrozenMatrixServesMoreCenters(t *testing.T) {
	t.Parallel()
	ridge := known{domain: unitCube(4), exact: "sin(sum(X))", source: "-lap(exact)"}
	settings := train.Settings{Steps: []int{15}, Interior: 4096, NoEstimate: true}
	first := ridge.solve(t, train.Ansatz{Type: train.TwoLayer, Centers: 8}, settings)
	settings.Freeze = []string{"B"}
	reused := ridge.solve(t, train.Ansatz{From: first.Model, Centers: 40}, settings)
	plain := ridge.solve(t, train.Ansatz{Type: train.TwoLayer, Centers: 40}, settings)
	if reused.Settings.Methods[0] != train.Direct || reused.Parameters > 40 {
		t.Errorf("%v on %d parameters, want a direct solve for the coefficients", reused.Settings.Methods, reused.Parameters)
	}
	if *reused.L2 > *first.L2 || *reused.L2 > *plain.L2/3 {
		t.Errorf("L2 errors: learned %.1e, reused %.1e, identity %.1e", *first.L2, *reused.L2, *plain.L2)
	}
}

func TestCommonEnergiesRankByTheTrueError(t *testing.T) {
	t.Parallel()
	var solved []*train.Result
	for _, centers := range []int{16, 100, 36} {
		solved = append(solved, wave.solve(t, gridOf(centers), train.Settings{NoEstimate: true}))
	}
	load := func(i int) (models.Model, error) { return solved[i].Model, nil }
	if e := must(train.CommonEnergies(t.Context(), wave.build(), 3, load, *solved[1].Penalty)); !(e[1] < e[2] && e[2] < e[0]) {
		t.Errorf("energies %v for 16, 100 and 36 centres", e)
	}
}
