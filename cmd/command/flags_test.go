package command

import (
	"flag"
	"runtime"
	"testing"

	"github.com/urfave/cli/v2"
)

func TestACommandKeepsToSlurmsGrant(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	t.Setenv("SLURM_CPUS_PER_TASK", "3")
	t.Setenv("SLURM_CPUS_ON_NODE", "8")
	if err := limitThreads(cli.NewContext(nil, flag.NewFlagSet("solve", flag.ContinueOnError), nil)); err != nil || runtime.GOMAXPROCS(0) != 3 {
		t.Errorf("%d threads, %v", runtime.GOMAXPROCS(0), err)
	}
}
