package command

import (
	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

func evalCommand() *cli.Command {
	return &cli.Command{
		Name:      "eval",
		Usage:     "evaluate a solution at points",
		ArgsUsage: "RUN",
		Description: `RUN is a run folder or its model.json. The output is CSV: the given rows with u, du_dx1,
du_dx2, ... and inside added. Each of [fields] and [plots] has its columns.

ritz eval runs/smooth --points probes.csv
ritz eval runs/charge --grid 101 --at z=0
ritz eval runs/fin --at x=0.5 --at y=0.5 --at k=3`,
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "points", Usage: "read the points from `FILE`; - is standard input"},
			&cli.StringFlag{Name: "grid", Usage: "take `N` points along each axis, or NxM"},
			&cli.StringSliceFlag{Name: "at", Usage: "fix a coordinate or parameter as `NAME=VALUE`, or bound a grid as NAME=LOW:HIGH"},
			modeFlag(),
			outFlag("write the table to `FILE`"),
			jsonFlag(),
			switchFlag("force", "replace the file of --out"),
		},
		Action: eval,
	}
}

func modeFlag() cli.Flag {
	return &cli.IntFlag{Name: "mode", Value: 1, Usage: "take eigenfunction number `K`"}
}

func eval(c *cli.Context) error {
	name, err := argument(c, "RUN")
	if err != nil {
		return err
	}
	bar := newProgressBar(c)
	defer bar.finish()
	return experiments.Eval(c.Context, c.App.Writer, name, experiments.EvalOptions{
		Points: c.String("points"),
		Stdin:  c.App.Reader,
		Grid:   c.String("grid"),
		At:     c.StringSlice("at"),
		Mode:   c.Int("mode"),
		JSON:   c.Bool("json"),
		File:   c.String("out"),
		Force:  c.Bool("force"),
		Warn:   bar.warn,
	})
}
