package command

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// reply is what a command line gave.
type reply struct {
	status         int
	stdout, stderr string
}

// ritz runs a command line in this process.
func ritz(ctx context.Context, args ...string) reply {
	var stdout, stderr bytes.Buffer
	status := execute(ctx, args, strings.NewReader(""), &stdout, &stderr)
	return reply{status, stdout.String(), stderr.String()}
}

func TestFlagsGoAnywhere(t *testing.T) {
	want := []string{"solve", "--set", "a=f(1, -2)", "--json", "--out=x", "--", "-p.toml"}
	for _, args := range [][]string{
		{"solve", "--set", "a=f(1, -2)", "--json", "--out=x", "--", "-p.toml"},
		{"--set", "a=f(1, -2)", "--json", "solve", "--out=x", "--", "-p.toml"},
	} {
		if got, err := flagsFirst(newApp(nil, nil, nil), args); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q became %q, %v", args, got, err)
		}
	}
	got, _ := flagsFirst(newApp(nil, nil, nil), []string{"--out", "examples", "solve", "help", "-q"})
	if want := []string{"solve", "--out", "examples", "-q", "--", "help"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHelpAndVersion(t *testing.T) {
	for line, want := range map[string]string{
		"": "COMMANDS", "help": "COMMANDS", "-h": "COMMANDS", "--version": "ritz version",
		"help solve": "--resume", "solve smooth --help": "--resume",
		"examples": "singular", "examples Rod": "[[boundary]]", "examples --json": `"name":"rod"`,
	} {
		if r := ritz(t.Context(), strings.Fields(line)...); r.status != statusDone || !strings.Contains(r.stdout, want) || r.stderr != "" {
			t.Errorf("ritz %s: want %q, got %+v", line, want, r)
		}
	}
}

func TestWrongCommandLines(t *testing.T) {
	for line, want := range map[string]string{
		"slove smooth":                   `did you mean "solve"?`,
		"help slove":                     `did you mean "solve"?`,
		"--json":                         "the command is missing",
		"solve":                          "PROBLEM is missing",
		"solve smoth":                    `did you mean "smooth"?`,
		"solve smooth rod":               "takes one PROBLEM",
		"solve smooth --set a=1 b=2":     "its own --set",
		"solve smooth --jsn":             "did you mean --json?",
		"solve smooth --model.width=3":   "write --set model.width=VALUE",
		"solve smooth --out":             "--out needs a value",
		"solve smooth --out --force":     "--out needs a value",
		"solve smooth --threads 0":       "between 1 and",
		"solve smooth --threads two":     "-threads",
		"solve smooth --set train.sed=1": `did you mean "seed"?`,
		"examples drom":                  `did you mean "drum"?`,
	} {
		if r := ritz(t.Context(), strings.Fields(line)...); r.status != statusBadInput || !strings.Contains(r.stderr, want) || r.stdout != "" {
			t.Errorf("ritz %s: want %q, got %+v", line, want, r)
		}
	}
}

func writeTemp(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
