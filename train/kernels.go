package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
)

// kernelFamily makes sums of kernels, flat or with a trained linear map of the inputs.
type kernelFamily struct{ twoLayer bool }

func (kernelFamily) traits() familyTraits {
	return familyTraits{centers: true, larger: "more model.centers"}
}

func (f kernelFamily) resolve(a Ansatz, d domain.Domain, s Settings) (Ansatz, error) {
	dim, periodic := d.Dim(), domain.PeriodicAxes(d) != nil
	open := a.Kernel == "" && a.Smoothness == nil && a.Shape == 0 && a.Centers == 0 && a.Layout == "" && a.Basis == ""
	if f.twoLayer && dim > lowDim && open && !s.firstOrder() && !s.samples() && !s.asFirstReleased {
		a.Kernel = "gaussian" // along a learned direction, points reach far beyond the last centre, where Matern's extrapolate badly
	}
	a.Kernel, a.Smoothness = cmp.Or(a.Kernel, "matern"), cmp.Or(a.Smoothness, new(2))
	solves := !s.firstOrder() && !s.uses(CG, Interpolate) && !s.NoEarlyStop && (s.Quadrature == "" || s.Quadrature == Gauss) && s.Interior == 0
	switch {
	case a.Layout != "":
	case dim > lowDim || a.Features != nil:
		a.Layout = Greedy
	case periodic || localShapes[a.Kernel] == 0:
		a.Layout = GridLayout
	case f.twoLayer && (a.Centers != 0 || a.resumesWithoutStages):
		a.Layout = GridLayout
	case a.From == nil && solves && a.Shape == 0 && s.Ridge == 0 && a.Basis != Plain && a.Basis != Lagrange:
		a.Layout = Adaptive
	default:
		a.Layout = GridLayout
	}
	switch {
	case a.Layout == Adaptive && !f.twoLayer:
		a.Centers = cmp.Or(a.Centers, []int{200, 800, 1000}[min(dim, lowDim)-1])
	case dim > lowDim && f.twoLayer:
		a.Centers = cmp.Or(a.Centers, 30)
	default:
		a.Centers = cmp.Or(a.Centers, []int{40, 256, 512}[min(dim, lowDim)-1])
	}
	return a, a.checkLayout(d, s)
}

func (a Ansatz) checkLayout(d domain.Domain, s Settings) error {
	dim, periodic := d.Dim(), domain.PeriodicAxes(d) != nil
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
	case dim > lowDim || a.From != nil || s.uses(Interpolate):
		return badSetting("model.layout", "adaptive is for a new kernel model with at most %d inputs, and not for interpolation: use greedy", lowDim)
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

// continues lets a two-layered kernel take the trained map to other centres.
func (f kernelFamily) continues(a Ansatz, _ models.Description) bool {
	return f.twoLayer || a.keepsCenters()
}

// miniature has a single centre.
func (kernelFamily) miniature(a Ansatz, d domain.Domain, frame models.Frame) (models.Model, error) {
	center := make([]float64, d.Dim())
	if frame.Features != nil { // which may exist only in the domain
		points, err := samplePoints(d, 1)
		if err != nil {
			return nil, err
		}
		center, frame.Unit = points[:d.Dim()], cells.Extents(d)
	}
	return a.expansion([][]float64{center}, 1, frame)
}

func (kernelFamily) build(a Ansatz, d domain.Domain, frame models.Frame, centers [][]float64, seed uint64) (models.Model, error) {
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
