package tabulate

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/graph"
)

// product is u = x y, with y a spatial coordinate or a parameter.
type product struct{}

func (product) Parameters() []*graph.Variable { return nil }
func (product) Value(x graph.Expr) graph.Expr { return graph.Mul(graph.Row(x, 0), graph.Row(x, 1)) }

var plane = points.Inputs{Dim: 2}

func job(inputs points.Inputs, rows points.Source) Job {
	u := quantity.Quantity{Name: "u", Rows: 1, Cols: 1, Of: func(_, u graph.Expr) graph.Expr { return u }}
	return Job{Table: quantity.NewTable([]quantity.Quantity{u}, product{}, inputs.Dim), Inputs: inputs, Rows: rows, Inside: func(p []float64) bool { return p[0] <= 1 }, Warn: func(string) {}}
}

func fileJob(t testing.TB, inputs points.Inputs, file io.Reader) Job {
	t.Helper()
	rows, err := points.NewReader(file, inputs)
	if err != nil {
		t.Fatal(err)
	}
	return job(inputs, rows)
}

func gridJob(t testing.TB, size string) Job {
	t.Helper()
	rows, err := points.NewGrid(plane, []points.Span{{Low: -1, High: 2}, {Low: 0, High: math.Pi}}, size)
	if err != nil {
		t.Fatal(err)
	}
	return job(plane, rows)
}

func written(t *testing.T, j Job) string {
	t.Helper()
	var out strings.Builder
	if _, err := Write(t.Context(), &out, j); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestRowsAreKeptAndResultsAdded(t *testing.T) {
	for _, c := range []struct {
		inputs     points.Inputs
		file, want string
	}{
		{plane, "u;y;x;u_in\n=A1;-0,5;2;a,b\n", "u_in2,y,x,u_in,u,du_dx1,du_dx2,inside\n'=A1,-0.5,2,\"a,b\",-1,-0.5,2,0\n"},
		{points.Inputs{Dim: 1, Parameters: []string{"k"}}, "1 3\n", "x,k,u,du_dx1,inside\n1,3,3,3,1\n"},
		{plane, "x,y\n", "x,y,u,du_dx1,du_dx2,inside\n"},
	} {
		if got := written(t, fileJob(t, c.inputs, strings.NewReader(c.file))); got != c.want {
			t.Errorf("%q gave %q, want %q", c.file, got, c.want)
		}
	}
}

func TestEveryBitSurvivesAcrossBatches(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(written(t, gridJob(t, "101x99")))).ReadAll()
	if err != nil || len(rows) != 1+101*99 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		var v [6]float64
		for i := range v {
			v[i], _ = strconv.ParseFloat(row[i], 64)
		}
		if x, y := v[0], v[1]; v[2] != x*y || v[3] != y || v[4] != x || (v[5] == 1) != (x <= 1) {
			t.Fatalf("row %v", row)
		}
	}
}

func TestJSON(t *testing.T) {
	j := fileJob(t, plane, strings.NewReader("id,x,y\n007,1,2\n\"a\"\"\",1e200,1e200\n"))
	j.JSON = true
	var got []map[string]any
	err := json.Unmarshal([]byte(written(t, j)), &got)
	want := []map[string]any{
		{"id": "007", "x": 1.0, "y": 2.0, "u": 2.0, "du_dx1": 2.0, "du_dx2": 1.0, "inside": 1.0},
		{"id": `a"`, "x": 1e200, "y": 1e200, "u": nil, "du_dx1": 1e200, "du_dx2": 1e200, "inside": 0.0},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v, %v", got, err)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestFailuresStopTheTable(t *testing.T) {
	full := errors.New("disk full")
	if _, err := Write(t.Context(), writerFunc(func([]byte) (int, error) { return 0, full }), gridJob(t, "30000")); !errors.Is(err, full) {
		t.Errorf("a failed write gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	stop := writerFunc(func(p []byte) (int, error) { cancel(); return len(p), nil })
	if _, err := Write(ctx, stop, gridJob(t, "30000")); !errors.Is(err, context.Canceled) {
		t.Errorf("an interruption gave %v", err)
	}
	late := fileJob(t, plane, strings.NewReader(strings.Repeat("1,2\n", 9000)+"1,?\n"))
	if _, err := Write(t.Context(), io.Discard, late); err == nil || !strings.Contains(err.Error(), "line 9001") {
		t.Errorf("a late bad row gave %v", err)
	}
}

// endless repeats one row.
type endless struct{}

const sampleRow = "0.1234567890123,-1.98765432101\n"

func (endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(sampleRow, max(1, len(p)/len(sampleRow)))), nil
}

func longFile(rows int) io.Reader {
	head := strings.NewReader(strings.Repeat(sampleRow, 100))
	return io.LimitReader(io.MultiReader(head, endless{}), int64(rows*len(sampleRow)))
}

func TestMemoryDoesNotGrowWithTheFile(t *testing.T) {
	var live []uint64
	measure := writerFunc(func(p []byte) (int, error) {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		live = append(live, stats.HeapAlloc)
		return len(p), nil
	})
	counts, err := Write(t.Context(), measure, fileJob(t, plane, longFile(200_000)))
	if first, last := live[2], live[len(live)-4]; err != nil || counts.Rows != 200_000 || last > first+2<<20 {
		t.Errorf("%+v, %v; the heap went from %d to %d bytes", counts, err, first, last)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	for b.Loop() {
		if _, err := Write(b.Context(), io.Discard, fileJob(b, plane, longFile(1_000_000))); err != nil {
			b.Fatal(err)
		}
	}
}
