package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/models/registry"
)

// resolve fills in all but the basis, which follows the method.
func (a Ansatz) resolve(loss *losses.Loss, s Settings) (Ansatz, error) {
	dim := loss.Problem().Domain.Dim()
	if a.From != nil {
		a.inheritTrainable()
		a.From = undressed(a.From)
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
	switch a.Type = cmp.Or(a.Type, Kernel); a.Type {
	case MLP:
		return a, a.resolveNetwork(dim)
	case Kernel, TwoLayer:
		return a, a.resolveKernel(loss.Problem().Domain, s)
	default:
		if slices.Contains(models.Types().Names(), registry.Name(string(a.Type))) {
			return a, nil
		}
		return a, badSetting("model.type", "unknown type %.40q", a.Type)
	}
}

func (a *Ansatz) resolveNetwork(dim int) (err error) {
	width := 12
	if dim > 32 {
		width = 8
	}
	if a.Fourier > 0 { // the first layer alone then has hundreds of weights for each value
		width = 4
	}
	a.Depth, a.Width = cmp.Or(a.Depth, new(2*max(a.Skip, 1))), cmp.Or(a.Width, width)
	if a.Skip < 0 || a.Skip > 0 && (*a.Depth < a.Skip || *a.Depth%a.Skip != 0) {
		return badSetting("model.skip", "the depth %d is no whole number of blocks of %d layers", *a.Depth, a.Skip)
	}
	if *a.Depth < 0 || *a.Depth > maxDepth {
		return badSetting("model.depth", "must be from 0 to %d, not %d", maxDepth, *a.Depth)
	}
	if w := float64(a.Width); w < 1 || w*(float64(dim+2*a.Fourier+2)+float64(*a.Depth)*(w+1)) > maxParameters {
		return badSetting("model.width", "must be positive and give at most %d parameters, not %d", maxParameters, a.Width)
	}
	if a.Activation.IsZero() {
		a.Activation, err = models.ParseActivation("gelu", nil)
	}
	return err
}

func (a *Ansatz) resolveKernel(d domain.Domain, s Settings) error {
	dim, periodic := d.Dim(), domain.PeriodicAxes(d) != nil
	a.Kernel, a.Smoothness = cmp.Or(a.Kernel, "matern"), cmp.Or(a.Smoothness, new(2))
	solves := !s.firstOrder() && !s.uses(CG, Interpolate) && !s.NoEarlyStop && (s.Quadrature == "" || s.Quadrature == Gauss) && s.Interior == 0
	switch {
	case a.Layout != "":
	case dim > lowDim || a.Features != nil:
		a.Layout = Greedy
	case periodic || localShapes[a.Kernel] == 0:
		a.Layout = GridLayout
	case a.Type == Kernel && a.From == nil && solves && a.Shape == 0 && s.Ridge == 0 && a.Basis != Plain && a.Basis != Lagrange:
		a.Layout = Adaptive
	default:
		a.Layout = GridLayout
	}
	switch {
	case a.Layout == Adaptive:
		a.Centers = cmp.Or(a.Centers, []int{200, 800, 1000}[min(dim, lowDim)-1])
	case dim > lowDim && a.Type == TwoLayer:
		a.Centers = cmp.Or(a.Centers, 30)
	default:
		a.Centers = cmp.Or(a.Centers, []int{40, 256, 512}[min(dim, lowDim)-1])
	}
	limit := map[Layout]int{GridLayout: maxCenters, Greedy: maxGreedy, Adaptive: maxDense / 2}[a.Layout]
	switch {
	case limit == 0:
		return badSetting("model.layout", "unknown layout %.40q", a.Layout)
	case a.Centers < 1 || a.Centers > limit:
		return badSetting("model.centers", "must be from 1 to %d for the layout %s, not %d", limit, a.Layout, a.Centers)
	case !(a.Shape >= 0) || math.IsInf(a.Shape, 0):
		return badSetting("model.shape", "must be positive, not %v", a.Shape)
	case a.Layout != Adaptive:
		return nil
	case dim > lowDim || a.Type != Kernel || a.From != nil || s.uses(Interpolate):
		return badSetting("model.layout", "adaptive is for a new flat kernel with at most %d inputs, and not for interpolation: use greedy", lowDim)
	case periodic || a.Features != nil:
		return badSetting("model.layout", "adaptive follows the plain coordinates, and takes neither features nor periodic axes: use grid or greedy")
	case localShapes[a.Kernel] == 0 && a.Shape == 0:
		return badSetting("model.layout", "adaptive knows only the widths that suit the built-in kernels: give model.shape, or use grid or greedy")
	case a.Centers < 1<<dim:
		return badSetting("model.centers", "must be at least %d for the layout adaptive", 1<<dim)
	default:
		return nil
	}
}

func (a *Ansatz) resolveBasis(t traits, s Settings, dim int) error {
	switch {
	case s.uses(Interpolate): // every basis gives the same function
		a.Basis = Plain
	case a.Basis != "":
	case a.Type == TwoLayer && !t.linear, s.Ridge > 0, s.Methods[0] == CG, a.Centers > autoDirect, dim > gramDim:
		a.Basis = Plain
	case s.Methods[0].Stochastic() && (a.Kernel == "matern" || a.Kernel == "wendland") && a.Layout != Adaptive:
		a.Basis = Lagrange
	default:
		a.Basis = Orthonormal
	}
	switch {
	case !slices.Contains([]Basis{Plain, Lagrange, Orthonormal}, a.Basis):
		return badSetting("model.basis", "unknown basis %.40q", a.Basis)
	case a.Basis != Plain && a.Centers > maxDense:
		return badSetting("model.basis", "%s takes at most %d centers: use plain", a.Basis, maxDense)
	case a.Basis == Orthonormal && dim > gramDim:
		return badSetting("model.basis", "orthonormal takes at most %d inputs: use plain", gramDim)
	case a.Basis == Lagrange && a.Layout == Adaptive:
		return badSetting("model.basis", "lagrange needs one shape parameter for all centres, and adaptive ones have their own")
	default:
		return nil
	}
}
