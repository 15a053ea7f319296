package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// apply returns the results of an instruction, and what it stores in its operand.
func apply(run runner, op Op, exponent float64, x []float64) (result, stored []float64) {
	rows := max(fewestTunedRows, (len(x)+Width-1)/Width)
	size := rows * Width
	m := Machine{Tile: fill(make([]float64, 2*size), 1), Static: []float64{exponent}}
	copy(m.Tile, x)
	in := Instr{Op: op, Args: [4]Operand{{int32(size), Width}}}
	if op == Pow {
		in = Instr{Op: op, Scalars: 1}
	} else if op == Exp && !slices.ContainsFunc(x, func(v float64) bool { return v > 0 }) {
		in.N = Decaying
	}
	rowwise := [4]Operand{{0, Width}}
	run(&m, []Instr{{Op: Load, Args: rowwise}, in, {Op: Store, Args: rowwise}, {Op: End}}, rows)
	return m.Tile[:len(x)], m.Tile[size:]
}

func ulps(got, want float64) float64 {
	switch {
	case math.Float64bits(got) == math.Float64bits(want) || math.IsNaN(got) && math.IsNaN(want):
		return 0
	case got == want || math.IsNaN(got-want) || math.IsInf(got-want, 0):
		return math.Inf(1)
	}
	return math.Abs(got-want) / (math.Abs(want) - math.Nextafter(math.Abs(want), -1))
}

// The references below repair what the plain definitions lose by rounding an
// argument first, which costs up to x² ulps.

func exactPDF(x float64) float64 {
	x = min(math.Abs(x), 50)
	square := x * x
	return math.Exp(-square/2) * (1 - math.FMA(x, x, -square)/2) / (math.Sqrt2 * math.SqrtPi)
}

func exactCDF(x float64) float64 {
	const root, rest = 0.7071067811865476, -4.833646656726457e-17
	x = max(-50, min(x, 50))
	y := x * root
	return math.Erfc(-y)/2 + (math.FMA(x, root, -y)+x*rest)*math.Sqrt2*exactPDF(x)
}

// math.Asin and math.Acos lose digits near the ends.
func exactAsin(x float64) float64 { return math.Atan2(x, math.Sqrt((1-x)*(1+x))) }
func exactAcos(x float64) float64 { return 2 * math.Atan2(math.Sqrt(1-x), math.Sqrt(1+x)) }

// exactExp avoids math.Exp's early overflow on amd64.
func exactExp(x float64) float64 {
	if x > 709 {
		return math.Exp(x-1) * math.E
	}
	return math.Exp(x)
}

// exactPow takes quarters, as math.Pow loses log(x) ulps.
func exactPow(x, y float64) float64 {
	if !(x > 1e-70 && x < 1e70) {
		return math.NaN()
	}
	whole, part := math.Modf(y)
	root := map[float64]float64{0.25: math.Sqrt(math.Sqrt(x)), 0.5: math.Sqrt(x)}[math.Abs(part)]
	return math.Pow(x, whole) * math.Pow(root, math.Copysign(1, y))
}

func arguments(reach float64) []float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	var x []float64
	for _, draw := range []func() float64{
		func() float64 { return reach * rng.Float64() },
		func() float64 { return -reach * rng.Float64() },
		func() float64 { return 2 * rng.Float64() },
		func() float64 { return 3 * rng.NormFloat64() },
		func() float64 { return math.Ldexp(rng.Float64(), rng.IntN(2000)-1000) },
		func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(80)-60) },
	} {
		for range 200 * Width {
			x = append(x, draw())
		}
	}
	// A special value shares its row with ordinary ones, and takes each lane in turn.
	for i, v := range specials {
		row := fill(make([]float64, Width), 0.3)
		row[i*11%Width] = v
		x = append(x, row...)
	}
	return x
}

