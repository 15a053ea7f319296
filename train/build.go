package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// miniature is the inner model with a single centre, which is enough to judge it by.
func (a Ansatz) miniature(d domain.Domain) (models.Model, error) {
	if a.From != nil {
		if err := a.checkFrom(d); err != nil {
			return nil, err
		}
	}
	features, err := a.features(d, 0)
	if err != nil {
		return nil, err
	}
	frame := models.Frame{Features: features}
	if !a.usesKernels() {
		return a.network(d.Dim(), frame, 0)
	}
	center := make([]float64, d.Dim())
	if features != nil { // which may exist only in the domain
		points, err := samplePoints(d, 1)
		if err != nil {
			return nil, err
		}
		center = points[:d.Dim()]
		frame.Unit = cells.Extents(d)
	}
	return a.expansion([][]float64{center}, 1, frame)
}

// network makes an MLP or a registered model.
func (a Ansatz) network(dim int, frame models.Frame, seed uint64) (model models.Model, err error) {
	if a.Type == MLP {
		model, err = a.perceptron(frame.Width(dim), frame, seed)
	} else {
		if a.From != nil {
			seed = models.Describe(a.From).Seed
		}
		model, err = models.New(string(a.Type), dim, frame, seed)
	}
	if err != nil {
		return nil, &SettingError{"model.type", err}
	}
	if a.From != nil {
		if err := models.SetValues(model, models.Values(a.From)); err != nil {
			return nil, badSetting("model.from", "does not fit the model asked for: %w", err)
		}
	}
	return model, nil
}

func (a Ansatz) perceptron(inputs int, frame models.Frame, seed uint64) (m *models.MLP, err error) {
	if a.Skip > 0 {
		m, err = models.NewResidual(inputs, *a.Depth, a.Width, a.Skip, a.Activation, seed)
	} else {
		m, err = models.NewMLP(inputs, *a.Depth, a.Width, a.Activation, seed)
	}
	if err != nil {
		return nil, err
	}
	if m.Frame = frame; frame.Features != nil && len(frame.Features.Waves) > 0 {
		quietWaves(m, len(frame.Features.Waves))
	}
	return m, nil
}

func (a Ansatz) expansion(centers [][]float64, shape float64, frame models.Frame) (*models.Expansion, error) {
	kernel, err := models.ParseKernel(a.Kernel, *a.Smoothness, frame.Width(len(centers[0])))
	if err != nil {
		return nil, &SettingError{"model.kernel", err}
	}
	build := models.NewFlat
	if a.Type == TwoLayer {
		build = models.NewTwoLayer
	}
	m, err := build(kernel, centers, shape)
	if err != nil {
		return nil, err
	}
	m.UseFrame(frame)
	if a.From != nil {
		copyParameters(m.Parameters()[1:], a.From.Parameters()[1:])
	}
	return m, nil
}

// build makes a model whose centres, if it has any, do not adapt. Greedy ones
// may be known from a checkpoint.
func (a Ansatz) build(d domain.Domain, scales scale.Scales, greedy [][]float64, seed uint64) (models.Model, error) {
	frame := a.frame(d, scales)
	var err error
	if frame.Features, err = a.features(d, seed); err != nil {
		return nil, err
	}
	if a.usesKernels() {
		return a.buildKernel(d, frame, greedy, seed)
	}
	return a.network(d.Dim(), frame, seed)
}

func (a Ansatz) frame(d domain.Domain, s scale.Scales) models.Frame {
	if a.From != nil {
		return models.Describe(a.From).Frame
	}
	frame := models.Frame{Origin: cells.NewChart(d, s.Logarithmic).Middle(), Logarithmic: s.Logarithmic, Unit: slices.Clone(s.Unit), Offset: s.Offset, Amplitude: s.Amplitude}
	switch {
	case !*a.Normalize:
		frame = models.Frame{}
	case !a.usesKernels():
		for k := range frame.Unit {
			frame.Unit[k] /= 2 // inputs from -1 to 1
		}
		if a.Type != MLP { // which may hold no constant to undo an offset with
			frame.Offset, frame.Amplitude = 0, math.Hypot(s.Offset, s.Amplitude)
		}
	case a.Shape > 0:
		// A given shape parameter is in the units of the coordinates. A parameter's
		// range counts like the domain's length.
		for k := range frame.Unit {
			if frame.Unit[k] /= slices.Max(s.Unit[:s.Dim]); k < s.Dim {
				frame.Unit[k] = 1
			}
		}
	}
	return frame
}

