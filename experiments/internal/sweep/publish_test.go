package sweep

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestARaceWritesItsFilesForAPaper(t *testing.T) {
	dir := t.TempDir()
	table := must(PlanRace(parse(rod+exact), []float64{0.05}, 2, "mlp", "local"))
	must(Run(t.Context(), options(dir), table))
	if err := table.Write(t.Context(), dir, nil); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, SummaryFile))))).ReadAll())
	if seeds := slices.Index(rows[0], "seeds"); len(rows) != 3 || rows[1][seeds] != "2" || !slices.Contains(rows[0], "l2_median") {
		t.Errorf("the summary is %v", rows)
	}
	if tex := string(must(os.ReadFile(filepath.Join(dir, TableFile)))); !strings.Contains(tex, "{CPU seconds} & {mlp} & {local} & {best}") {
		t.Errorf("the table is %s", tex)
	}
	for ending, start := range map[string]string{".svg": "<svg", ".pdf": "%PDF"} {
		if data := must(os.ReadFile(filepath.Join(dir, FiguresDir, "l2-error-against-cpu-seconds"+ending))); !bytes.HasPrefix(data, []byte(start)) {
			t.Errorf("the %s starts with %.10q", ending, data)
		}
	}
}
