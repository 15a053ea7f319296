package command

import (
	"errors"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
	"github.com/ritz-go/ritz/graph"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "validate a problem and draw its boundary, without training",
		ArgsUsage: "PROBLEM",
		Description: "Draws the domain with its boundary parts, conditions and normals, and compares the\n" +
			"loss's gradient with finite differences.",
		Flags: []cli.Flag{
			setFlag(),
			outFlag("write the page to `DIR` (default: runs/NAME-check)"),
			jsonFlag(),
			forceFlag(),
			&cli.StringFlag{Name: "graph", Usage: "only print the loss's graph, in the `FORMAT` text or dot"},
		},
		Action: check,
	}
}

func check(c *cli.Context) error {
	name, err := argument(c, "PROBLEM")
	if err != nil {
		return err
	}
	if c.IsSet("graph") {
		return printGraph(c, name)
	}
	options := experiments.CheckOptions{Dir: c.String("out"), Force: c.Bool("force")}
	found, failure := experiments.Check(c.Context, name, c.StringSlice("set"), options)
	if found.Report == "" {
		return failure
	}
	bar := newProgressBar(c)
	for _, warning := range found.Warnings {
		bar.warn(warning)
	}
	if !c.Bool("json") {
		return errors.Join(failure, printFindings(c.App.Writer, found))
	}
	data, err := found.JSON()
	if err == nil {
		_, err = c.App.Writer.Write(data)
	}
	return errors.Join(failure, err)
}

func printGraph(c *cli.Context, name string) error {
	format := map[string]func(...graph.Expr) string{"text": graph.Text, "dot": graph.DOT}[strings.ToLower(c.String("graph"))]
	if format == nil {
		return usagef("--graph must be text or dot, not %q", c.String("graph"))
	}
	loss, err := experiments.LossGraph(c.Context, name, c.StringSlice("set"))
	if err == nil {
		_, err = io.WriteString(c.App.Writer, format(loss))
	}
	return err
}

func printFindings(out io.Writer, found experiments.Findings) error {
	const listedParts = 12
	say(out, "%s\n", found.Name)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, fact := range found.Facts() {
		if fact.Note != "" {
			fact.Value += " (" + fact.Note + ")"
		}
		say(table, "  %s\t%s\n", fact.Name, fact.Value)
	}
	label := "conditions"
	for _, condition := range found.Conditions {
		say(table, "  %s\t%s (%.3g%% of the boundary)\n", label, condition.Name, 100*condition.Measure/found.BoundaryMeasure)
		label = ""
	}
	var parts []string
	for _, part := range found.Parts {
		parts = append(parts, part.Name)
	}
	if len(parts) > listedParts {
		parts = append(parts[:listedParts], "...")
	}
	if len(parts) > 0 {
		say(table, "  parts\t%s\n", strings.Join(parts, ", "))
	}
	say(table, "  report\t%s\n", found.Report)
	return table.Flush()
}
