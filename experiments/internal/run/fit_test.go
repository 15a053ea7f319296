package run

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// solveBar solves the bar with some more text, and a table if one is given.
func solveBar(t *testing.T, text, table string) Result {
	t.Helper()
	if table == "" {
		table = "x,v\n0,0\n"
	}
	f, _ := withTable(t, text, table)
	return mustSolve(t, f, Options{Dir: t.TempDir()})
}

func TestDerivativesAreThoseOfExactSolutions(t *testing.T) {
	t.Parallel()
	const end = `boundary_integral(u, "right")`
	// With the reaction c^2 and a flux of 1, u(1) is tanh(c)/c.
	const fin = "[[boundary]]\nneumann = 1\n[equation]\nreaction = 'c^2'\n"
	finSlope := 1/math.Cosh(2)/math.Cosh(2)/2 - math.Tanh(2)/4
	for name, c := range map[string]struct {
		text, output    string
		want, tolerance float64
	}{
		"local":   {fin, end, finSlope, 1e-7},
		"kernel":  {fin + "[model]\ntype = 'kernel'", end, finSlope, 1e-5},
		"network": {fin + "[model]\ntype = 'mlp'\nwidth = 6", end, finSlope, 1e-4},
		"ansatz":  {fin + "[model]\ntype = 'kernel'\nansatz = 'x*model'", end, finSlope, 1e-4},
		"penalty": {fin + "[loss]\ntype = 'penalty'\npenalty = 1e8", end, finSlope, 1e-5},
		// These have u = c^2 x, u = c^(1/3) x, and u = (exp(c x) - 1)/(exp(c) - 1).
		"Dirichlet data": {"[[boundary]]\ndirichlet = 'c^2'\n[equation]\nsource = 0", `c*boundary_integral(dot(grad(u), n), "right") + at(u, 0.5)`, 12 + 2, 1e-7},
		"nonlinear":      {"[[boundary]]\nneumann = 'c'\n[equation]\nenergy = 'norm(grad(u))^4/4'", "maximum(u)", math.Cbrt(2) / 6, 1e-6},
		"no energy":      {"[[boundary]]\ndirichlet = 1\n[equation]\nresidual = '-lap(u) + c*sum(grad(u))'", "at(u, 0.5)", -math.E / 2 / (math.E + 1) / (math.E + 1), 1e-6},
		"interface":      {"[[boundary]]\nneumann = 1\n[equation]\ndiffusion = 'if(x < c^2/10, 1, 4)'", end, 0.4 * 0.75, 1e-6},
		"point load":     {"[equation]\nsource = 0\n[loss]\nextra = '-at(u, 1/c^2)'", end, -0.25, 1e-5},
		"eigenvalue":     {"[equation]\ndiffusion = 'c'\n[loss]\ntype = 'rayleigh'", "c*integral(norm(grad(u))^2)", math.Pi * math.Pi / 4, 1e-5},
		"from zero":      {"[[boundary]]\nrobin = {coefficient = 'c - 2', value = 1}\n[equation]\nsource = 0", end, -1, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := solveBar(t, fmt.Sprintf("%s\n[constants]\nc = 2\n[outputs]\nq = '%s'\nd = 'derivative(q, c)'", c.text, c.output), "")
			if near(t, "the derivative", result.Outputs["d"], c.want, c.tolerance); t.Failed() {
				t.Log(result.Warnings)
			}
		})
	}
}

func TestADomainHasADerivative(t *testing.T) {
	t.Parallel()
	f := example(t, "rod", "constants.L=2 domain.max=[\"L\"] equation={source=1} boundary=[{dirichlet=0}] reference= outputs={d=\"derivative(integral(u),L)\"}")
	near(t, "the derivative of L^3/12", mustSolve(t, f, Options{Dir: t.TempDir()}).Outputs["d"], 1, 1e-8)
}

// line has u = g x + f (x - x^2/2), which is linear in its two constants.
const line = "[[boundary]]\nneumann = 'g'\n[equation]\nsource = 'f'\n[constants]\nf = 0\ng = 1\n"

