//go:build slurm

package command

import (
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

func TestSlurmRunsThePaper(t *testing.T) {
	awaitEmptyQueue(t)
	dir := t.TempDir()
	if r := succeed[experiments.PaperResult](t, paperLine(dir, "--slurm")...); r.Submitted != 3 {
		t.Fatalf("three runs should be submitted: %+v", r)
	}
	if r := succeed[experiments.PaperResult](t, paperLine(dir, "--slurm", "--wait")...); r.Submitted != 0 || r.Studies[0].Done != 3 {
		t.Errorf("got %+v\n%s", r, logs(t, dir))
	}
}
