//go:build external

package report

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/page/pagetest"
	"github.com/ritz-go/ritz/losses/domain"
)

// save writes a file into a temporary folder.
func save(t *testing.T, name string, write func(io.Writer) error) string {
	t.Helper()
	var data bytes.Buffer
	path := filepath.Join(t.TempDir(), name)
	if err := write(&data); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMeshioReadsTheSolution(t *testing.T) {
	for name, c := range map[string]struct {
		space   domain.Domain
		measure float64
	}{
		"line":   {cube(1), 1},
		"ring":   {must(domain.Difference(ball(2, 1), ball(2, 0.5))), 0.75 * math.Pi},
		"sector": {must(domain.Sector(1, 4)), 2},
		"box":    {box([]float64{0, 0, 0}, []float64{1, 2, 3}), 6},
		"ball":   {ball(3, 1), 4 * math.Pi / 3},
	} {
		file := save(t, "solution.vtu", func(w io.Writer) error { return VTU(w, rampSolution(c.space, Parameter{"k", -1, 1})) })
		command := exec.CommandContext(t.Context(), "/usr/bin/python3", "testdata/measure.py", file)
		command.Stderr = os.Stderr
		output, err := command.Output()
		var got struct{ Measure, Smallest, Gap float64 }
		if err == nil {
			err = json.Unmarshal(output, &got)
		}
		if err != nil || math.Abs(got.Measure/c.measure-1) > 0.01 || !(got.Smallest > 0) || got.Gap > 1e-13 {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestChromiumShowsTheReport(t *testing.T) {
	file := save(t, "report.html", func(w io.Writer) error { return HTML(w, sampleInput(kernelSolution(ball(2, 1), 50))) })
	type shown struct {
		Title                          string
		Figures, Images, Cut, Overflow int
	}
	got := pagetest.Run[shown](t, file, `
		const all = selector => [...document.querySelectorAll(selector)];
		const decoded = await Promise.all(all("image").map(e => new Promise(done => {
			const image = Object.assign(new Image(), {onload: () => done(1), onerror: () => done(0), src: e.href.baseVal});
		})));
		const cut = all("svg text").filter(text => {
			const a = text.getBoundingClientRect(), b = text.closest("svg").getBoundingClientRect();
			return a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom;
		});
		const root = document.documentElement;
		return {
			title: all("h1")[0].textContent, figures: all("svg").length, images: decoded.filter(Boolean).length,
			cut: cut.length, overflow: root.scrollWidth - root.clientWidth,
		};`)
	if want := (shown{Title: markup, Figures: 2, Images: 3}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
