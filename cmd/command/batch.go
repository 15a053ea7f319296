package command

import (
	"cmp"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

const workerName = "worker"

// workerCommand is what a sweep starts for each of its cases, here and on Slurm.
func workerCommand() *cli.Command {
	return &cli.Command{Name: workerName, Hidden: true, Action: func(c *cli.Context) error {
		worker, err := workerLine()
		if err != nil {
			return err
		}
		return experiments.ServeWorker(c.Context, worker, c.Args().Slice())
	}}
}

func workerLine() ([]string, error) {
	program, err := os.Executable()
	return []string{program, workerName}, err
}

// batchFlags returns the flags of every command that makes many runs. folder is its default --out.
func batchFlags(folder string) []cli.Flag {
	return []cli.Flag{
		outFlag("keep the runs and the report in `DIR` (default: " + folder + ")"),
		jsonFlag(),
		forceFlag(),
		switchFlag("dry-run", "validate and list the cases, but run none"),
		switchFlag("retry-failed", "run the failed cases again"),
		&cli.IntFlag{Name: "jobs", Usage: "run at most `N` cases at once; with --slurm, N of each array", DefaultText: "one for each core"},
		switchFlag("slurm", "submit the missing cases to Slurm, and collect the others"),
		&cli.StringFlag{Name: "partition", Usage: "with --slurm: submit to the partition `NAME`"},
		&cli.StringFlag{Name: "time", Usage: "with --slurm: the time `LIMIT` of a case, as sbatch takes it"},
		&cli.StringFlag{Name: "mem", Usage: "with --slurm: the memory `SIZE` of a case, such as 4G"},
		&cli.StringFlag{Name: "gres", Usage: "with --slurm: the `RESOURCES` of a case, such as gpu:1 for train.engine=opencl"},
		&cli.IntFlag{Name: "cores", Aliases: []string{"cpus-per-task"}, Usage: "with --slurm: give each case `N` cores", DefaultText: "Slurm's"},
		&cli.StringSliceFlag{Name: "sbatch", Usage: "with --slurm: pass on any `OPTION`, as in --sbatch=--account=physics"},
		switchFlag("wait", "with --slurm: wait until the cases have left the queue"),
	}
}

// batchOptions reads the flags of batchFlags. Call finish before printing anything.
func batchOptions(c *cli.Context) (options experiments.BatchOptions, finish func(), err error) {
	for _, name := range []string{"partition", "time", "mem", "gres", "cores", "sbatch", "wait"} {
		if c.IsSet(name) && !c.Bool("slurm") {
			return options, nil, usagef("--%s needs --slurm; on one machine, --threads and --jobs limit the load", name)
		}
	}
	for _, name := range []string{"jobs", "cores"} {
		if c.IsSet(name) && c.Int(name) < 1 {
			return options, nil, usagef("--%s must be at least 1, not %d", name, c.Int(name))
		}
	}
	options = experiments.BatchOptions{
		Dir: c.String("out"), Force: c.Bool("force"), DryRun: c.Bool("dry-run"), RetryFailed: c.Bool("retry-failed"),
		Jobs: c.Int("jobs"), Wait: c.Bool("wait"),
	}
	if c.Bool("slurm") {
		options.Slurm = &experiments.SlurmOptions{
			Partition: c.String("partition"), Time: c.String("time"), Memory: c.String("mem"), Gres: c.String("gres"),
			Cores: cmp.Or(c.Int("cores"), c.Int("threads")), Extra: c.StringSlice("sbatch"),
		}
	}
	// Each stage has a bar of its own, so that the time left follows that stage's pace.
	bar, stage := newProgressBar(c), ""
	options.Progress = func(p experiments.BatchProgress) {
		if p.Stage != stage {
			bar.finish()
			bar, stage = newProgressBar(c), p.Stage
		}
		bar.update(p.Fraction, describeBatch(p))
	}
	options.Worker, err = workerLine()
	return options, func() { bar.finish() }, err
}

func describeBatch(p experiments.BatchProgress) string {
	if p.Stage != "running" {
		return fmt.Sprintf("%s case %d of %d", p.Stage, p.Done, p.Total)
	}
	state := fmt.Sprintf("%d of %d cases done", p.Done, p.Total)
	for _, part := range []struct {
		count int
		words string
	}{{p.Failed, "failed"}, {p.Running, "running"}, {p.Elsewhere, "awaited from elsewhere"}} {
		if part.count > 0 {
			state += fmt.Sprintf(", %d %s", part.count, part.words)
		}
	}
	return state
}
