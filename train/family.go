package train

import (
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/models/registry"
)

// family makes the global models of one type. The rest of train knows them only through it,
// whether they are built in or registered.
type family interface {
	traits() familyTraits
	// resolve checks the family's keys of an ansatz, and fills in their zeros.
	resolve(a Ansatz, d domain.Domain, s Settings) (Ansatz, error)
	// continues reports whether a resolved ansatz can start from a trained model of its type.
	continues(a Ansatz, from models.Description) bool
	// miniature is quick to make, and as linear and as smooth as what build makes.
	miniature(a Ansatz, d domain.Domain, frame models.Frame) (models.Model, error)
	// build takes the centres that a checkpoint holds, or nil.
	build(a Ansatz, d domain.Domain, frame models.Frame, centers [][]float64, seed uint64) (models.Model, error)
}

type familyTraits struct {
	// centers is set for a sum of kernels, and bias for a model that holds a constant.
	centers, bias bool
	// larger says how to ask for a larger model.
	larger string
}

var builtinFamilies = map[ModelType]family{Kernel: kernelFamily{}, TwoLayer: kernelFamily{twoLayer: true}, MLP: networkFamily{}}

func (a Ansatz) family() family {
	if f, found := builtinFamilies[a.Type]; found {
		return f
	}
	return registeredFamily{}
}

// usesKernels reports whether the resolved ansatz has centres.
func (a Ansatz) usesKernels() bool { return a.family().traits().centers }

// registeredFamily is any of models.RegisterModel.
type registeredFamily struct{}

func (registeredFamily) traits() familyTraits { return familyTraits{larger: "a larger model"} }

func (registeredFamily) resolve(a Ansatz, _ domain.Domain, _ Settings) (Ansatz, error) {
	if !slices.Contains(models.Types().Names(), registry.Name(string(a.Type))) {
		return a, badSetting("model.type", "unknown type %.40q", a.Type)
	}
	return a, nil
}

func (registeredFamily) continues(Ansatz, models.Description) bool { return true }

func (f registeredFamily) miniature(a Ansatz, d domain.Domain, frame models.Frame) (models.Model, error) {
	return f.build(a, d, frame, nil, 0)
}

func (registeredFamily) build(a Ansatz, d domain.Domain, frame models.Frame, _ [][]float64, seed uint64) (models.Model, error) {
	if a.From != nil {
		seed = models.Describe(a.From).Seed
	}
	model, err := models.New(string(a.Type), d.Dim(), frame, seed)
	if err != nil {
		return nil, &SettingError{"model.type", err}
	}
	return model, a.startFrom(model)
}
