package command

import (
	"context"
	"encoding/csv"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// evalOn runs eval with the given standard input.
func evalOn(ctx context.Context, stdin io.Reader, args ...string) (status int, stdout, stderr string) {
	var out, messages strings.Builder
	status = execute(ctx, append([]string{"eval"}, args...), stdin, &out, &messages)
	return status, out.String(), messages.String()
}

// solvedRamp returns a run whose solution is close to u = k x on [0, 2], for k in [1, 3].
func solvedRamp(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	file := filepath.Join(dir, "ramp.toml")
	text := "parameters.k = [1, 3]\ndomain = {shape = 'box', min = [0], max = [2]}\nequation.source = 0\n" +
		"boundary = [{dirichlet = 'k*x'}]\nmodel = {type = 'kernel', layout = 'grid', centers = 400}\n"
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	succeed[struct{}](t, "solve", file, "--json", "--out", filepath.Join(dir, "run"))
	return filepath.Join(dir, "run")
}

func TestEval(t *testing.T) {
	run := solvedRamp(t)
	t.Run("values", func(t *testing.T) { checkEvalValues(t, run) })
	t.Run("refusals", func(t *testing.T) { checkEvalRefusals(t, run) })
	t.Run("file", func(t *testing.T) { checkEvalFile(t, run) })
	t.Run("interrupt", func(t *testing.T) {
		silent, _ := io.Pipe()
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(50*time.Millisecond, cancel)
		if status, _, stderr := evalOn(ctx, silent, run, "--points", "-"); status != statusInterrupted {
			t.Errorf("status %d: %s", status, stderr)
		}
	})
}

func checkEvalValues(t *testing.T, run string) {
	for _, c := range []struct {
		stdin string
		args  []string
		want  [][2]float64 // x and k
	}{
		{"K;X\n1,5;0,5\n3;2\n", []string{"--points", "-"}, [][2]float64{{0.5, 1.5}, {2, 3}}},
		{"0.5\n1.5\n", []string{"--points", "-", "--at", "k=5/2"}, [][2]float64{{0.5, 2.5}, {1.5, 2.5}}},
		{"", []string{"--grid", "2"}, [][2]float64{{0, 1}, {2, 1}, {0, 3}, {2, 3}}},
		{"", []string{"--grid", "2", "--at", "x=1", "--at", "k=2:3"}, [][2]float64{{1, 2}, {1, 3}}},
		{"", []string{"--at", "x=1", "--at", "k=2"}, [][2]float64{{1, 2}}},
	} {
		_, stdout, stderr := evalOn(t.Context(), strings.NewReader(c.stdin), append(c.args, run)...)
		rows, _ := csv.NewReader(strings.NewReader(stdout)).ReadAll()
		if len(rows) != len(c.want)+1 || stderr != "" || strings.Join(rows[0][2:], " ") != "u du_dx1 inside" {
			t.Fatalf("%v: %s%s", c.args, stdout, stderr)
		}
		for i, point := range c.want {
			u, _ := strconv.ParseFloat(rows[i+1][2], 64)
			slope, _ := strconv.ParseFloat(rows[i+1][3], 64)
			if math.Abs(u-point[0]*point[1]) > 0.01 || math.Abs(slope-point[1]) > 0.1 || rows[i+1][4] != "1" {
				t.Errorf("%v: %v at %v", c.args, rows[i+1], point)
			}
		}
	}
	_, stdout, stderr := evalOn(t.Context(), strings.NewReader("1 2\n3 2\n1 4\n"), run, "--points", "-")
	if strings.Count(stdout, ",0\n") != 2 || !strings.Contains(stderr, "2 of 3 points are outside") {
		t.Errorf("%s%s", stdout, stderr)
	}
}

func checkEvalRefusals(t *testing.T, run string) {
	for want, args := range map[string][]string{
		"no value for x, k":          {run},
		"not both":                   {run, "--grid", "2", "--points", "-"},
		"needs --grid":               {run, "--at", "k=1:2", "--points", "-"},
		"inputs are x, k":            {run, "--at", "mu=1"},
		"standard input: line 3: k":  {run, "--points", "-"},
		"missing.csv":                {run, "--points", filepath.Join(run, "missing.csv")},
		"give the name of a file":    {run, "--grid", "2", "--out", run},
		filepath.Join(run, "absent"): {filepath.Join(run, "absent"), "--grid", "2"},
	} {
		status, stdout, stderr := evalOn(t.Context(), strings.NewReader("x,k\n1,2\n1,two\n"), args...)
		if status != statusBadInput || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%v: status %d, %q, %q; want %q", args, status, stdout, stderr, want)
		}
	}
}

func checkEvalFile(t *testing.T, run string) {
	file := filepath.Join(t.TempDir(), "values.csv")
	_, table, _ := evalOn(t.Context(), nil, run, "--grid", "3")
	for _, c := range []struct {
		args   []string
		status int
	}{
		{[]string{"--grid", "3"}, statusDone},
		{[]string{"--grid", "4"}, statusBadInput},
		{[]string{"--points", "-", "--force"}, statusBadInput},
	} {
		lateFault := strings.NewReader(strings.Repeat("1,2\n", 20_000) + "1,?\n")
		status, _, stderr := evalOn(t.Context(), lateFault, append(c.args, run, "--out", file)...)
		if kept, _ := os.ReadFile(file); status != c.status || string(kept) != table {
			t.Errorf("%v: status %d, %s; the file holds %.80q", c.args, status, stderr, kept)
		}
	}
}

func TestEvalNeverReplacesTheRunThatItReads(t *testing.T) {
	run := solvedRamp(t)
	model := filepath.Join(run, "model.json")
	for _, source := range []string{run, model} {
		if status, _, stderr := evalOn(t.Context(), nil, source, "--grid", "2", "-o", model, "--force"); status != 2 || !strings.Contains(stderr, "being read") {
			t.Errorf("status %d: %s", status, stderr)
		}
	}
}
