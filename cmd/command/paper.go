package command

import (
	"cmp"
	"encoding/json"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

func paperCommand() *cli.Command {
	return &cli.Command{
		Name:  "paper",
		Usage: "reproduce the figures and tables of Kleikamp and Wenzel's paper",
		Description: "ritz paper --quick\n" +
			"ritz paper --only figure-1,table-3\n" +
			"ritz paper --print smooth-matern-adam > study.toml\n\n" +
			"The same command goes on after an interruption. --dry-run lists the studies.",
		Flags: append([]cli.Flag{
			switchFlag("quick", "make every figure at reduced size"),
			switchFlag("short-appendix", "give a tenth of the epochs to Wendland kernels and to the appendix's networks"),
			&cli.StringSliceFlag{Name: "only", Usage: "make only these `ITEMS`, as in figure-4,table-3 or figures-9-12"},
			&cli.StringFlag{Name: "published", Usage: "show the authors' results, from the CSV files in `DIR`, beside ours"},
			&cli.StringFlag{Name: "print", Usage: "print the problem file of a `STUDY`, and run nothing"},
			setFlag(),
		}, batchFlags("runs/paper, or runs/paper-quick")...),
		Action: paper,
	}
}

func paper(c *cli.Context) error {
	if c.Args().Present() {
		return usagef("paper takes no argument, but got %q; --only picks figures and --print a study", c.Args().First())
	}
	options := experiments.PaperOptions{
		Only: c.StringSlice("only"), Quick: c.Bool("quick"), ShortAppendix: c.Bool("short-appendix"), Published: c.String("published"),
	}
	if c.IsSet("print") {
		file, err := experiments.PaperStudyFile(c.String("print"), c.StringSlice("set"), options)
		if err == nil {
			_, err = io.WriteString(c.App.Writer, file)
		}
		return err
	}
	batch, finish, err := batchOptions(c)
	if err != nil {
		return err
	}
	options.BatchOptions = batch
	result, err := experiments.Paper(c.Context, c.StringSlice("set"), options)
	finish()
	if result.Folder == "" {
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
	// The printout of a sweep needs only the number of its cases.
	return cmp.Or(err, printSweep(c.App.Writer, experiments.SweepResult{
		Name: "paper", Folder: result.Folder, Cases: make([]experiments.SweepCase, result.Cases), Reused: result.Reused,
		SlurmJobs: result.SlurmJobs, Submitted: result.Submitted, Queued: result.Queued, Summary: result.Summary,
	}, batch))
}