func (a Ansatz) buildKernel(d domain.Domain, frame models.Frame, centers [][]float64, seed uint64) (models.Model, error) {
	shape := cmp.Or(a.Shape, a.defaultShape(d, frame))
	switch {
	case a.From != nil && a.keepsCenters():
		from := models.Describe(a.From)
		if from.Shape == 0 {
			return cloneModel(a.From, d.Dim())
		}
		centers = from.Centers
	case a.Layout == GridLayout:
		if centers = cells.NewChart(d, frame.Logarithmic).Spread(gridCenters(d, a.Centers)); len(centers) == 0 {
			return nil, badSetting("model.centers", "%d are too few for a grid on this domain", a.Centers)
		}
	case centers == nil:
		pool, err := a.greedyPool(d, shape, frame, seed)
		if err != nil {
			return nil, err
		}
		if centers, err = pool.Greedy(a.Centers); err != nil {
			return nil, err
		}
	}
	m, err := a.expansion(centers, shape, frame)
	if err == nil && a.From != nil && a.keepsCenters() {
		var plain models.Model
		if plain, err = cloneModel(a.From, d.Dim()); err == nil {
			copyParameters(m.Parameters(), plain.Parameters())
		}
	}
	return m, err
}

// gridCenters leaves out the upper face of a periodic axis, which is the lower one.
func gridCenters(d domain.Domain, most int) [][]float64 {
	lower, upper := d.Bounds()
	axes := domain.PeriodicAxes(d)
	return slices.DeleteFunc(domain.GridCenters(d, most), func(x []float64) bool {
		return slices.ContainsFunc(axes, func(k int) bool { return upper[k]-x[k] < 1e-9*(upper[k]-lower[k]) })
	})
}

// defaultShape makes a kernel about as wide as the domain, and a Gaussian, which is
// far smoother, a few centres wide.
func (a Ansatz) defaultShape(d domain.Domain, frame models.Frame) float64 {
	if a.From != nil {
		return models.Describe(a.From).Shape
	}
	length, dim := 1.0, float64(d.Dim())
	if frame.Unit == nil {
		length = slices.Max(cells.Extents(d))
	}
	perAxis := math.Pow(float64(a.Centers), 1/dim)
	switch {
	case d.Dim() > lowDim && a.Kernel == "gaussian":
		return max(1/dim, 16/(dim*dim)) / length
	case d.Dim() > lowDim:
		return 1 / dim / length
	case a.Kernel == "gaussian":
		return cmp.Or(a.narrowing, 1) * max(1, 0.13*perAxis) / length
	case a.Kernel == "wendland":
		return max(0.5, perAxis/40) / length
	default:
		return max(1, perAxis/20) / length
	}
}

// greedyPool has Kleikamp and Wenzel's 5,000 candidates inside and as many on the
// boundary, or more for a large model.
func (a Ansatz) greedyPool(d domain.Domain, shape float64, frame models.Frame, seed uint64) (*models.Expansion, error) {
	count := max(5000, 2*a.Centers)
	sampler, err := quadrature.NewSampler(d, count, count)
	if err != nil {
		return nil, err
	}
	rule := sampler.Random(seed, rules.PoolBatch)
	points := slices.Concat(quadrature.Collect(rule.Interior, d.Dim(), false).X, quadrature.Collect(rule.Boundary, d.Dim(), true).X)
	return a.expansion(cells.NewChart(d, frame.Logarithmic).Spread(slices.Collect(slices.Chunk(points, d.Dim()))), shape, frame)
}
