package command

import (
	"cmp"
	"encoding/json"
	"io"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name:      "sweep",
		Usage:     "solve every combination in the file's [sweep] table, and rank them",
		ArgsUsage: "PROBLEM",
		Description: "ritz sweep smooth --set model.type=mlp --sweep model.width=4,8 --sweep train.seed=0..2\n\n" +
			"The same command goes on after an interruption, and runs only the cases that are new.",
		Flags: append([]cli.Flag{
			setFlag(),
			&cli.StringSliceFlag{Name: "sweep", Usage: "sweep a key over values, as `KEY=A,B,C` or KEY=0..4"},
			&cli.StringSliceFlag{Name: "case", Usage: "add an explicit case, as `KEY=A,OTHER=B`"},
		}, batchFlags("runs/NAME-sweep")...),
		Action: func(c *cli.Context) error {
			return runSweep(c, func(name string, batch experiments.BatchOptions) (experiments.SweepResult, error) {
				options := experiments.SweepOptions{BatchOptions: batch, Lists: c.StringSlice("sweep"), Cases: c.StringSlice("case")}
				return experiments.Sweep(c.Context, name, c.StringSlice("set"), options)
			})
		},
	}
}

// runSweep prints what a sweep or a comparison has found, even if it ended with an error.
func runSweep(c *cli.Context, run func(name string, batch experiments.BatchOptions) (experiments.SweepResult, error)) error {
	name, err := argument(c, "PROBLEM")
	if err != nil {
		return err
	}
	batch, finish, err := batchOptions(c)
	if err != nil {
		return err
	}
	result, err := run(name, batch)
	finish()
	if len(result.Cases) == 0 {
		return err
	}
	for _, warning := range result.Warnings {
		say(c.App.ErrWriter, "warning: %s\n", warning)
	}
	if c.Bool("json") {
		encoder := json.NewEncoder(c.App.Writer)
		encoder.SetIndent("", "  ")
		return cmp.Or(err, encoder.Encode(result))
	}
	return cmp.Or(err, printSweep(c.App.Writer, result, batch))
}

func printSweep(out io.Writer, r experiments.SweepResult, batch experiments.BatchOptions) error {
	say(out, "%s: %s", r.Name, counted(len(r.Cases), "case"))
	if r.Reused > 0 {
		say(out, ", %d of them from before", r.Reused)
	}
	say(out, "\n")
	if r.Submitted > 0 {
		say(out, "Submitted %s to Slurm, as job %s.\n", counted(r.Submitted, "case"), strings.Join(r.SlurmJobs, ", "))
	}
	if r.Queued > 0 {
		say(out, "Slurm's queue held %s already.\n", counted(r.Queued, "case"))
	}
	if batch.DryRun {
		say(out, "All are valid. %d would run, in %s.\n", len(r.Cases)-r.Reused, r.Folder)
	} else {
		say(out, "report: %s\n", filepath.Join(r.Folder, "report.html"))
	}
	if r.Summary == "" {
		return nil
	}
	_, err := io.WriteString(out, "\n"+r.Summary)
	return err
}
