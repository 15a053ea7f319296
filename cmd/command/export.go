package command

import (
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
	"github.com/ritz-go/ritz/train/interrupt"
)

func exportCommand() *cli.Command {
	return &cli.Command{
		Name:      "export",
		Usage:     "write a solution as a NumPy module, or its parameters as .npz",
		ArgsUsage: "RUN",
		Description: `RUN is a run folder or its model.json. The module's evaluate(points) returns eval's columns.

ritz export runs/smooth --out solution.py
ritz export runs/smooth --out weights.npz`,
		Flags: []cli.Flag{outFlag("write to `FILE`, which ends in .py or .npz"), modeFlag(), switchFlag("force", "replace the file of --out")},
		Action: func(c *cli.Context) error {
			name, err := argument(c, "RUN")
			if err != nil {
				return err
			}
			options := experiments.ExportOptions{File: c.String("out"), Force: c.Bool("force"), Mode: c.Int("mode")}
			// Export takes no context. Its file appears whole or not at all.
			_, err = interrupt.Run(c.Context, time.Second, func() (struct{}, error) { return struct{}{}, experiments.Export(name, options) })
			return err
		},
	}
}
