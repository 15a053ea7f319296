//go:build slurm

package command

import (
	"reflect"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

func TestSlurmRunsARegisteredFamily(t *testing.T) {
	awaitEmptyQueue(t)
	here, there := t.TempDir(), t.TempDir()
	succeed[experiments.SweepResult](t, sweepLine(here, "--set", "model.type=sines", "--sweep", "model.terms=2,3")...)
	succeed[experiments.SweepResult](t, sweepLine(there, "--set", "model.type=sines", "--sweep", "model.terms=2,3", "--slurm", "--wait")...)
	if got, want := timelessResults(t, there), timelessResults(t, here); len(got) != 2 || !reflect.DeepEqual(got, want) {
		t.Errorf("Slurm gave %v, and this machine %v", got, want)
	}
}
