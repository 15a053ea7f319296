package command

import (
	"encoding/json"
	"io"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

func examplesCommand() *cli.Command {
	return &cli.Command{
		Name:        "examples",
		Usage:       "list the built-in problems, or print one as a file to start from",
		ArgsUsage:   "[NAME]",
		Description: "ritz examples l-shape > mine.toml",
		Flags:       []cli.Flag{jsonFlag()},
		Action:      examples,
	}
}

func examples(c *cli.Context) error {
	if c.NArg() == 0 {
		return listExamples(c.App.Writer, c.Bool("json"))
	}
	name, err := argument(c, "NAME")
	if err != nil {
		return err
	}
	example, err := experiments.FindExample(name)
	switch {
	case err != nil:
		return err
	case c.Bool("json"):
		return json.NewEncoder(c.App.Writer).Encode(example)
	}
	_, err = io.WriteString(c.App.Writer, example.Text)
	return err
}

func listExamples(out io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(out).Encode(experiments.Examples())
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, example := range experiments.Examples() {
		say(table, "%s\t%s\n", example.Name, example.Title)
	}
	return table.Flush()
}
