//go:build external

package sweep

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/page/pagetest"
)

func TestReportInChromium(t *testing.T) {
	table, dir := invented(t)
	got := pagetest.Run[struct {
		Title, Reason         string
		Up, Down              []int
		Figures, Bold, Marked int
		Links                 []string
	}](t, filepath.Join(dir, ReportFile), `
		const table = [...document.querySelectorAll("table")].at(-2), remarks = [...document.querySelectorAll("table")].at(-1);
		const header = [...table.tHead.rows[0].cells].find(cell => cell.textContent === "centers");
		const sorted = () => {
			header.querySelector("button").click();
			return [...table.tBodies[0].rows].map(row => Number(row.cells[header.cellIndex].textContent));
		};
		return {
			title: document.title, up: sorted(), down: sorted(),
			reason: remarks.querySelector(".failed").lastElementChild.textContent,
			figures: [...document.querySelectorAll("figure > svg")].filter(svg => svg.getBoundingClientRect().height > 100).length,
			bold: document.querySelectorAll("table b").length, marked: table.querySelectorAll(".mark").length,
			links: [...table.querySelectorAll("a")].map(a => a.getAttribute("href")),
		};`)
	if got.Title != hostileName || got.Reason != table.Rows[len(table.Rows)-1].Reason || got.Bold > 0 {
		t.Errorf("text did not stay text: %+v", got)
	}
	if slices.Reverse(got.Down); len(got.Up) != len(table.Rows) || !slices.IsSorted(got.Up) || !slices.Equal(got.Up, got.Down) {
		t.Errorf("sorting gave %v, and then the reverse of %v", got.Up, got.Down)
	}
	// L2 and H1 against cost, the heat map, the rates.
	if got.Figures != 4 || got.Marked != table.Count(OK) || !slices.Contains(got.Links, "runs/"+table.Rows[0].ID+"/report.html") {
		t.Errorf("got %+v", got)
	}
}
