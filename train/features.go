package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/scale"
)

const (
	maxFourier = 10_000
	// waveHeadroom lets small weights carry the solution, so that the activations stay nearly linear.
	// With less they make harmonics that the rule misses, and with more the network is slow to use them.
	waveHeadroom = 16
	// mostPilotFourier keeps the pilot's dense matrix small.
	mostPilotFourier = 512
)

// features returns nil for a model that takes the plain coordinates.
func (a Ansatz) features(d domain.Domain, seed uint64) (*models.Features, error) {
	if a.From != nil {
		return models.Describe(a.From).Frame.Features, nil
	}
	f := &models.Features{Formula: a.Features}
	if a.Features != nil {
		if err := a.scaleFeatures(f, d); err != nil {
			return nil, err
		}
	} else if f.Circles = cells.Circles(d); !a.usesKernels() {
		for i, c := range f.Circles {
			f.Circles[i].Radius = c.Period / 2 // as wide as the axis was
		}
	}
	if a.Fourier > 0 && !a.usesKernels() {
		length := 2.0
		if !*a.Normalize {
			length = slices.Max(cells.Extents(d))
		}
		f.Waves = models.RandomWaves(a.Fourier, models.Frame{Features: f}.Width(d.Dim()), 2*math.Pi*a.FourierScale/length, seed)
	}
	if f.Formula == nil && f.Circles == nil && f.Waves == nil {
		f = nil
	}
	return f, nil
}

// scaleFeatures gives each feature the range that a coordinate would have.
func (a Ansatz) scaleFeatures(f *models.Features, d domain.Domain) error {
	values, count, err := sampleInside(d, a.Features.At)
	if err != nil {
		return &SettingError{"model.features", err}
	}
	for row := range slices.Chunk(values, count) {
		low, high := floats.Min(row), floats.Max(row)
		origin, unit := (low+high)/2, high-low
		switch {
		case floats.HasNaN(row) || math.IsInf(unit, 0):
			return badSetting("model.features", "entry %d is not finite in the whole domain", len(f.Unit)+1)
		case !*a.Normalize || unit == 0 || a.usesKernels() && a.Shape > 0:
			origin, unit = 0, 1
		case !a.usesKernels():
			unit /= 2
		}
		f.Origin, f.Unit = append(f.Origin, origin), append(f.Unit, unit)
	}
	return nil
}

// resolveFourier spreads the frequencies over the ball that so many of them fill at the
// Nyquist density. In more dimensions that ball is smaller.
func (a *Ansatz) resolveFourier(dim int) error {
	switch {
	case a.Fourier < 0 || a.Fourier > maxFourier:
		return badSetting("model.fourier", "must be from 0 to %d, not %d", maxFourier, a.Fourier)
	case !(a.FourierScale >= 0) || math.IsInf(a.FourierScale, 0):
		return badSetting("model.fourier_scale", "must be positive, not %v", a.FourierScale)
	case a.FourierScale == 0 && a.Fourier > 0 && a.From == nil:
		d := float64(dim)
		logGamma, _ := math.Lgamma(d/2 + 1)
		radius := math.Exp((math.Log(float64(a.Fourier))+logGamma)/d) / math.Sqrt(math.Pi)
		a.FourierScale = math.Ceil(100*radius/math.Sqrt(d+2)) / 100
	}
	return nil
}

// checkFeaturesOfFrom makes sure that what is asked for is what the trained model brings.
func (a Ansatz) checkFeaturesOfFrom(d domain.Domain) error {
	var f models.Features
	if given := models.Describe(a.From).Frame.Features; given != nil {
		f = *given
	}
	if a.Features != nil && (f.Formula == nil || f.Formula.Formula.String() != a.Features.Formula.String()) ||
		a.Fourier > 0 && !a.usesKernels() && 2*a.Fourier != len(f.Waves) || f.Formula == nil && len(f.Circles) != len(domain.PeriodicAxes(d)) {
		return badSetting("model.from", "has other features or periodic axes than the model asked for")
	}
	return nil
}

// samplePoints returns evenly spread points of a domain, one after another.
func samplePoints(d domain.Domain, count int) ([]float64, error) {
	sampler, err := quadrature.NewSampler(d, count, 1)
	if err != nil {
		return nil, err
	}
	return quadrature.Collect(sampler.Sobol(0).Interior, d.Dim(), false).X, nil
}

// sampleInside returns the rows of f, each with a value at count points of the domain.
func sampleInside(d domain.Domain, f func(x graph.Expr) graph.Expr) (values []float64, count int, err error) {
	points, err := samplePoints(d, 1024)
	if err != nil {
		return nil, 0, err
	}
	set := graph.New().NewPointSet()
	program, err := graph.Compile(graph.Compiled, set.Each(f(set.Input(d.Dim()))))
	if err != nil {
		return nil, 0, err
	}
	results, err := program.Run(graph.Points(d.Dim(), points))
	if err != nil {
		return nil, 0, err
	}
	return results[0], len(points) / d.Dim(), nil
}

// measureWaves lets the pilot see what Fourier features are asked for to resolve.
func (r *run) measureWaves(scales *scale.Scales) (err error) {
	a, d := r.ansatz, r.loss.Problem().Domain
	if a.Fourier == 0 || a.Fourier > mostPilotFourier || a.usesKernels() || a.From != nil || !*a.Normalize || r.loss.Components() > 1 ||
		r.loss.Problem().Count > 0 || r.loss.Name() == "rayleigh" || d.Dim() > gramDim {
		return nil
	}
	frame := a.frame(d, *scales)
	if frame.Features, err = a.features(d, r.settings.Seed); err != nil {
		return err
	}
	if err = scales.MeasureWaves(r.ctx, r.loss, frame); a.Type == MLP {
		scales.Amplitude *= waveHeadroom
	}
	return err
}
