package paper

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// The numbers in these tests are made up.

const (
	kernelsHeader = "problem,method,kernel,smoothness,n,centers,l2,h1\n"
	linearRow     = "singular,linear,matern,1,8,85,0.25,0.5\n"
)

func TestPublishedRowsFindOurRuns(t *testing.T) {
	p := must(New(Options{Only: []string{"8,15,16", "tables-2-3"}, Published: folderOf(t, map[string]string{
		"kernels.csv":    kernelsHeader + linearRow,
		"conditions.csv": "problem,kernel,smoothness,n,centers,condition\nsingular,matern,1,8,85,1e+08\n",
		"networks.csv":   "problem,activation,depth,width,parameters,l2,h1\nsingular,gelu,2,3,37,0.1,0.2\n",
		"solvers.csv":    "solver,points,energy,l2,h1\ncg,fixed,-70,0.1,0.2\nadam,fixed,-71,0.1,0.2\nadam,random,-72,0.1,0.2\n",
		"highdim.csv":    "model,size,parameters,l2,h1,in_paper\ntwolayer-matern1,20,120,0.1,0.2,true\nflat-matern0,10,10,0.1,0.2,false\nnetwork-gelu,8,241,0.1,0.2,false\n",
	})}))
	want := map[kind]int{linear: 1, activations: 1, depths: 1, solvers: 3, models10D: 3}
	for _, s := range p.studies {
		matched := filter(s.entries, func(e entry) bool { return p.theirs(e).l2 > 0 })
		if len(matched) != want[s.kind] {
			t.Errorf("%s: %d rows found, want %d", s.name(), len(matched), want[s.kind])
		}
	}
	if got := p.published[variant{singular, linear, matern, 1, 85}]; got.l2 != 0.25 || got.h1 != 0.5 || got.condition != 1e8 {
		t.Errorf("errors and condition number are not joined: %+v", got)
	}
	if got := p.theirs(p.entries(solverStudy)[1]).energy; got != -71 || len(p.warnings) > 0 {
		t.Errorf("Adam on fixed points has J = %v; warnings: %v", got, p.warnings)
	}
}

func TestPublishedFilesAsPeopleSaveThem(t *testing.T) {
	clean := kernelsHeader + linearRow
	for name, content := range map[string]string{
		"mark and CRLF":  "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"decimal commas": strings.NewReplacer(",", ";", ".", ",").Replace(clean),
		"tabs":           strings.ReplaceAll(clean, ",", "\t"),
		"capitals":       strings.ToUpper(strings.ReplaceAll(clean, ",", ", ")),
		"blank rows":     "\n" + kernelsHeader + ",,,\n\n" + linearRow,
		"other order":    "h1,l2,extra,centers,smoothness,kernel,method,problem\n5e-1,.25,x,85.0,1,matern,linear,singular",
	} {
		outcomes, _, err := readPublished(folderOf(t, map[string]string{"kernels.csv": content}))
		if got := outcomes[variant{singular, linear, matern, 1, 85}]; err != nil || got.l2 != 0.25 || got.h1 != 0.5 {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestBadPublishedFilesAreRefused(t *testing.T) {
	changed := func(old, with string) string { return strings.Replace(kernelsHeader+linearRow, old, with, 1) }
	for content, want := range map[string]string{
		"":                                 "no rows",
		changed(",l2", ",error"):           `has no "l2"`,
		changed("0.25", "n/a"):             `kernels.csv:2: l2 is "n/a"`,
		changed("0.25", "NaN"):             "not a finite number",
		changed("0.25", "-1"):              "must be positive",
		changed("0.25", "0,25"):            "more cells",
		changed(",0.5", ""):                "ends before its h1",
		changed("85", "8.5"):               "not a count",
		changed("matern", "mattern"):       `did you mean "matern"`,
		changed("0.25", "0.3") + linearRow: "line 2 has another result",
	} {
		_, _, err := readPublished(folderOf(t, map[string]string{"kernels.csv": content}))
		if !problem.IsInvalid(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
	for _, dir := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent")} {
		if _, _, err := readPublished(dir); !problem.IsInvalid(err) {
			t.Errorf("%s: got %v", dir, err)
		}
	}
}

func FuzzPublished(f *testing.F) {
	f.Add(kernelsHeader + linearRow)
	f.Add("solver;points;energy;l2;h1\ncg;fixed;-70,5;0,1;0,2\n")
	f.Fuzz(func(t *testing.T, content string) {
		for _, file := range publishedFiles {
			s, err := parseSheet(file.name, content)
			outcomes := map[variant]outcome{}
			if err != nil || addOutcomes(outcomes, s, file.read) != nil {
				continue
			}
			for v, found := range outcomes {
				if !(found.l2 > 0 || found.condition > 0) {
					t.Errorf("%v was accepted as %+v", v, found)
				}
			}
		}
	})
}