// TestFunctionsAreAccurate states the error in ulps. It includes the
// reference's own, which is one or two.
func TestFunctionsAreAccurate(t *testing.T) {
	cases := []struct {
		op          Op
		reach, ulps float64
		reference   func(float64) float64
	}{
		{Sqrt, 100, 0, nil}, {Exp, 750, 3, exactExp}, {Log, 100, 4, nil}, {Tanh, 25, 4, nil}, {Erf, 8, 4, nil},
		{Atan, 10, 4, nil}, {Asin, 1.01, 4, exactAsin}, {Acos, 1.01, 4, exactAcos},
		{Sigmoid, 700, 4, nil}, {Softplus, 750, 5, nil}, {NormalPDF, 41, 5, exactPDF}, {NormalCDF, 41, 10, exactCDF},
	}
	eachRunner(t, func(t *testing.T, run runner) {
		for _, c := range cases {
			x, worst := arguments(c.reach), 0.0
			got, _ := apply(run, c.op, 0, x)
			for i, v := range x {
				want := ir.Scalar(ir.Op(c.op), nil, v, 0, 0)
				if c.reference != nil {
					want = c.reference(v)
				}
				if worst = max(worst, ulps(got[i], want)); worst > c.ulps {
					t.Errorf("%v(%v) = %v, want %v: %v ulps", ir.Op(c.op), v, got[i], want, worst)
					break
				}
			}
			t.Logf("%v: %.1f ulps", ir.Op(c.op), worst)
		}
	})
}

// Newton's method may round the other way only where a root lies almost halfway between two numbers.
func TestRootsOfSquaresAndTheirNeighbours(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var roots, squares, neighbours []float64
	for i := range 100 * Width {
		root := math.Ldexp(1+rng.Float64(), rng.IntN(880)-440)
		roots, squares = append(roots, root), append(squares, root*root)
		neighbours = append(neighbours, math.Float64frombits(math.Float64bits(4)+uint64(i)-50*Width))
	}
	eachRunner(t, func(t *testing.T, run runner) {
		if got, _ := apply(run, Sqrt, 0, squares); !slices.Equal(got, roots) {
			t.Error("the root of a square is not the number itself")
		}
		got, _ := apply(run, Sqrt, 0, neighbours)
		for i, v := range neighbours {
			want := math.Sqrt(v)
			if got[i] != want && got[i] != math.Nextafter(want, 0) && got[i] != math.Nextafter(want, 4) {
				t.Fatalf("sqrt(%v) = %v, want %v", v, got[i], want)
			}
		}
	})
}

func TestDecayingExpIsAsAccurate(t *testing.T) {
	eachRunner(t, func(t *testing.T, run runner) {
		x := arguments(810)
		for i, v := range x {
			x[i] = -math.Abs(v)
		}
		got, _ := apply(run, Exp, 0, x)
		for i, v := range x {
			if want := exactExp(v); ulps(got[i], want) > 3 {
				t.Fatalf("exp(%v) = %v, want %v", v, got[i], want)
			}
		}
	})
}

// Near a zero the reference is the less accurate, so there the bound is absolute.
func TestSinAndCosAreAccurate(t *testing.T) {
	eachRunner(t, func(t *testing.T, run runner) {
		x := slices.Concat(arguments(100), arguments(1e9))
		for op, f := range map[Op]func(float64) float64{Sin: math.Sin, Cos: math.Cos} {
			got, _ := apply(run, op, 0, x)
			for i, v := range x {
				if want := f(v); ulps(got[i], want) > 3 && (math.Abs(v) < 1 || !same(got[i], want, 0x1p-52)) {
					t.Fatalf("%v(%v) = %v, want %v", ir.Op(op), v, got[i], want)
				}
			}
		}
		if got, _ := apply(run, Sin, 0, []float64{math.Pi}); ulps(got[0], 1.2246467991473532e-16) > 1 {
			t.Errorf("sin(pi) = %v", got[0])
		}
	})
}

