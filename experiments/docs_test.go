package experiments

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// complete adds to a fragment of a problem file the tables that it needs and lacks.
func complete(block string) string {
	for _, table := range []string{"[domain]\nshape = 'box'\nmin = [0, 0]\nmax = [1, 1]", "[equation]\nsource = 1", "[[boundary]]\ndirichlet = 0"} {
		if header, _, _ := strings.Cut(table, "\n"); !strings.Contains(block, header) && (header != "[[boundary]]" || !strings.Contains(block, "periodic = [\"x\", \"y\"]")) {
			block += "\n" + table
		}
	}
	return block
}

func validateBlock(block string) error {
	f, err := problem.Parse("block", []byte(complete(block)))
	if err != nil {
		return err
	}
	// A reader's own mesh or run is not here to be opened.
	if slices.ContainsFunc(f.Links(), func(l problem.Link) bool { return filepath.IsAbs(l.Path) }) {
		return nil
	}
	if strings.Contains(block, "[sweep") {
		if _, err := sweep.Plan(f); err != nil {
			return err
		}
	}
	return run.Validate(context.Background(), f)
}

func TestProblemFilesInTheDocsAreValid(t *testing.T) {
	pages, _ := filepath.Glob("../docs/*.md")
	readme, _ := filepath.Glob("../README.md")
	blocks := 0
	for _, page := range append(pages, readme...) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range regexp.MustCompile("(?s)```toml\r?\n(.*?)```").FindAllSubmatch(text, -1) {
			blocks++
			if err := validateBlock(string(match[1])); err != nil {
				t.Errorf("%s: %v in\n%s", page, err, match[1])
			}
		}
	}
	if blocks == 0 {
		t.Error("found no problem file in the docs")
	}
}
