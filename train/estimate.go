package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// estimator takes one Newton step from a model in a space of test functions that is
// about twice as large, on a finer rule. That step is the error as far as the space
// can show it. It comes from the weak form, and so sees jumps in the coefficients.
type estimator struct {
	*trainer // of the model plus the test functions
	trial    *corrected
	level    int
	inverse  preconditioner
	residual func([]graph.Source) ([][]float64, error)
}

// corrected is a model that stays as it is, plus a change.
type corrected struct {
	base models.Model
	test *models.Expansion
	// moved are copies of the base's parameters, if the change includes its own
	// tangent space.
	moved parameters
	// gain multiplies the change, so that the copies need move only a little.
	gain *graph.Variable
}

func (c *corrected) Parameters() []*graph.Variable {
	return slices.Concat(c.test.Parameters(), c.moved)
}

func (c *corrected) Value(x graph.Expr) graph.Expr { return graph.Add(c.base.Value(x), c.change(x)) }

func (c *corrected) change(x graph.Expr) graph.Expr {
	if c.moved == nil {
		return c.test.Value(x)
	}
	base := c.base.Value(x)
	other := exchange(base, c.base.Parameters(), c.moved)
	return graph.Mul(x.Graph().Use(c.gain), graph.Add(c.test.Value(x), graph.Sub(other, base)))
}

func (c *corrected) reset() {
	c.gain.Data()[0] = 1
	clear(c.test.Parameters()[0].Data())
	copyParameters(c.moved, c.base.Parameters())
}

const (
	// testShape is the test functions' shape parameter times their spacing.
	testShape = 0.5
	// Cells of the test functions' tree: at least, and at most unless the model adapts.
	fewestTestCells, mostTestCells = 128, 2500
	// A method without dense matrices should not need large ones for its estimate.
	leanTestCells = 600
	// Above lowDim there are this many kernels.
	testKernels = 300
	// The model's tangent space joins them, as far as a sample can pin it down.
	mostTangents, tangentDim = 1500, 20
)

func (t *trainer) newEstimator() (*estimator, error) {
	trial, tree, err := t.testSpace()
	if err != nil {
		return nil, err
	}
	settings := Settings{Methods: []Method{Natural}, Quadrature: Gauss, Seed: 1}
	if tree == nil {
		settings.Quadrature = Sobol
	}
	inner, err := newTrainer(newRun(t.ctx, t.loss.Consistent(), settings), trial, tree)
	if err != nil {
		return nil, err
	}
	if t.rules.local {
		inner.rules = t.rules.accurate()
	}
	e := &estimator{trainer: inner, trial: trial, level: 1}
	form := inner.form
	if form.Strong == nil || graph.Smoothness(t.form.Interior.U, t.form.Interior.X, 1) < 1 {
		e.level = 2
		return e, nil
	}
	e.residual = lazily(graph.Compiled, e.strongResidual)
	return e, nil
}

// strongResidual is the loss's gradient, with the first integrand integrated by
// parts. The model alone gives its factors, so that only the change is differentiated.
func (e *estimator) strongResidual() []graph.Expr {
	g := e.form.Interior.X.Graph()
	interior, boundary := e.form.Strong(e.trial.base.Value, e.trial.change)
	total := graph.Mul(e.weights[0], graph.Add(e.form.Interior.Integral(interior), e.form.Boundary.Integral(boundary)))
	rest := g.Scalar(0)
	for i, integral := range e.form.Integrals()[1:] {
		rest = graph.Add(rest, graph.Mul(e.weights[i+1], integral))
	}
	return graph.Gradient(graph.Add(total, rest), e.variables)
}

func (t *trainer) testSpace() (trial *corrected, grid *tree, err error) {
	d := t.loss.Problem().Domain
	trial = &corrected{base: t.model, gain: graph.NewVariable("gain", 1, 1)}
	if t.rules.tree == nil {
		if models.Size(t.model) <= mostTangents && d.Dim() <= tangentDim {
			trial.moved = parameters(t.model.Parameters()).twins()
		}
		trial.test, err = scatteredKernels(t.loss)
		return trial, nil, err
	}
	grid = t.rules.tree
	if !t.rules.local {
		most := leanTestCells
		if t.settings.usesMatrices() {
			most = mostTestCells
		}
		if grid = grid.sized(fewestTestCells, most); t.rules.centers != nil && len(t.rules.centers) > 2*most {
			t.warn("the estimate may be too low, because its test functions are coarser than the model")
		}
	}
	kernel, err := models.ParseKernel("matern", 2, d.Dim())
	if err != nil {
		return nil, nil, err
	}
	centers, sizes := grid.nodes(true)
	trial.test, err = models.NewLocal(kernel, centers, shapesFor(sizes, testShape))
	if err == nil {
		trial.test.Logarithmic = grid.logarithmic
	}
	return trial, grid, err
}

