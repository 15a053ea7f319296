package train

import (
	"context"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// stagedType is a type of model that brings its own adapt.Space.
type stagedType interface {
	// name is the value of Ansatz.Type.
	name() ModelType
	// preferred reports whether auto should choose it. It is asked only if the ansatz
	// sets no key of another type, and the settings leave the points to ritz.
	preferred(loss *losses.Loss, a Ansatz, s Settings) bool
	// resolve quickly checks the ansatz, and fills in its zeros. Of the traits it must set
	// linear, quadratic and stages.
	resolve(loss *losses.Loss, a Ansatz, s Settings) (Ansatz, traits, error)
	// open makes the space for resolved arguments: a new one if saved is nil.
	open(ctx context.Context, loss *losses.Loss, a Ansatz, s Settings, saved []byte) (adapt.Space, error)
}

// stagedTypes are in the order in which auto asks them.
var stagedTypes = []stagedType{localType{}, separableType{}}

// stagedTypeFor returns nil for a model of another type.
func stagedTypeFor(loss *losses.Loss, a Ansatz, s Settings) stagedType {
	if a.Type == "" && a.Piece != "" { // only a local model has pieces
		return localType{}
	}
	open := mayBeStaged(loss, a, s)
	for _, t := range stagedTypes {
		if t.name() == a.Type || (open && t.preferred(loss, a, s)) {
			return t
		}
	}
	return nil
}

// mayBeStaged reports whether auto is free to choose a staged type.
func mayBeStaged(loss *losses.Loss, a Ansatz, s Settings) bool {
	return a.Type == "" && !a.setsGlobalKeys() && s.leavesPointsOpen() && s.Ridge == 0 && len(s.Freeze) == 0 &&
		!s.firstOrder() && !s.uses(CG, Interpolate) && len(loss.Parameters()) == 0 && s.Engine != graph.OpenCL
}

// setsGlobalKeys reports whether the ansatz describes a global kernel or network.
func (a Ansatz) setsGlobalKeys() bool {
	return a.Kernel != "" || a.Smoothness != nil || a.Shape != 0 || a.Centers != 0 || a.Layout != "" || a.Basis != "" ||
		a.Depth != nil || a.Width != 0 || !a.Activation.IsZero() || a.Normalize != nil || a.From != nil ||
		a.Skip != 0 || a.Fourier != 0 || a.globalKey() != ""
}

func (s Settings) leavesPointsOpen() bool {
	return (s.Quadrature == "" || s.Quadrature == Gauss) && s.Interior == 0 && s.Boundary == 0 && s.DropRadius == 0
}

// stagesSuffice reports whether the stages' own solver is the method that was asked for.
func (s Settings) stagesSuffice() bool { return len(s.Methods) == 1 && s.uses(Direct, Natural) }

func planStaged(kind stagedType, loss *losses.Loss, a Ansatz, s Settings) (p plan, err error) {
	a.Type, p.kind = kind.name(), kind
	switch {
	case s.Engine == graph.OpenCL:
		return p, idleDevice(a.Type)
	case !s.leavesPointsOpen():
		return p, badSetting("train.quadrature", "a %s model brings its own points: leave quadrature, interior, boundary and drop_radius out", a.Type)
	case a.globalKey() != "":
		return p, badSetting(a.globalKey(), "is for a global kernel or network, not for a %s model", a.Type)
	case len(s.Freeze) > 0:
		return p, badSetting("model.freeze", "a %s model has no parameters that could be frozen", a.Type)
	case s.Ridge > 0:
		return p, badSetting("train.ridge", "a %s model needs no ridge", a.Type)
	case s.uses(Interpolate):
		return p, badSetting("train.method", "interpolate needs a global kernel model, not a %s one", a.Type)
	case len(loss.Parameters()) > 0:
		return p, badSetting("model.type", "a %s model cannot train parameters of the loss: use a kernel or a network", a.Type)
	}
	if p.ansatz, p.traits, err = kind.resolve(loss, a, s); err != nil {
		return p, err
	}
	p.traits.smooth, p.traits.ownRule = true, true
	p.settings, err = s.resolve(loss, p.traits)
	return p, err
}
