package train

import (
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

// checkPeriodic refuses a model that would leave the periodic faces apart, as if insulated.
func checkPeriodic(loss *losses.Loss, t traits) error {
	if t.periodic || domain.PeriodicAxes(loss.Problem().Domain) == nil {
		return nil
	}
	return badSetting("domain.periodic", `this model cannot join the periodic faces: use model.type = "local"`)
}
