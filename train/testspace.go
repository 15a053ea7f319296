package train

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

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
			t.warn(adapt.Estimate, "the estimate may be too low, because its test functions are coarser than the model")
		}
	}
	kernel, err := models.ParseKernel("matern", 2, d.Dim())
	if err != nil {
		return nil, nil, err
	}
	trial.test, err = grid.kernels(kernel, testShape, true, t.folds)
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
