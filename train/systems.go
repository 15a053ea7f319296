package train

import (
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// perComponent gives each component of the unknown a scalar model of its own. The ansatz that it
// passes starts from that component of Ansatz.From.
func (a Ansatz) perComponent(loss *losses.Loss, build func(a Ansatz, component int) (models.Model, error)) (models.Model, error) {
	var from []models.Model
	if a.From != nil {
		if from = models.Components(a.From); len(from) != loss.Components() {
			return nil, badSetting("model.from", "has %d components, and this problem has %d", len(from), loss.Components())
		}
	}
	all := make([]models.Model, loss.Components())
	for c := range all {
		if from != nil {
			a.From = models.Innermost(from[c])
		}
		var err error
		if all[c], err = build(a, c); err != nil {
			return nil, err
		}
	}
	return models.Stacked(all), nil
}

// newInner makes the inner model of an ansatz whose centres do not adapt. All components share theirs.
func (r *run) newInner() (models.Model, error) {
	return r.ansatz.perComponent(r.loss, func(a Ansatz, c int) (models.Model, error) {
		seed := r.settings.Seed
		if !a.usesKernels() {
			seed += uint64(c) << 53 // beyond the seeds that a file can give
		}
		model, err := a.build(r.loss.Problem().Domain, r.state.Scales.Of(c), r.state.Centers, seed)
		if err == nil && a.Layout == Greedy {
			r.state.Centers = models.Describe(model).Centers
		}
		return model, err
	})
}

// checkSystem refuses what only a scalar has.
func checkSystem(loss *losses.Loss, a Ansatz, s Settings) error {
	switch {
	case loss.Components() > 1 && s.uses(Interpolate):
		return badSetting("train.method", "interpolate takes one scalar field")
	case loss.Problem().Count > 1 && (a.From != nil || len(a.Trainable) > 0 || len(loss.Parameters()) > 0):
		return badSetting("loss.count", "several modes are trained one after another, and so take neither model.from nor [trainable]")
	}
	return nil
}
