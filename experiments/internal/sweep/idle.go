package sweep

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/setup"
)

// idleUnderAuto returns overrides that remove the keys which auto's choices leave without effect, such as a width
// where it chooses a kernel. It reports whether it had to validate the problem to find out.
func (t *Table) idleUnderAuto(f *problem.File) (removals []problem.Override, validated bool, err error) {
	if !dependsOnAuto(f) {
		return nil, false, nil
	}
	s, err := setup.Build(f)
	if err != nil {
		return nil, false, err
	}
	effective, err := s.Effective()
	if err != nil {
		return nil, false, err
	}
	for _, key := range lostKeys(f, effective) {
		removals = append(removals, problem.Override{Key: key})
	}
	for _, warning := range s.Warnings { // the runs will not say why those keys had no effect
		if len(removals) > 0 && !slices.Contains(t.Warnings, warning) {
			t.Warnings = append(t.Warnings, warning)
		}
	}
	return removals, true, nil
}

// dependsOnAuto reports whether some choice of auto would leave a key idle. It is far quicker than asking auto.
func dependsOnAuto(f *problem.File) bool {
	var choices []problem.Override
	if f.Model.Type == "" {
		choices = []problem.Override{{Key: typeKey, Value: problem.Text("kernel")}, {Key: typeKey, Value: problem.Text("mlp")}}
	}
	if f.Train.Methods == nil {
		choices = append(choices, problem.Override{Key: "train.method", Value: problem.Text("direct")})
	}
	return slices.ContainsFunc(choices, func(choice problem.Override) bool {
		chosen, err := f.With(choice)
		return err != nil || len(lostKeys(f, chosen)) > 0
	})
}

// lostKeys returns the keys of model and training that have an effect in one file and not in another.
func lostKeys(from, to *problem.File) []string {
	// An error is about a linked file, and comes again with the fingerprint.
	before, _ := from.Canonical()
	after, _ := to.Canonical()
	var keys []string
	for _, line := range before {
		if (strings.HasPrefix(line, "model.") || strings.HasPrefix(line, "train.")) && !slices.Contains(after, line) {
			keys = append(keys, line[:strings.IndexAny(line, "[ ")])
		}
	}
	return slices.Compact(keys)
}
