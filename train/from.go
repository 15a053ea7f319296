package train

import (
	"cmp"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/models/registry"
)

// inherit fills in what the ansatz leaves open from the trained model that it starts from.
func (a *Ansatz) inherit(d models.Description) {
	if a.Type = cmp.Or(a.Type, ModelType(d.Type)); d.Centers != nil {
		a.Kernel, a.Smoothness = cmp.Or(a.Kernel, d.Kernel), cmp.Or(a.Smoothness, &d.Smoothness)
		a.Centers = cmp.Or(a.Centers, len(d.Centers))
	} else if d.Width > 0 {
		a.Depth, a.Width, a.Skip = cmp.Or(a.Depth, &d.Depth), cmp.Or(a.Width, d.Width), cmp.Or(a.Skip, d.Skip)
		if a.Activation.IsZero() {
			a.Activation = d.Activation
		}
	}
}

// inheritTrainable starts the formula's numbers where the trained model has them.
func (a Ansatz) inheritTrainable() {
	for _, trained := range a.From.Parameters()[len(models.Innermost(a.From).Parameters()):] {
		for _, v := range a.Trainable {
			if v.Name() == trained.Name() {
				copy(v.Data(), trained.Data())
			}
		}
	}
}

func (a Ansatz) checkFrom(d domain.Domain) error {
	if _, err := models.NewEvaluator(a.From, d.Dim()); err != nil {
		return badSetting("model.from", "does not take this problem's %d inputs: %w", d.Dim(), err)
	}
	from := models.Describe(a.From)
	if registry.Name(from.Type) != registry.Name(string(a.Type)) || !a.family().continues(a, from) {
		return badSetting("model.from", "is a %s, whose parameters do not fit the model asked for", from)
	}
	return a.checkFeaturesOfFrom(d)
}

// keepsCenters allows for a grid that had fewer centres than it was granted.
func (a Ansatz) keepsCenters() bool {
	count := len(models.Describe(a.From).Centers)
	return count == a.Centers || (a.Type == Kernel && count < a.Centers && 2*count > a.Centers)
}

// startFrom gives a model all the values of the trained one, if there is one.
func (a Ansatz) startFrom(model models.Model) error {
	if a.From == nil {
		return nil
	}
	if err := models.SetValues(model, models.Values(a.From)); err != nil {
		return badSetting("model.from", "does not fit the model asked for: %w", err)
	}
	return nil
}

func copyParameters(to, from []*graph.Variable) {
	for i, v := range to {
		copy(v.Data(), from[i].Data())
	}
}

// cloneModel returns a copy in the plain basis.
func cloneModel(m models.Model, dim int) (models.Model, error) {
	encoded, err := models.Encode(m)
	if err != nil {
		return nil, &SettingError{"model.from", err}
	}
	return models.Decode(encoded, dim)
}
