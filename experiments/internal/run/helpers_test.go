package run

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// example loads a built-in problem with settings that are separated by spaces.
func example(t *testing.T, name, settings string, more ...problem.Override) *problem.File {
	t.Helper()
	overrides, err := problem.ParseOverrides(strings.Fields(settings)...)
	if err != nil {
		t.Fatal(err)
	}
	f, err := problem.Load(name, append(overrides, more...)...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// tiny is solved in a moment.
func tiny(t *testing.T, settings string) *problem.File {
	t.Helper()
	return example(t, "rod", "model.layout=grid model.centers=5 train.estimate=false "+settings)
}

func mustSolve(t *testing.T, f *problem.File, o Options) Result {
	t.Helper()
	o.Light = true
	result, err := Solve(t.Context(), f, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func mustRefuse(t *testing.T, f *problem.File, o Options, want string) {
	t.Helper()
	if _, err := Solve(t.Context(), f, o); !problem.IsInvalid(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("want a refusal with %q, got %v", want, err)
	}
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, dir, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}
