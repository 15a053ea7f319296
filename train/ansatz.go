package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// resolve fills in all but the basis, which follows the method.
func (a Ansatz) resolve(loss *losses.Loss, s Settings) (Ansatz, error) {
	dim := loss.Problem().Domain.Dim()
	if a.From != nil {
		a.inheritTrainable()
		a.From = models.Innermost(a.From)
		a.inherit(models.Describe(a.From))
	}
	if a.Normalize == nil {
		a.Normalize = new(!s.uses(Interpolate) && (loss.Problem().Penalty == 0 || !s.samples()))
	}
	if key := a.globalKey(); key != "" && s.uses(Interpolate) && key != "model.features" {
		return a, badSetting(key, "cannot be combined with interpolation")
	}
	if err := cmp.Or(a.resolveFourier(dim), a.checkFormula(loss.Problem().Domain, loss.Components())); err != nil {
		return a, err
	}
	if a.Type == "" && (a.Skip > 0 || a.Fourier > 0) {
		a.Type = MLP
	}
	if a.Type == "" && dim > lowDim && a.Centers == 0 && a.Kernel == "" && a.Layout == "" && !s.uses(Direct, CG, Interpolate) {
		a.Type = MLP
		// One input further, a thousand Gaussians still beat a network, if they are solved for.
		if dim == lowDim+1 && a.Width == 0 && a.Smoothness == nil && !s.firstOrder() && !s.samples() {
			a.Type, a.Kernel, a.Centers = Kernel, "gaussian", 1000
		}
	}
	a.Type = cmp.Or(a.Type, Kernel)
	return a.family().resolve(a, loss.Problem().Domain, s)
}

// miniature is a small model of the ansatz's family, which is enough to judge it by.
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
	return a.family().miniature(a, d, models.Frame{Features: features})
}

// build makes a model whose centres, if it has any, do not adapt. Greedy ones
// may be known from a checkpoint.
func (a Ansatz) build(d domain.Domain, scales scale.Scales, greedy [][]float64, seed uint64) (_ models.Model, err error) {
	frame := a.frame(d, scales)
	if frame.Features, err = a.features(d, seed); err != nil {
		return nil, err
	}
	return a.family().build(a, d, frame, greedy, seed)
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
		if !a.family().traits().bias { // nothing could undo an offset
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
