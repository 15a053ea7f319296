package points

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
)

// gridRows lists a grid on [-1, 1]^2 with k in [0, 20], or the error.
func gridRows(size string, at ...string) string {
	inputs, spans := fin, []Span{{-1, 1}, {-1, 1}, {0, 20}}
	narrowed, err := inputs.At(at, func(s string) (float64, error) { return strconv.ParseFloat(s, 64) })
	if err != nil {
		return err.Error()
	}
	for i, span := range narrowed {
		spans[i] = span
	}
	grid, err := NewGrid(inputs, spans, size)
	if err != nil {
		return err.Error()
	}
	var rows string
	for point := make([]float64, 3); ; {
		cells, err := grid.Read(point)
		if err != nil {
			return rows + "."
		}
		if rows += fmt.Sprint(cells); fmt.Sprint(cells) != fmt.Sprint(point) {
			return fmt.Sprint(cells, " stands for ", point)
		}
	}
}

func TestGrids(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{gridRows("3x2", "K=5"), "[-1 -1 5][0 -1 5][1 -1 5][-1 1 5][0 1 5][1 1 5]."},
		{gridRows("1,1,3"), "[0 0 0][0 0 10][0 0 20]."},
		{gridRows("2", "X=0.5", "x2=0:0.1", "k=1"), "[0.5 0 1][0.5 0.1 1]."},
		{gridRows("", "x=1", "y=2", "k=3"), "[1 2 3]."},
		{gridRows("21", "y=0", "k=0"), "[-0.4 0 0][-0.3 0 0]"},
		{gridRows("", "x=1"), "no value for y, k"},
		{gridRows("2x2"), "one for each of x, y, k"},
		{gridRows("0"), "number of points"},
		{gridRows("9000000000000000000"), "limit"},
		{gridRows("2", "z=1"), "inputs are x, y, k"},
		{gridRows("2", "x=1", "x1=2"), "already set"},
		{gridRows("2", "x=inf"), "not finite"},
		{gridRows("2", "x"), "NAME=VALUE"},
	} {
		if !strings.Contains(c.got, c.want) {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}
