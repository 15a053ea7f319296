package sparse

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// square is the Laplacian of a square in its eigenbasis, with many multiple
// eigenvalues. As many massless unknowns follow the others.
func square(side int, shift float64) (p Pencil, values []float64) {
	for i := range side * side {
		values = append(values, float64((1+i/side)*(1+i/side)+(1+i%side)*(1+i%side)))
	}
	slices.Sort(values)
	n := len(values)
	return Pencil{
		Size: 2 * n, Shift: shift,
		Solve: func(x []float64) {
			for i, v := range values {
				x[i] = (x[i] + x[n+i]) / (v - shift)
				x[n+i] += x[i]
			}
		},
		Mass: func(dst, x []float64) { clear(dst[copy(dst, x[:n]):]) },
	}, values
}

func checkModes(t *testing.T, modes Modes, want []float64) {
	t.Helper()
	if !floats.EqualApprox(modes.Values, want, 1e-12) {
		t.Fatalf("got %v, want %v", modes.Values, want)
	}
	for i, x := range modes.Vectors {
		n := len(x) / 2
		if d := floats.Distance(x[:n], x[n:], 2); d > 1e-7 {
			t.Errorf("the massless part of mode %d is off by %g", i, d)
		}
		for j, y := range modes.Vectors[:i+1] {
			if d := floats.Dot(x[:n], y[:n]); math.Abs(d-float64((j+1)/(i+1))) > 1e-9 {
				t.Errorf("modes %d and %d have the product %g", i, j, d)
			}
		}
	}
}

func TestLowestFindsMultipleEigenvalues(t *testing.T) {
	t.Parallel()
	for _, k := range []int{1, 2, 9, 33} {
		p, values := square(25, -1)
		cold, err := Lowest(t.Context(), p, k, 1e-9, nil)
		if err != nil {
			t.Fatal(err)
		}
		checkModes(t, cold, values[:k])
		warm, err := Lowest(t.Context(), p, k, 1e-9, cold.Vectors)
		if err != nil || warm.Solves >= cold.Solves {
			t.Errorf("%d solves from the answer, and %d from nothing: %v", warm.Solves, cold.Solves, err)
		}
		checkModes(t, warm, values[:k])
	}
}

func TestLowestFindsWhatTheStartLacks(t *testing.T) {
	t.Parallel()
	p, values := square(25, 0)
	for missing := range 10 {
		var start [][]float64
		for i := range 14 {
			if x := make([]float64, p.Size); i != missing {
				x[i], start = 1, append(start, x)
			}
		}
		modes, err := Lowest(t.Context(), p, 10, 1e-8, start)
		if err != nil {
			t.Fatal(err)
		}
		checkModes(t, modes, values[:10])
	}
}

func TestLowestWithAShiftNextToAnEigenvalue(t *testing.T) {
	t.Parallel()
	p, values := square(12, 2-1e-4)
	modes, err := Lowest(t.Context(), p, 6, 1e-8, nil)
	if err != nil || !floats.EqualApprox(modes.Values, values[:6], 1e-9) {
		t.Errorf("got %v, %v", modes.Values, err)
	}
}

func TestLowestOfASmallOrIndefinitePencil(t *testing.T) {
	t.Parallel()
	p, values := square(2, 0)
	modes, err := Lowest(t.Context(), p, 6, 1e-9, nil)
	if err != nil {
		t.Fatal(err)
	}
	checkModes(t, modes, values)
	p, _ = square(25, 3)
	if _, err := Lowest(t.Context(), p, 3, 1e-9, nil); !errors.Is(err, ErrIndefinite) {
		t.Errorf("with a shift above the lowest eigenvalue: got %v", err)
	}
}
