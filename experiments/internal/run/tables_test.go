package run

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// bar is a rod from 0 to 1, held at 0 on the left.
const bar = `
[domain]
shape = "box"
min = [0]
max = [1]
[[boundary]]
part = "left"
dirichlet = 0
`

// withTable loads a problem whose table "t" lies beside it.
func withTable(t *testing.T, text, table string) (f *problem.File, dir string) {
	t.Helper()
	dir = t.TempDir()
	write(t, dir, "t.csv", table)
	write(t, dir, "p.toml", bar+text+"\n[tables]\nt = \"t.csv\"\n")
	f, err := problem.Load(filepath.Join(dir, "p.toml"))
	if err != nil {
		t.Fatal(err)
	}
	return f, dir
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestARunKeepsItsTable(t *testing.T) {
	t.Parallel()
	const text = "[equation]\nsource = 'lookup(\"t\", \"f\")'\n[outputs]\nend = 'boundary_integral(u, \"right\")'\n"
	f, dir := withTable(t, text, "x;f\r\n0;0\r\n0,4;2\r\n1;0\r\n")
	result, err := Solve(t.Context(), f, Options{Dir: filepath.Join(dir, "run")})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "u(1), the first moment of the source,", result.Outputs["end"], 1.4/3, 1e-6)

	write(t, dir, "t.csv", "x,f\n0,1\n1,1\n")
	changed, err := problem.Load(f.Path)
	if err != nil {
		t.Fatal(err)
	}
	mustRefuse(t, changed, Options{Dir: result.Folder, Resume: true}, "different problem")
	moved := filepath.Join(t.TempDir(), "moved")
	if err := os.Rename(result.Folder, moved); err != nil {
		t.Fatal(err)
	}
	stored, err := problem.Load(filepath.Join(moved, ProblemFile))
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the stored problem's u(1)", mustSolve(t, stored, Options{Dir: t.TempDir()}).Outputs["end"], 1.4/3, 1e-6)
}

func TestATableMustCoverWhereItIsRead(t *testing.T) {
	t.Parallel()
	const half = "x,f\n0,1\n0.5,2\n"
	f, _ := withTable(t, "[equation]\nsource = 'lookup(\"t\", \"f\")'", half)
	mustRefuse(t, f, Options{Dir: t.TempDir()}, "nearest row is line 3 (x = 0.5)")
	f, _ = withTable(t, "[equation]\nenergy = 'dot(grad(u), grad(u))/2 - lookup(\"t\", \"f\", x^2)*u'", half)
	mustRefuse(t, f, Options{Dir: t.TempDir()}, "from line 2 (x = 0) to line 3 (x = 0.5)")
	f, _ = withTable(t, "[[boundary]]\nneumann = 'lookup(\"t\", \"f\", x/2)'\n[equation]\nsource = 'if(x < 0.5, lookup(\"t\", \"f\"), 0)'", half)
	if err := Validate(t.Context(), f); err != nil {
		t.Error(err)
	}
}

func TestASolutionThatLeavesItsTableIsNamed(t *testing.T) {
	t.Parallel()
	for table, leaves := range map[string]bool{"T,w\n-1,1\n2,-2\n": false, "T,w\n-1,1\n0.25,-0.25\n": true} {
		f, _ := withTable(t, "[equation]\nenergy = 'dot(grad(u), grad(u))/2 - u + lookup(\"t\", \"w\", u)'", table)
		result := mustSolve(t, f, Options{Dir: t.TempDir()})
		if i := slices.Index(result.WarningKinds, "table"); (i >= 0) != leaves || leaves && !strings.Contains(result.Warnings[i], "line 3 (T = 0.25)") {
			t.Errorf("%q gives the warnings %q", table, result.Warnings)
		}
	}
}
