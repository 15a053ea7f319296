package run

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// interruptSolve runs until its first report of progress.
func interruptSolve(t *testing.T, f *problem.File, dir string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Solve(ctx, f, Options{Dir: dir, Resume: true, Light: true, Progress: func(Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupted run gives %v", err)
	}
}

// timeless returns the rows of a history without their seconds.
func timeless(t *testing.T, dir string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, HistoryFile))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for i := range rows {
		rows[i] = slices.Delete(rows[i], 1, 2)
	}
	return rows
}

func TestResumeGivesTheSameBits(t *testing.T) {
	const network = "model.type=mlp model.width=4 train.estimate=false "
	for name, f := range map[string]*problem.File{
		"adam":     example(t, "smooth", "model.centers=9 train.method=adam train.interior=200 train.boundary=40 train.steps=30"),
		"chain":    example(t, "rod", network+"train.method=adam,lbfgs train.steps=2,15"),
		"natural":  example(t, "rod", network+"train.steps=8"),
		"adaptive": example(t, "rod", "model.centers=80 train.tolerance=1e-9"),
	} {
		t.Run(name, func(t *testing.T) {
			whole, broken := t.TempDir(), t.TempDir()
			want := mustSolve(t, f, Options{Dir: whole})
			for range min(4, want.Steps-1) {
				interruptSolve(t, f, broken)
			}
			mustRefuse(t, f, Options{Dir: broken}, "add --resume")
			first := 0
			got := mustSolve(t, f, Options{Dir: broken, Resume: true, Progress: func(p Progress) {
				if first == 0 {
					first = p.Step
				}
			}})
			if first == 1 {
				t.Error("the resumed run started again")
			}
			if read(t, broken, ModelFile) != read(t, whole, ModelFile) || got.Energy != want.Energy || got.Steps != want.Steps {
				t.Errorf("resumed: %+v\nunbroken: %+v", got, want)
			}
			if !slices.EqualFunc(timeless(t, broken), timeless(t, whole), slices.Equal) {
				t.Error("the histories differ")
			}
		})
	}
}

func TestDamagedCheckpointIsRefused(t *testing.T) {
	dir, f := t.TempDir(), tiny(t, "train.method=adam train.interior=50 train.steps=5")
	interruptSolve(t, f, dir)
	if _, err := Open(dir); err != nil || len(timeless(t, dir)) != 2 {
		t.Errorf("an interrupted run lacks its latest model (%v) or its history", err)
	}
	if err := os.Remove(filepath.Join(dir, ModelFile)); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(dir); !problem.IsInvalid(err) || !strings.Contains(err.Error(), "has not finished") {
		t.Errorf("opening an unfinished run gives %v", err)
	}
	write(t, dir, CheckpointFile, read(t, dir, CheckpointFile)[:100])
	mustRefuse(t, f, Options{Dir: dir, Resume: true}, "damaged")
	mustSolve(t, f, Options{Dir: dir, Force: true})
}

func TestResolvedProblemRepeatsTheRun(t *testing.T) {
	for _, f := range []*problem.File{
		example(t, "ring-mesh", "model.centers=30 model.type=auto train.estimate=false"),
		example(t, "fin", "model.type=two-layer model.centers=8 train.steps=2 train.interior=300 train.estimate=false"),
		example(t, "rod", "model.type=mlp model.activation=t^2 train.method=adam train.steps=5 loss.penalty=auto"),
		example(t, "smooth", "model.centers=16 train.method=interpolate"),
		example(t, "smooth", "model.centers=16 train.quadrature=random train.steps=5 loss.penalty=100"),
	} {
		first := mustSolve(t, f, Options{Dir: t.TempDir()})
		again := mustSolve(t, example(t, filepath.Join(first.Folder, ProblemFile), ""), Options{Dir: t.TempDir()})
		if read(t, again.Folder, ModelFile) != read(t, first.Folder, ModelFile) {
			t.Errorf("%s: the resolved problem gives another model", f.Path)
		}
		if text := read(t, first.Folder, ProblemFile); len(first.Choices) == 0 || len(again.Choices) > 0 || strings.Contains(text, "auto") {
			t.Errorf("%s: %v are still open in\n%s", f.Path, again.Choices, text)
		}
	}
}

func TestHistoryHoldsTheTerms(t *testing.T) {
	result := mustSolve(t, example(t, "smooth", "model.centers=9 train.method=adam train.interior=100 train.steps=3"), Options{Dir: t.TempDir()})
	rows := timeless(t, result.Folder)
	last := func(column string) float64 {
		x, _ := strconv.ParseFloat(rows[len(rows)-1][slices.Index(rows[0], column)], 64)
		return x
	}
	if last("step") != 3 || last("l2") != *result.L2 || math.Abs(last("interior")+last("boundary")-last("loss")) > 1e-12*math.Abs(last("loss")) {
		t.Errorf("history %v for the result %+v", rows, result)
	}
}

func TestOutputs(t *testing.T) {
	f := example(t, "smooth", `model.kernel=gaussian model.centers=64 model.layout=grid train.estimate=false constants.two=2
		outputs.total=integral(u) outputs.twice=two*total outputs.flux=boundary_integral(dot(grad(u),n),"right")
		outputs.root=integral(sqrt(u-5))`)
	result := mustSolve(t, f, Options{Dir: t.TempDir()})
	for name, want := range map[string]float64{"total": 1. / 3, "twice": 2. / 3, "flux": -2} {
		if got := result.Outputs[name]; math.Abs(got/want-1) > 1e-2 {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
	if _, found := result.Outputs["root"]; found || !strings.Contains(strings.Join(result.Warnings, " "), `"root" is left out`) {
		t.Errorf("an output that is NaN gives %v and the warnings %q", result.Outputs, result.Warnings)
	}
}

func TestLearnedMatrixServesMoreCentres(t *testing.T) {
	const wave = "domain.dim=4 reference.exact=sin(sum(X)) equation.source=4*exact train.estimate=false "
	few := mustSolve(t, example(t, "highdim", wave+"model.type=two-layer model.centers=8 train.steps=60 train.interior=1024 train.boundary=512"), Options{Dir: t.TempDir()})
	from := problem.Override{Key: "model.from", Value: problem.Text(few.Folder)}
	many := mustSolve(t, example(t, "highdim", wave+"model.centers=20 model.freeze=B", from), Options{Dir: t.TempDir()})
	flat := mustSolve(t, example(t, "highdim", wave+"model.centers=20"), Options{Dir: t.TempDir()})
	matrix := func(r Result) []float64 {
		saved, err := Open(r.Folder)
		if err != nil {
			t.Fatal(err)
		}
		return saved.Model.Parameters()[1].Data()
	}
	if !slices.Equal(matrix(many), matrix(few)) || many.Parameters > 20 || many.Method != "direct" {
		t.Errorf("B was not kept and frozen: %+v", many)
	}
	if !(*many.H1 < *flat.H1/10) {
		t.Errorf("the error is %g with the learned B, and %g without", *many.H1, *flat.H1)
	}
	mustRefuse(t, example(t, "rod", "", from), Options{Dir: t.TempDir()}, "has 4 inputs")
}
