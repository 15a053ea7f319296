package command

import (
	"testing"

	"github.com/ritz-go/ritz/experiments"
	"github.com/ritz-go/ritz/models"
)

// The test program is a user's ritz, with one more family of models.
func init() {
	type settings struct {
		Terms int `ritz:"size"`
	}
	models.RegisterModel("sines", settings{2}, func(s settings, in models.Inputs) (models.Model, error) {
		sin, err := models.ParseActivation("sin", nil)
		if err != nil {
			return nil, err
		}
		return models.NewMLP(in.Dim, 0, s.Terms, sin, in.Seed)
	})
}

func TestWorkersCompareARegisteredFamily(t *testing.T) {
	dir := t.TempDir()
	succeed[experiments.SweepResult](t, "compare", "rod", "--models", "sines, kernel", "--sizes", "8,19", "--set", "train.steps=2", "--out", dir)
	got := map[string]string{}
	for _, row := range timelessResults(t, dir) {
		got[row["model.type"]+" "+row["size"]] = row["parameters"]
	}
	// It has 3 terms + 1 parameters.
	if len(got) != 4 || got["sines 8"] != "7" || got["sines 19"] != "19" || got["kernel 8"] != "8" {
		t.Errorf("the parameters are %v", got)
	}
	if r := ritz(t.Context(), "compare", "rod", "--models", "signs"); r.status != statusBadInput {
		t.Errorf("a misspelt family gave %+v", r)
	}
}