func TestAFitIsALinearRegression(t *testing.T) {
	t.Parallel()
	rng, table := rand.New(rand.NewPCG(1, 2)), "x,T (K)\n"
	var x, slopes, weights []float64
	for range 30 {
		at := 0.1 + 0.9*rng.Float64()
		measured := 3*at + 2*(at-at*at/2) + 0.01*rng.NormFloat64()
		table += fmt.Sprintf("%v,%v\n", at, measured)
		x, slopes, weights = append(x, 1-at/2), append(slopes, measured/at), append(weights, at*at)
	}
	g, f := stat.LinearRegression(x, slopes, weights, false)
	var squares, spread float64
	for i, w := range weights {
		residual, offset := slopes[i]-g-f*x[i], x[i]-stat.Mean(x, weights)
		squares, spread = squares+w*residual*residual, spread+w*offset*offset
	}
	result := solveBar(t, line+"[fit]\nconstants = ['f', 'g']\nmisfit = '7*table_mean((u - T)^2, \"t\")'", table)
	near(t, "f", result.Fitted["f"], f, 1e-5)
	near(t, "g", result.Fitted["g"], g, 1e-5)
	near(t, "f's standard error", result.StandardErrors["f"], math.Sqrt(squares/28/spread), 1e-4)
	near(t, "the misfit", *result.Misfit, 7*squares/30, 1e-6)
	if len(result.Warnings) > 0 {
		t.Errorf("it warns: %q", result.Warnings)
	}
}

func TestFitsOfOtherForms(t *testing.T) {
	t.Parallel()
	const table = "x,T\n0.25,0.125\n0.5,0.25\n1,0.5\n"
	const squares = `table_mean((u - T)^2, "t")`
	for name, c := range map[string]struct {
		diffusion, start, misfit, fitted string
		want                             float64
		warning                          string
	}{
		"from afar":    {"k", "100", squares, "k", 2, ""},
		"a target":     {"k", "1", "(integral(u) - 0.1)^2", "k", 5, ""},
		"a function":   {"k", "1", "integral((u - x/3)^2)", "k", 3, ""},
		"a boundary":   {"k", "1", `boundary_integral((u - n[1]/4)^2, "right")`, "k", 4, ""},
		"an optimum":   {"k", "1", "at(u, 1) + k/9", "k", 3, ""},
		"a vector":     {"exp(k[1] + k[2]*x)", "[0, 1]", squares + " + 1e-3*k[2]^2", "k[1]", math.Ln2, ""},
		"an interface": {"if(x < k, 1, 4)", "0.2", "(at(u, 1) - 0.7)^2", "k", 0.6, ""},
		"a product":    {"k[1]*k[2]", "[1, 3]", squares, "", 0, "cannot tell k[1] and k[2] apart"},
		"no effect":    {"k[1]", "[1, 3]", squares, "k[1]", 2, "does not depend on k[2]"},
		"out of reach": {"2 + sin(k)", "1", "(at(u, 1) - 5)^2", "", 0, "has not converged"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := solveBar(t, fmt.Sprintf("[[boundary]]\nneumann = 1\n[equation]\ndiffusion = '%s'\n[constants]\nk = %s\n[fit]\nconstants = 'k'\nmisfit = '%s'",
				c.diffusion, c.start, c.misfit), table)
			if c.fitted != "" {
				near(t, c.fitted, result.Fitted[c.fitted], c.want, 1e-4)
			}
			if said := strings.Join(result.Warnings, "\n"); !strings.Contains(said, c.warning) || c.warning == "" && said != "" {
				t.Errorf("the warnings are %q, want %q", said, c.warning)
			}
		})
	}
}

func TestMeasurementsPullOnTheSolution(t *testing.T) {
	t.Parallel()
	// Springs of stiffness 1 at x = 0.5 and x = 1 pull towards 1 and 2.
	result := solveBar(t, "[equation]\nsource = 0\n[loss]\nextra = 'table_mean((u - T)^2, \"t\")'\n[outputs]\nend = 'at(u, 1)'\nmean = 'table_mean(u*T, \"t\")'",
		"name,x,T\na,0.5,1\nb,1,2\n")
	near(t, "u(1)", result.Outputs["end"], 12.0/11, 1e-6)
	near(t, "the mean", result.Outputs["mean"], (7.0+24)/22, 1e-6)
}

