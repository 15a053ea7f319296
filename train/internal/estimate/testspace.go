package estimate

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// corrected is a model that stays as it is, plus a change.
type corrected struct {
	base models.Model
	test models.Model
	// moved are copies of the base's parameters, if the change includes its own
	// tangent space.
	moved objective.Parameters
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
	other := objective.Parameters(c.base.Parameters()).Exchange(base, c.moved)
	return graph.Mul(x.Graph().Use(c.gain), graph.Add(c.test.Value(x), graph.Sub(other, base)))
}

func (c *corrected) reset() {
	c.gain.Data()[0] = 1
	for _, coefficients := range c.test.Parameters() {
		clear(coefficients.Data())
	}
	c.moved.Set(objective.Parameters(c.base.Parameters()).Get())
}

const (
	// testShape is the test functions' shape parameter times their spacing.
	testShape = 0.5
	// Cells of the test functions' tree: at least, and at most unless the model adapts.
	fewestTestCells, mostTestCells = 128, 2500
	// A method without dense matrices should not need large ones for its estimate.
	leanTestCells = 600
	// Above three inputs there are this many kernels.
	testKernels = 300
	// Without a Residual, the model's tangent space joins them, as far as a sample can pin it down.
	mostTangents, tangentDim = 1500, 20
)

// chooseTests sets the trial model, and returns the tree of its test functions if they have one.
func (e *Estimator) chooseTests(base *discrete.Problem, kinks []folds.Fold, lean bool) (tree *cells.Tree, err error) {
	e.trial = &corrected{base: base.Model, gain: graph.NewVariable("gain", 1, 1)}
	if base.Rules.HighDimensional() {
		if e.Residual == nil && models.Size(base.Model) <= mostTangents && base.Inputs() <= tangentDim {
			e.trial.moved = objective.Parameters(base.Model.Parameters()).Twins()
		}
		e.trial.test, err = forEachComponent(base.Loss, func() (*models.Expansion, error) { return scatteredKernels(base.Loss) })
		return nil, err
	}
	if tree = base.Rules.Tree; !base.Rules.Local {
		most := mostTestCells
		if lean {
			most = leanTestCells
		}
		most /= base.Loss.Components()
		tree, e.coarse = tree.Sized(fewestTestCells, most), len(models.Describe(base.Model).Centers) > 2*most
	}
	kernel, err := models.ParseKernel("matern", 2, base.Inputs())
	if err != nil {
		return nil, err
	}
	e.trial.test, err = forEachComponent(base.Loss, func() (*models.Expansion, error) {
		test, err := folds.Kernels(tree, kernel, testShape, true, kinks)
		if err == nil {
			test.Features = periodicFeatures(base.Loss)
		}
		return test, err
	})
	return tree, err
}

func forEachComponent(loss *losses.Loss, build func() (*models.Expansion, error)) (_ models.Model, err error) {
	tests := make([]models.Model, loss.Components())
	for c := range tests {
		if tests[c], err = build(); err != nil {
			return nil, err
		}
	}
	return models.Stacked(tests), nil
}

// periodicFeatures keep the test functions from taking the flux through joined faces for an error.
func periodicFeatures(loss *losses.Loss) *models.Features {
	if circles := cells.Circles(loss.Problem().Domain); circles != nil {
		return &models.Features{Circles: circles}
	}
	return nil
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
		test.Frame = models.Frame{Origin: centers[0], Unit: cells.Extents(d), Features: periodicFeatures(loss)}
	}
	return test, err
}
