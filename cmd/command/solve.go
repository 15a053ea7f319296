package command

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

func solveCommand() *cli.Command {
	return &cli.Command{
		Name:        "solve",
		Usage:       "train one model",
		ArgsUsage:   "PROBLEM",
		Description: `PROBLEM is a TOML file, or one of the names that "ritz examples" lists.`,
		Flags: []cli.Flag{
			setFlag(),
			outFlag("write the run to `DIR` (default: a new folder under runs/)"),
			jsonFlag(),
			switchFlag("resume", "go on from the last checkpoint"),
			forceFlag(),
		},
		Action: solve,
	}
}

func solve(c *cli.Context) error {
	name, err := argument(c, "PROBLEM")
	if err != nil {
		return err
	}
	bar := newProgressBar(c)
	defer bar.finish()
	result, err := experiments.Solve(c.Context, name, c.StringSlice("set"), experiments.SolveOptions{
		Dir:    c.String("out"),
		Resume: c.Bool("resume"),
		Force:  c.Bool("force"),
		Warn:   bar.warn,
		Progress: func(p experiments.Progress) {
			if p.Time > 0 {
				bar.update(p.Fraction, fmt.Sprintf("t = %.4g", p.Time))
				return
			}
			bar.update(p.Fraction, fmt.Sprintf("%s  step %d  loss %.6g", p.Method, p.Step, p.Loss))
		},
	})
	if err != nil {
		return err
	}
	bar.finish()
	if !c.Bool("json") {
		return printSummary(c.App.Writer, result)
	}
	data, err := result.JSON()
	if err == nil {
		_, err = c.App.Writer.Write(data)
	}
	return err
}

func printSummary(out io.Writer, r experiments.Result) error {
	say(out, "%s\n", r.Name)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(label, format string, args ...any) { say(table, "  %s\t%s\n", label, fmt.Sprintf(format, args...)) }
	figure := func(label, format string, value *float64) {
		if value != nil {
			row(label, format, *value)
		}
	}
	row("model", "%s; %s", r.Model, counted(r.Parameters, "parameter"))
	row("training", "%s; %s in %.3g s", r.Method, counted(r.Steps, "step"), r.Seconds)
	row("stopped", "%s", r.Stop)
	label := "auto chose"
	for _, line := range choiceLines(r.Choices) {
		row(label, "%s", line)
		label = ""
	}
	sampling := r.Sampling()
	row("energy", "%.10g"+plusMinus(sampling.Energy), r.Energy)
	figure("eigenvalue", "%.10g"+plusMinus(sampling.Eigenvalue), r.Eigenvalue)
	for k := 1; k < len(r.Eigenvalues); k++ {
		figure(fmt.Sprint("eigenvalue ", k+1), "%.10g", &r.Eigenvalues[k])
	}
	figure("condition", "%.1e", r.Condition)
	figure("estimate", "%.1e"+plusMinus(sampling.Estimate)+" (of the relative error in the energy norm)", r.Estimate)
	figure("L2 error", "%.2e"+plusMinus(sampling.L2)+" (relative)", r.L2)
	figure("H1 error", "%.2e"+plusMinus(sampling.H1)+" (relative)", r.H1)
	for _, name := range slices.SortedFunc(maps.Keys(r.Fitted), byEntry) {
		if standard, known := r.StandardErrors[name]; known {
			row(name, "%.10g (fitted, standard error %.2g)", r.Fitted[name], standard)
		} else {
			row(name, "%.10g (fitted)", r.Fitted[name])
		}
	}
	figure("misfit", "%.4g", r.Misfit)
	for _, name := range slices.Sorted(maps.Keys(r.Outputs)) {
		row(name, "%.10g"+plusMinus(sampling.Outputs[name]), r.Outputs[name])
	}
	if report := filepath.Join(r.Folder, "report.html"); exists(report) {
		row("report", "%s", report)
	} else {
		row("folder", "%s", r.Folder)
	}
	return table.Flush()
}

// plusMinus follows a figure that has a sampling error.
func plusMinus(samplingError float64) string {
	if samplingError == 0 {
		return ""
	}
	return fmt.Sprintf(" ± %.1e", samplingError)
}

// choiceLines groups settings by their table: "model: basis=plain layout=grid".
func choiceLines(choices map[string]string) []string {
	var lines []string
	last := ""
	for _, key := range slices.Sorted(maps.Keys(choices)) {
		table, name, _ := strings.Cut(key, ".")
		if table != last {
			lines, last = append(lines, table+":"), table
		}
		lines[len(lines)-1] += " " + name + "=" + choices[key]
	}
	return lines
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// byEntry orders names, with c[2] before c[10].
func byEntry(a, b string) int {
	first, _, _ := strings.Cut(a, "[")
	second, _, _ := strings.Cut(b, "[")
	return cmp.Or(strings.Compare(first, second), len(a)-len(b), strings.Compare(a, b))
}
