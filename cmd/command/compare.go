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
		Usage:       "set families of models side by side, at matched parameter counts or at equal times",
		ArgsUsage:   "PROBLEM",
		Description: "ritz compare singular --sizes 100,400 --seeds 3",
		Flags: append([]cli.Flag{
			setFlag(),
			&cli.StringSliceFlag{Name: "sizes", Usage: "compare near the parameter counts `A,B,C` (default: three from about 50 to 500)"},
			&cli.StringSliceFlag{Name: "seconds", Usage: "compare after `A,B,C` seconds of processor time, in place of sizes"},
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
	var err error
	if options.Sizes, err = listed(c, "sizes", "whole numbers between commas, as in 50,200,800", strconv.Atoi); err != nil {
		return err
	}
	number := func(word string) (float64, error) { return strconv.ParseFloat(word, 64) }
	if options.Seconds, err = listed(c, "seconds", "numbers between commas, as in 0.5,2", number); err != nil {
		return err
	}
	options.Models, _ = listed(c, "models", "", func(word string) (string, error) { return word, nil })
	return runSweep(c, func(name string, batch experiments.BatchOptions) (experiments.SweepResult, error) {
		options.BatchOptions = batch
		return experiments.Compare(c.Context, name, c.StringSlice("set"), options)
	})
}

// listed reads the items of a flag, which may be repeated.
func listed[T any](c *cli.Context, flag, example string, parse func(string) (T, error)) (items []T, err error) {
	for _, list := range c.StringSlice(flag) {
		for word := range strings.SplitSeq(strings.Trim(list, "[] "), ",") {
			item, err := parse(strings.TrimSpace(word))
			if err != nil {
				return nil, usagef("--%s %q: write %s", flag, list, example)
			}
			items = append(items, item)
		}
	}
	return items, nil
}