func TestFaultsInDataAreNamed(t *testing.T) {
	t.Parallel()
	const table = "x,T,f,u,note\n0.5,1,1,1,a\n"
	fit := func(constants, misfit string) string {
		return fmt.Sprintf("[fit]\nconstants = %s\nmisfit = '%s'", constants, misfit)
	}
	for _, c := range []struct{ text, table, want string }{
		{fit("'f'", `table_mean(T^2, "t")`), "x,T\n0.5,1\n\n1.5,1\n", "line 4: the point (1.5) lies outside the domain"},
		{fit("'f'", `table_mean(T^2, "t")`), "y,T\n0.5,1\n", "no column is named x"},
		{fit("'f'", `table_mean(T^2, "T")`), table, `did you mean "t"`},
		{fit("'f'", `table_mean((u - T)^2, "t")`), table, `"u" is a column`},
		{fit("'f'", `table_mean(f^2, "t")`), table, `"f" is a column`},
		{fit("'f'", `table_mean(note, "t")`), table, `line 2: note (column 5) is "a"`},
		{fit("'F'", "integral(u)"), table, `did you mean "f"`},
		{fit("['f', 'f']", "integral(u)"), table, "twice"},
		{fit("'f'", "f^2"), table, "does not use the solution"},
		{fit("'f'", "derivative(integral(u), g)"), table, "only in an output"},
		{"[fit]\nconstants = 'f'", table, "fit.misfit: is missing"},
		{"w = 'x'\n[outputs]\nd = 'derivative(integral(u), w)'", table, "must be a number"},
		{"[outputs]\nd = 'derivative(derivative(integral(u), f), g)'", table, "of a derivative"},
		{"[outputs]\nd = 'derivative(u, f)'", table, "outside integral"},
	} {
		dir := t.TempDir()
		write(t, dir, "t.csv", c.table)
		f, err := problem.Parse(dir+"/p.toml", []byte(bar+line+c.text+"\n[tables]\nt = 't.csv'"))
		if err == nil {
			err = Validate(t.Context(), f)
		}
		if !problem.IsInvalid(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: want a refusal with %q, got %v", c.text, c.want, err)
		}
	}
}

func TestTablesFollowTheTime(t *testing.T) {
	t.Parallel()
	const mode = "[time]\ninitial = 'sin(pi*x/2)'\nend = 1\n[constants]\nk = 0.5\n"
	table := "t (s),x,T\n"
	for _, at := range [][2]float64{{0.2, 1}, {0.5, 0.5}, {0.9, 0.8}} {
		table += fmt.Sprintf("%v,%v,%v\n", at[0], at[1], math.Exp(-0.6*math.Pi*math.Pi/4*at[0])*math.Sin(math.Pi*at[1]/2))
	}
	const fit = "[equation]\ndiffusion = 'k'\n[fit]\nconstants = 'k'\nmisfit = 'table_mean((u - T)^2, \"t\")'"
	near(t, "the diffusivity", solveBar(t, mode+fit, table).Fitted["k"], 0.6, 1e-3)
	f, _ := withTable(t, mode+fit, table+"1.5,1,0\n")
	mustRefuse(t, f, Options{Dir: t.TempDir()}, "line 5: the time 1.5")

	// With the source x and the flux t, u is x t.
	const driven = "[[boundary]]\nneumann = 'lookup(\"t\", \"q\")'\n[equation]\nsource = 'x'\n[time]\ninitial = 0\nend = 2\n[outputs]\nend = 'at(u, 1)'"
	near(t, "u(1) at the end", solveBar(t, driven, "t,q\n0,0\n2,2\n").Outputs["end"], 2, 1e-4)
	f, _ = withTable(t, driven, "t,q\n0,0\n1,1\n")
	mustRefuse(t, f, Options{Dir: t.TempDir()}, "line 3 (t = 1)")
}
