//go:build external

package report

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/page/pagetest"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

func TestTheSliderShowsOneTime(t *testing.T) {
	var snapshots []models.Snapshot
	for _, time := range []float64{0, 1, 2} {
		snapshots = append(snapshots, models.Snapshot{Time: time, Model: formula(func(x graph.Expr) graph.Expr { return graph.Scale(time, graph.Row(x, 0)) })})
	}
	evolution, err := models.NewEvolution(2, snapshots, []models.Span{{End: 2, Nodes: []int{0, 1, 2}}})
	if err != nil {
		t.Fatal(err)
	}
	square, _ := domain.Box([]float64{0, 0}, []float64{1, 1})
	var html bytes.Buffer
	course := &Course{Evolution: evolution, Outputs: []Curve{{"<mean>", []float64{0, 0.5, 1}}}}
	if err := HTML(&html, Input{Solution: Solution{Domain: square, Model: snapshots[2].Model}, Course: course}); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(file, html.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	got := pagetest.Run[[]string](t, file, `
		const input = document.querySelector(".slider input");
		const shown = () => [...document.querySelectorAll(".slider figure")].filter(f => f.offsetHeight > 0).map(f => f.dataset.label) +
			"|" + document.querySelector("output").textContent;
		const seen = [shown()];
		input.value = 1;
		input.dispatchEvent(new Event("input"));
		seen.push(shown());
		document.querySelector(".slider button").click();
		return [...seen, shown()];`)
	if want := []string{"t = 0|t = 0", "t = 1|t = 1", "t = 2|t = 2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
