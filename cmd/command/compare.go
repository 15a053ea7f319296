package command

import (
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name:        "compare",
		Usage:       "set families of models side by side, at matched parameter counts",
		ArgsUsage:   "PROBLEM",
		Description: "ritz compare singular --sizes 100,400 --seeds 3",
		Flags: append([]cli.Flag{
			setFlag(),
			&cli.StringSliceFlag{Name: "sizes", Usage: "compare near the parameter counts `A,B,C` (default: three from about 50 to 500)"},
			&cli.StringSliceFlag{Name: "models", Usage: "compare the model types `A,B,C` (default: kernel,two-layer,mlp)"},
			&cli.IntFlag{Name: "seeds", Value: 1, Usage: "take the median of `N` seeds"},
		}, batchFlags("runs/NAME-compare")...),
		Action: compare,
	}
}

func compare(c *cli.Context) error {
	options := experiments.CompareOptions{Seeds: c.Int("seeds")}
	if options.Seeds < 1 {
		return usagef("--seeds must be at least 1, not %d", options.Seeds)
	}
	for _, list := range c.StringSlice("sizes") {
		for word := range strings.SplitSeq(strings.Trim(list, "[] "), ",") {
			size, err := strconv.Atoi(strings.TrimSpace(word))
			if err != nil {
				return usagef("--sizes %q: write whole numbers between commas, as in 50,200,800", list)
			}
			options.Sizes = append(options.Sizes, size)
		}
	}
	for _, list := range c.StringSlice("models") {
		options.Models = append(options.Models, strings.Split(strings.Trim(list, "[] "), ",")...)
	}
	return runSweep(c, func(name string, batch experiments.BatchOptions) (experiments.SweepResult, error) {
		options.BatchOptions = batch
		return experiments.Compare(c.Context, name, c.StringSlice("set"), options)
	})
}
