package sweep

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

const hostileName = `=HYPERLINK("x");@SUM(1)</title><script>document.title = "ran"</script>`

// invented returns a table whose errors follow a known law: h^(p+1), times 1, 2 and 10 for the three seeds.
// Its last row has failed.
func invented(t *testing.T) (table *Table, dir string) {
	t.Helper()
	table = must(Plan(parse(rod + exact + `[sweep]
		name = ['` + hostileName + `']
		"model.type" = ["kernel"]
		"model.smoothness" = [0, 2]
		"model.centers" = [100, 5, 20]
		"train.seed" = [0, 1, 2]`)))
	table.Title = hostileName
	for i := range table.Rows {
		row := &table.Rows[i]
		number := func(key string) float64 { return must(strconv.ParseFloat(table.Value(*row, key), 64)) }
		centres := number("model.centers")
		l2 := math.Pow(centres, -1-number("model.smoothness")) * []float64{1, 2, 10}[int(number(seedKey))]
		row.Status, row.Result = OK, run.Result{
			Parameters: int(centres), CPUSeconds: centres / 50, L2: &l2, H1: new(l2 * math.Sqrt(centres)), Method: "direct",
			Choices: map[string]string{"model.basis": "plain", "train.interior": strconv.Itoa(4 * int(centres))},
		}
	}
	last := &table.Rows[len(table.Rows)-1]
	last.Status, last.Reason, last.Result = Failed, "-1 + <b>two</b>\n\"lines\"", run.Result{}
	dir = t.TempDir()
	if err := table.Write(t.Context(), dir, nil); err != nil {
		t.Fatal(err)
	}
	return table, dir
}

// readResults returns the rows of a folder's results.csv, by the names of the columns.
func readResults(dir string) []map[string]string {
	lines := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(filepath.Join(dir, ResultsFile)))))).ReadAll())
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func texts(row page.Row) string {
	var cells []string
	for _, cell := range row.Cells {
		cells = append(cells, cell.Text)
	}
	return strings.Join(cells, "|")
}

func TestCSVKeepsNumbersExactAndTextHarmless(t *testing.T) {
	table, dir := invented(t)
	rows := readResults(dir)
	for i, row := range rows[:len(rows)-1] {
		if must(strconv.ParseFloat(row["l2"], 64)) != *table.Rows[i].Result.L2 || row["status"] != "ok" {
			t.Errorf("row %d is %v", i, row)
		}
	}
	failed := rows[len(rows)-1]
	if failed["status"] != "failed" || failed["parameters"] != "" || failed["reason"] != `'-1 + <b>two</b> "lines"` {
		t.Errorf("the failed row is %v", failed)
	}
	if !strings.HasPrefix(failed["name"], `'=HYPERLINK("x");'@SUM(1)`) {
		t.Errorf("the name became %q", failed["name"])
	}
	if _, same := rows[0]["auto.model.basis"]; same || rows[0]["auto.train.interior"] != "400" {
		t.Errorf("only choices that differ belong in %v", rows[0])
	}
}

func TestRowsAreRankedByTheirError(t *testing.T) {
	table, _ := invented(t)
	rows := table.ranked()
	if got := table.label(rows[0], table.Keys[2:]); got != "smoothness 2, centers 100, seed 0" || rows[len(rows)-1].Status != Failed {
		t.Errorf("the best is %q", got)
	}
	for i, row := range rows[1 : len(rows)-1] {
		if before := rows[i]; *before.Result.L2 > *row.Result.L2 || (before.Rank == row.Rank) != (*before.Result.L2 == *row.Result.L2) {
			t.Errorf("rank %d has %g, and rank %d has %g", before.Rank, *before.Result.L2, row.Rank, *row.Result.L2)
		}
	}
}

func TestSeedsGiveMedianAndRange(t *testing.T) {
	table, _ := invented(t)
	rows := table.seedSection().Tables[0].Rows
	for i, want := range []string{"|2|100|3|0|2.00e-06|1.00e-06|1.00e-05|2.00", "|2|20|2|1|1.88e-04|1.25e-04|2.50e-04|0.40"} {
		if got := texts(rows[i]); !strings.HasSuffix(got, want) {
			t.Errorf("line %d is %q, want it to end in %q", i, got, want)
		}
	}
}

func TestHeatMapHasTheMediansInOrder(t *testing.T) {
	table, _ := invented(t)
	heat := table.heatSection().Figures[0].Panels[0].(chart.Heat)
	if !slices.Equal(heat.Columns, []string{"5", "20", "100"}) || !slices.Equal(heat.Rows, []string{"0", "2"}) ||
		!slices.Equal(heat.Values[0], []float64{0.4, 0.1, 0.02}) {
		t.Errorf("got %+v", heat)
	}
}

func TestRatesRecoverTheLaw(t *testing.T) {
	table, _ := invented(t)
	if got := texts(table.rateSection().Tables[0].Rows[0]); got != "smoothness 0|3|1.00|1.00|0.50|0.50" {
		t.Errorf("got %q", got)
	}
}

func TestFitRate(t *testing.T) {
	rate, ok := FitRate([]float64{1, 0.5, 0.25, 0.1, 0.05}, []float64{3, 0.375, 0, 0.003, math.NaN()})
	if !ok || math.Abs(rate.Order-3) > 1e-12 || math.Abs(rate.At(2)-24) > 1e-10 {
		t.Errorf("got %+v, %v", rate, ok)
	}
	if _, ok := FitRate([]float64{1, 1, 2}, []float64{1, 2, 0}); ok {
		t.Error("a rate was fitted to one value of h")
	}
}

func TestOnlyRowsOfOneLossShareAGroup(t *testing.T) {
	for list, want := range map[string]int{
		`"model.type" = ["kernel", "mlp"]`:        1,
		`"train.quadrature" = ["sobol", "gauss"]`: 1,
		`"constants.a" = [1, 2]`:                  1, // in the activation only
		`"constants.k" = [1, 2]`:                  2,
		`"loss.penalty" = [100, 200]`:             2,
		`"loss.type" = ["nitsche", "penalty"]`:    2,
		`"domain.max" = [[1], [2]]`:               2,
	} {
		text := strings.Replace(rod, "source", "diffusion = \"k\"\nsource", 1) + "[constants]\nk = 1\na = 1\n[model]\ntype = \"mlp\"\nactivation = \"sin(a*t)\"\n"
		table := must(Plan(parse(text + "[sweep]\n" + list)))
		if groups := must(table.byLoss([]*Row{&table.Rows[0], &table.Rows[1]})); len(groups) != want {
			t.Errorf("%s: %d groups, want %d", list, len(groups), want)
		}
	}
}

func TestComparisonNamesTheBestAtEachSize(t *testing.T) {
	table := must(PlanComparison(parse(rod+exact), []int{60, 20}, 1))
	for i, l2 := range []float64{3, 1, 2, 0.2, math.NaN(), 0.1} {
		row := &table.Rows[i]
		if row.Status, row.Result = OK, (run.Result{Parameters: row.Size, L2: &l2}); math.IsNaN(l2) {
			row.Status = Failed
		}
	}
	table.Rows[3].Result.Parameters = 49
	if err := table.Write(t.Context(), t.TempDir(), nil); err != nil {
		t.Fatal(err)
	}
	const want = "19 3.00e+00 1.00e+00 2.00e+00 two-layer 53 2.00e-01 (only 49) failed 1.00e-01 mlp"
	if got := strings.Join(strings.Fields(table.Summary()), " "); !strings.HasSuffix(got, want) {
		t.Errorf("the summary does not end in %q:\n%s", want, table.Summary())
	}
}