// scatteredKernels are about as wide as their spacing. In many dimensions that is the
// whole domain, and they act like polynomials of low degree.
func scatteredKernels(loss *losses.Loss) (*models.Expansion, error) {
	d := loss.Problem().Domain
	sampler, err := quadrature.NewSampler(d, testKernels, 1)
	if err != nil {
		return nil, err
	}
	kernel, err := models.ParseKernel("gaussian", 0, d.Dim())
	if err != nil {
		return nil, err
	}
	centers := slices.Collect(slices.Chunk(quadrature.Collect(sampler.Sobol(0).Interior, d.Dim(), false).X, d.Dim()))
	test, err := models.NewFlat(kernel, centers, max(2/math.Sqrt(float64(d.Dim())), math.Pow(testKernels, 1/float64(d.Dim()))-1))
	if err == nil {
		test.Frame = models.Frame{Origin: centers[0], Unit: extents(d)}
	}
	return test, err
}

// estimate returns the relative error in the energy norm, or NaN if it cannot.
func (t *trainer) estimate() (float64, error) {
	if t.loss.Problem().Domain.Dim() > gramDim {
		return math.NaN(), nil
	}
	if t.estimator == nil {
		var err error
		if t.estimator, err = t.newEstimator(); err != nil {
			return 0, err
		}
	}
	return t.estimator.measure()
}

// measure leaves the step in the trial model.
func (e *estimator) measure() (float64, error) {
	e.trial.reset()
	sources, err := e.useLevel(e.level)
	if err != nil {
		return 0, err
	}
	if e.inverse == nil || !e.form.Quadratic || e.trial.moved != nil {
		if err := e.factor(); err != nil {
			return 0, err
		}
	}
	gradient, err := e.firstVariation(sources)
	if err != nil {
		return 0, err
	}
	step, share := e.inverse(gradient), 1.0
	if e.trial.moved != nil { // short enough to stay in the tangent space
		share = 1e-6 / max(1, floats.Norm(step[testKernels:], math.Inf(1)))
	}
	e.variables.set(floats.AddScaledTo(step, e.variables.get(), -share, step))
	e.trial.gain.Data()[0] = 1 / share

	inside := e.form.Interior
	u, change := e.trial.base.Value(inside.X), e.trial.change(inside.X)
	// A solution that is constant up to rounding has no error to speak of. An
	// eigenfunction has no offset to ignore, so its size counts.
	level := 1e-8
	if e.form.Freedom == losses.FreeScale {
		level = 0.1
	}
	floor := graph.Mul(graph.Square(graph.Scale(level/slices.Max(extents(e.loss.Problem().Domain)[:inside.Dim]), u)), e.form.Seminorm(graph.Row(inside.X, 0)))
	coarse, err := e.rules.sources(0)
	if err != nil {
		return 0, err
	}
	// What the test functions cannot mend on the boundary counts too.
	norms, err := compute(coarse, graph.Add(inside.Integral(e.form.Seminorm(change)), e.form.Boundary.Integral(e.form.Misfit)),
		inside.Integral(graph.Add(e.form.Seminorm(graph.Add(u, change)), floor)))
	if err != nil || norms[0][0] == 0 {
		return 0, err
	}
	return math.Sqrt(norms[0][0] / norms[1][0]), nil
}

func (e *estimator) firstVariation(sources []graph.Source) ([]float64, error) {
	if e.residual == nil {
		at, err := e.gradient(sources)
		return at.gradient, err
	}
	if e.factors != nil {
		if _, err := e.value(sources); err != nil {
			return nil, err
		}
	}
	results, err := e.residual(sources)
	return slices.Concat(results...), err
}

func (e *estimator) factor() error {
	sources, err := e.rules.sources(0)
	if err != nil {
		return err
	}
	tolerance := 100 * onePassRank
	if e.rules.tree == nil {
		tolerance = 1e-3
	}
	s, err := newSpace(e.ctx, e.objective, sources, tolerance)
	if err != nil {
		return err
	}
	if e.form.Flux != (graph.Expr{}) {
		penalty, err := s.coercivePenalty()
		if err != nil {
			return err
		}
		e.usePenalty(penalty)
	}
	if _, err := e.value(sources); err != nil { // sets the integrals' weights
		return err
	}
	// On sampled points Nitsche's terms can all but cancel the rest.
	boundary := exactly
	if e.rules.tree == nil {
		boundary = convexly
	}
	hessian, err := s.hessian(boundary)
	if err != nil {
		return err
	}
	e.inverse, _ = s.damped(hessian, leastDamping)
	return nil
}
