package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// kind is a kind of problem, with the page of the manual on it.
type kind struct {
	link string
	has  func(*problem.File) bool
}

// An example is listed under the last kind that it has.
var kinds = []kind{
	{"[steady](steady.md)", func(*problem.File) bool { return true }},
	{"[with an energy of its own](extending.md#a-new-loss)", func(f *problem.File) bool { return f.Equation.Energy.Given() }},
	{"[several fields](systems.md)", func(f *problem.File) bool { return f.Fields != nil }},
	{"[eigenvalues](systems.md#eigenvalues)", func(f *problem.File) bool { return f.Loss.Count > 0 || f.Loss.Type == "rayleigh" }},
	{"[in time](time.md)", (*problem.File).InTime},
	{"[inverse](data.md#fits)", func(f *problem.File) bool { return f.Fit.Misfit.Given() }},
}

func picturePath(name string) string { return "images/gallery/" + name + ".svg" }

func markdown() (string, error) {
	index := make([][]string, len(kinds))
	var entries strings.Builder
	for _, e := range problem.Examples() {
		file, err := problem.Load(e.Name)
		if err != nil {
			return "", err
		}
		for k, kind := range slices.Backward(kinds) {
			if kind.has(file) {
				index[k] = append(index[k], fmt.Sprintf("[`%s`](#%[1]s)", e.Name))
				break
			}
		}
		fmt.Fprintf(&entries, "\n## %s\n\n![%[1]s](%s)\n\n```toml\n%s\n```\n", e.Name, picturePath(e.Name), strings.TrimSpace(e.Text))
	}
	var text strings.Builder
	text.WriteString("# Gallery\n\n" +
		"These problems are built in. `ritz solve NAME` solves one, and `ritz examples NAME` prints its file\n" +
		"to start from. Each picture comes from the [report](results.md#the-report) of a solve with default\n" +
		"settings. `go run ./experiments/internal/gallery` remakes this page and its pictures.\n\n" +
		"| kind | problems |\n| --- | --- |\n")
	for k, kind := range kinds {
		fmt.Fprintf(&text, "| %s | %s |\n", kind.link, strings.Join(index[k], ", "))
	}
	return text.String() + entries.String(), nil
}
