package table_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/table"
	"github.com/ritz-go/ritz/graph"
)

func function(text, column string) (*table.Function, error) {
	t, err := table.Read([]byte(text), points.Inputs{Dim: 2})
	if err != nil {
		return nil, err
	}
	return t.Function(column, false)
}

// jet returns a function's bounds: its value, and then its gradient.
func jet(t *testing.T, text, column string) (*table.Function, *graph.Bounds) {
	t.Helper()
	f, err := function(text, column)
	if err != nil {
		t.Fatal(err)
	}
	x := graph.New().NewPointSet().Input(len(f.Axes))
	b, err := graph.NewBounds(x, f.Of(x), graph.Grad(f.Of(x), x))
	if err != nil {
		t.Fatal(err)
	}
	return f, b
}

func TestEverySpellingGivesTheSameLine(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		"y,k\n0,1\n0.4,1.5\n1,3\n", "\ufeffy;k\r\n0;1\r\n0,4;1,5\r\n1;3\r\n", "# y k\n1 3\n0 1\n0.4 1.5\n", "k (W/m K)\tY [m]\n1\t0\n1.5\t0.4\n3\t1\n",
		"Measured in May\n\nsensor,y,k\nA,0,1\nB,0.4,1.5\nB,0.4,1.5\n# broken,0.5,9\nC,1,3\n",
	} {
		_, b := jet(t, text, "k")
		for y, want := range map[float64][2]float64{0.2: {1.25, 1.25}, 0.7: {2.25, 2.5}, 1.5: {3, 0}} {
			var got [2]float64
			if b.At([]float64{y}, got[:]); math.Abs(got[0]-want[0])+math.Abs(got[1]-want[1]) > 1e-14 {
				t.Errorf("%q gives %v at %v, want %v", text, got, y, want)
			}
		}
	}
}

func TestALatticeIsBilinearAndBounded(t *testing.T) {
	t.Parallel()
	text, rng := "y,x,f,g\n", rand.New(rand.NewPCG(1, 1))
	for _, i := range rng.Perm(20) {
		x, y := math.Pow(float64(i%5)/4, 2), float64(i/5)/3
		text += fmt.Sprintf("%v,%v,%v,%v\n", y, x, 1+2*x-y+3*x*y, rng.Float64())
	}
	_, exact := jet(t, text, "f")
	_, rough := jet(t, text, "g")
	got, ranges := make([]float64, 3), make([]graph.Interval, 3)
	for range 500 {
		x, y := rng.Float64(), rng.Float64()
		if exact.At([]float64{x, y}, got); math.Abs(got[0]-1-2*x+y-3*x*y)+math.Abs(got[1]-2-3*y)+math.Abs(got[2]+1-3*x) > 1e-13 {
			t.Fatalf("got %v at %v, %v", got, x, y)
		}
		rough.At([]float64{x, y}, got)
		rough.Over([]float64{x - rng.Float64()/3, y - rng.Float64()/3}, []float64{x + rng.Float64()/3, y + rng.Float64()/3}, ranges, nil)
		for i, r := range ranges {
			if got[i] < r.Lo-1e-13 || got[i] > r.Hi+1e-13 {
				t.Fatalf("%v is outside %v", got, ranges)
			}
		}
	}
}

func TestScatteredRowsConvergeAndKnowTheirReach(t *testing.T) {
	t.Parallel()
	exact := func(x, y float64) float64 { return math.Sin(3*x) * math.Exp(y) }
	var errors []float64
	for _, count := range []int{100, 900} {
		text, rng := "x,y,f\n", rand.New(rand.NewPCG(2, 1))
		for range count {
			x, y := rng.Float64(), rng.Float64()
			text += fmt.Sprintf("%v,%v,%v\n", x, y, exact(x, y))
		}
		f, b := jet(t, text, "f")
		sum, got := 0.0, make([]float64, 3)
		for i := range 121 {
			x := []float64{float64(i%11) / 10, float64(i/11) / 10}
			b.At(x, got)
			if sum += math.Abs(got[0] - exact(x[0], x[1])); !f.Covers(x) || f.Covers([]float64{x[0] + 2, x[1]}) {
				t.Errorf("%d rows misjudge %v, or the point 2 beside it", count, x)
			}
		}
		errors = append(errors, sum/121)
	}
	if errors[1] > 1e-3 || errors[1] > errors[0]/9 {
		t.Errorf("the errors are %v, want at least second order", errors)
	}
}

func TestASpikeInALongTableIsAnInterface(t *testing.T) {
	t.Parallel()
	text := "x,f\n"
	for i := range 1000 {
		text += fmt.Sprintf("%d,%v\n", i, math.Sin(float64(i)/100)+float64(1-min(1, (i-371)*(i-371))))
	}
	f, _ := jet(t, text, "f")
	x := graph.New().NewPointSet().Input(1)
	if levels := graph.Interfaces(x, f.Of(x)); len(levels) != 3 {
		t.Errorf("%d levels, want the spike's 3", len(levels))
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"": "no rows", "0,1\n1,2\n": "line 1: the columns have no names", "x,K\n0,1\n1,2\n": `did you mean "K"`,
		"x,k\n0,1\n1,n/a\n": `line 3: k (column 2) is "n/a"`, "x,k\n0,1\n1,\n": "line 3", "x,k\n0,1\n1,2\n0,3\n": "lines 2 and 4 give different values",
		"T,k\n0,1\n1,2\n": "no column is named as a coordinate", "x,y,k\n0,0,1\n1,1,2\n2,2,0\n": "on a line", "x,k,k\n0,1,1\n1,2,2\n": "both called",
		"x,k\n0,1\n0,4,1,5\n1,2\n": "line 3",
	} {
		if _, err := function(text, "k"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want %q", text, err, want)
		}
	}
}