func TestPowIsAccurate(t *testing.T) {
	eachRunner(t, func(t *testing.T, run runner) {
		x := arguments(10)
		for _, y := range []float64{0.25, -0.25, 1.5, -2.25, 3.25} {
			got, _ := apply(run, Pow, y, x)
			for i, v := range x {
				// Rows with an argument that is not positive go through math.Pow.
				plain := math.Pow(v, y)
				if ulps(got[i], plain) > 0 && !(ulps(got[i], exactPow(v, y)) <= 7) &&
					(v > 1e-70 && v < 1e70 || ulps(got[i], plain) > 1000) {
					t.Fatalf("%v^%v = %v, want %v", v, y, got[i], plain)
				}
			}
		}
	})
}

// A zero must not leave the formula, and a sign or an exponent that the formula cannot take must.
func TestPowOfSpecialValues(t *testing.T) {
	eachRunner(t, func(t *testing.T, run runner) {
		exponents := append([]float64{17, -17, 18, -18, 2.5, 3.5, -0.5, 1<<52 + 1, 1e20, 1e9}, specials...)
		for _, x := range []float64{0, math.Copysign(0, -1), 1, -1, -2, math.Inf(1), math.Inf(-1), math.NaN()} {
			for _, y := range exponents {
				if got, _ := apply(run, Pow, y, []float64{x}); ulps(got[0], math.Pow(x, y)) > 0 {
					t.Errorf("%v^%v = %v, want %v", x, y, got[0], math.Pow(x, y))
				}
			}
		}
	})
}

func TestAtan2IsAccurate(t *testing.T) {
	y, x := arguments(3), arguments(3)
	// Similar sizes meet, and then all sorts.
	rng := rand.New(rand.NewPCG(5, 6))
	for part := range slices.Chunk(x, 300*Width) {
		rng.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	for _, a := range specials {
		for _, b := range specials {
			y, x = append(y, fill(make([]float64, Width), a)...), append(x, fill(make([]float64, Width), b)...)
		}
	}
	eachRunner(t, func(t *testing.T, run runner) {
		m, first, worst := Machine{Tile: slices.Concat(y, x)}, [4]Operand{{0, Width}}, 0.0
		run(&m, []Instr{{Op: Load, Args: first}, {Op: Atan2, Args: [4]Operand{{int32(len(y)), Width}}},
			{Op: Store, Args: first}, {Op: End}}, len(y)/Width)
		for i, got := range m.Tile[:len(y)] {
			// math.Atan2 gives π for -π where y/x underflows.
			want := math.Copysign(math.Atan2(y[i], x[i]), y[i])
			if worst = max(worst, ulps(got, want)); worst > 4 {
				t.Fatalf("atan2(%v, %v) = %v, want %v", y[i], x[i], got, want)
			}
		}
		t.Logf("%.1f ulps", worst)
	})
}

func TestNormalCDFStoresTheDensity(t *testing.T) {
	check := func(t *testing.T, run runner) {
		x := arguments(41)
		want, _ := apply(run, NormalPDF, 0, x)
		_, got := apply(run, NormalCDF, 0, x)
		for i := range x {
			if ulps(got[i], want[i]) > 0 {
				t.Fatalf("density at %v is %v, want %v", x[i], got[i], want[i])
			}
		}
	}
	check(t, interpreter(None))
	eachRunner(t, check)
}

func TestExactValuesStayExact(t *testing.T) {
	eachRunner(t, func(t *testing.T, run runner) {
		for _, c := range []struct {
			op      Op
			x, want float64
		}{{Exp, 0, 1}, {Cos, 0, 1}, {Sin, 1e-30, 1e-30}, {Log, 1, 0}, {NormalCDF, 0, 0.5}, {Sigmoid, 0, 0.5}, {Tanh, 30, 1}, {Erf, 9, 1}, {Pow, 1, 1}} {
			if got, _ := apply(run, c.op, 0.3, []float64{c.x}); got[0] != c.want {
				t.Errorf("%v(%v) = %v", ir.Op(c.op), c.x, got[0])
			}
		}
	})
}
