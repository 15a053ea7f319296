package paper

import (
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

func TestChoose(t *testing.T) {
	for only, want := range map[string]string{
		"4":                    "figure-4",
		"Fig. 4, table-3":      "figure-4 table-3",
		"table2,3":             "table-2 table-3",
		"figures-9-11":         "figure-9 figure-10 figure-11",
		"15..16,tab 7,FIGURE1": "figure-1 figure-15 figure-16 table-7",
		"tables":               "table-1 table-2 table-3 table-4 table-5 table-6 table-7",
	} {
		var names []string
		for _, i := range must(choose([]string{only})) {
			names = append(names, i.name())
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%q: got %s, want %s", only, got, want)
		}
	}
	for _, only := range []string{"", "0", "17", "table-8", "5-3", "plot-1", "1,,2", "-1", "99999999999999999999"} {
		if _, err := choose([]string{only}); !problem.IsInvalid(err) {
			t.Errorf("%q: got %v", only, err)
		}
	}
}

func TestStudiesHaveThePapersRuns(t *testing.T) {
	counts := map[kind]int{interpolation: 33, adam: 33, linear: 21, gauss: 21, networks: 7, activations: 42, depths: 28, solvers: 3, models10D: 21}
	p := must(New(Options{}))
	if len(p.studies) != len(catalogue) {
		t.Errorf("only %d of %d studies are shown", len(p.studies), len(catalogue))
	}
	for _, s := range p.studies {
		variants := map[variant]bool{}
		for _, e := range s.entries {
			variants[e.variant] = true
		}
		if len(variants) != counts[s.kind] || len(s.table.Warnings) > 0 {
			t.Errorf("%s has %d runs, want %d; warnings: %v", s.name(), len(variants), counts[s.kind], s.table.Warnings)
		}
		if err := run.Validate(t.Context(), s.entries[0].file); err != nil {
			t.Error(err)
		}
	}
	// The GELU networks of depth 2 are in three studies, and run once.
	if got, want := p.Count(sweep.Pending), 8*33+5*21+3+21+2*(42+28-7); got != want {
		t.Errorf("%d distinct runs, want %d", got, want)
	}
}

func TestSizesMatchTheModels(t *testing.T) {
	shapes := map[string]domain.Domain{smooth: must(domain.Box([]float64{0, 0}, []float64{1, 1})), singular: must(domain.Sector(1.5, 1.5*math.Pi))}
	for name, counts := range gridCenters {
		for _, count := range counts {
			if got := len(domain.GridCenters(shapes[name], count)); got != count {
				t.Errorf("%s: %d centres, want %d", name, got, count)
			}
		}
	}
	for _, e := range must(plan(study{smooth, "", depths}, Options{})).entries {
		if size := models.Size(must(models.NewMLP(2, e.level, e.size, must(models.ParseActivation("gelu", nil)), 0))); float64(size) != e.parameters() {
			t.Errorf("%v: %v parameters, want %d", e.variant, e.parameters(), size)
		}
	}
}

func TestActivationFormulasAreTheBuiltInOnes(t *testing.T) {
	values := func(text string) []float64 {
		network := must(models.NewMLP(1, 1, 4, must(models.ParseActivation(text, nil)), 1))
		u, _, err := must(models.NewEvaluator(network, 1)).At([]float64{-3, -0.5, 0.2, 4})
		return must(u, err)
	}
	for _, a := range activationFormulas {
		if named, written := values(a.name), values(a.formula); !slices.EqualFunc(named, written, func(x, y float64) bool { return math.Abs(x-y) < 1e-12 }) {
			t.Errorf("%s gives %v, and its formula %v", a.name, named, written)
		}
	}
}

func TestOnlyTheAppendixIsShortened(t *testing.T) {
	p := must(New(Options{Scale: ShortAppendix}))
	for _, i := range p.items {
		if got, want := strings.Contains(p.caveats(i), "shortened"), i.figure != nil && i.number >= 9; got != want {
			t.Errorf("%s says %q", i.name(), p.caveats(i))
		}
	}
}

// withMadeUpResults returns a paper whose runs have ended without having run, but for those whose files are read.
func withMadeUpResults(o Options) *Paper {
	p := must(New(o))
	for _, s := range p.studies {
		for _, e := range s.entries {
			if e.kind != solvers && e.model != twoLayerModel {
				e.row.Status, e.row.Result = sweep.OK, run.Result{L2: new(math.Pow(e.spacing(), 3)), H1: new(math.Pow(e.spacing(), 2))}
			}
		}
	}
	return p
}

func TestWriteMakesEveryItemAndMarksIt(t *testing.T) {
	published := folderOf(t, map[string]string{"kernels.csv": kernelsHeader + "smooth,interpolation,matern,1,8,100,0.25,0.5\n"})
	p, dir := withMadeUpResults(Options{Scale: Quick, Published: published}), t.TempDir()
	failed := p.entries(study{singular, wendland, adam})[0].row
	failed.Status, failed.Reason = sweep.Failed, "the loss <ran> away"
	if err := p.Write(dir); err != nil {
		t.Fatal(err)
	}
	read := func(name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }
	for number := 1; number <= 16; number++ {
		svg := read(fmt.Sprintf("figure-%d.svg", number))
		if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || !strings.Contains(svg, quickCaveat) {
			t.Errorf("figure %d is not marked as quick, or is damaged: %v", number, err)
		}
		if got, want := strings.Contains(svg, "Incomplete"), number == 4 || number == 11 || number == 12; got != want {
			t.Errorf("figure %d: marked as incomplete: %v", number, got)
		}
	}
	for name, parts := range map[string][]string{
		"figure-1.svg":                    {"p = 2: rate 3.00, theory 3.5", "p = 0: rate 2.00, theory 0.5", "published interpolation"},
		"table-1.csv":                     {"smooth,1,2.50,3.00,,1.50,2.00,," + quickCaveat},
		"table-6.csv":                     {"2,14,477"},
		"report.html":                     {"Figure 16.", "Table 3.", "the loss &lt;ran&gt; away", "lack conditions.csv"},
		"studies/smooth-matern-adam.toml": {must(Print("smooth-matern-adam", Options{Scale: Quick}))},
	} {
		for _, part := range parts {
			if !strings.Contains(read(name), part) {
				t.Errorf("%s lacks %q", name, part)
			}
		}
	}
	if a := p.Summaries()[0].Published; a == nil || a.Compared != 1 || a.WithinTwo != 0 || math.Abs(a.Median-4.0/729) > 1e-12 {
		t.Errorf("agreement: %+v", a)
	}
}

func TestSettingsCannotFalsifyLabels(t *testing.T) {
	for _, setting := range []string{"model.kernel=gaussian", "model.centers=10", "train.method=lbfgs", "train.quadrature=sobol", "model.depth="} {
		if _, err := New(Options{Only: []string{"4"}, Settings: must(problem.ParseOverrides(setting))}); !problem.IsInvalid(err) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
	p := must(New(Options{Only: []string{"4"}, Settings: must(problem.ParseOverrides("train.seed=3"))}))
	if !strings.Contains(p.caveats(p.items[0]), "train.seed") || p.entries(solverStudy)[0].file.Train.Seed != 3 {
		t.Errorf("the seed is not used, or not stated in %q", p.caveats(p.items[0]))
	}
}
