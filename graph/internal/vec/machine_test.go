package vec

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/native"
)

// eachAssembly runs a test for every instruction set that has assembly here.
func eachAssembly(t *testing.T, test func(t *testing.T, set InstructionSet)) {
	for _, set := range supported()[1:] {
		t.Run(set.String(), func(t *testing.T) { test(t, set) })
	}
}

// runner is one way to execute code.
type runner func(m *Machine, code []Instr, rows int)

func interpreter(set InstructionSet) runner {
	return func(m *Machine, code []Instr, rows int) {
		m.Set = set
		m.Run(code, rows)
	}
}

// The first set after None is AVX2 or NEON, whose loops are translated.
func translates() bool { return native.Supported && len(supported()) > 1 }

func tuned(m *Machine, code []Instr, rows int) {
	m.Set = supported()[1]
	loop := Loop{Code: code, Rows: rows}
	loop.Tune(m.Set)
	loop.Run(m)
}

func withoutDivider(m *Machine, code []Instr, rows int) {
	iterateRoots(code)
	interpreter(AVX512)(m, code, rows)
}

// eachRunner runs a test for every interpreter in assembly, and for tuned loops.
func eachRunner(t *testing.T, test func(t *testing.T, run runner)) {
	eachAssembly(t, func(t *testing.T, set InstructionSet) { test(t, interpreter(set)) })
	if translates() {
		t.Run("translated", func(t *testing.T) { test(t, tuned) })
	}
	if slices.Contains(supported(), AVX512) {
		t.Run("iterated roots", func(t *testing.T) { test(t, withoutDivider) })
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

var specials = []float64{
	0, math.Copysign(0, -1), 1, -1, 2, 0.5, math.NaN(), math.Inf(1), math.Inf(-1),
	5e-324, -5e-324, 1e-310, 0x1p-1022, 1e-200, -1e-200, 1e-17, -1e-9, 1e200, -1e200, math.MaxFloat64, -math.MaxFloat64,
}

func same(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance || math.IsNaN(got) && math.IsNaN(want)
}

func TestLayoutsMatchTheGenerator(t *testing.T) {
	if unsafe.Sizeof(uintptr(0)) != 8 {
		t.Skip("the assembly is for 64-bit processors")
	}
	var in Instr
	var s state
	got := []uintptr{unsafe.Offsetof(in.Scalars), unsafe.Offsetof(in.N), unsafe.Offsetof(in.Args), unsafe.Sizeof(in),
		unsafe.Offsetof(s.rows), unsafe.Offsetof(s.row), unsafe.Offsetof(s.next), unsafe.Offsetof(s.x)}
	if want := []uintptr{1, 4, 8, 40, 8, 16, 24, 32}; !slices.Equal(got, want) {
		t.Errorf("offsets are %v, want %v", got, want)
	}
}

func TestEnvironmentCapsTheLevel(t *testing.T) {
	x86 := []InstructionSet{None, AVX2, AVX512}
	for limit, count := range map[string]int{"": 3, "avx2": 2, "None": 1, "avx512": 3, "neon": 3} {
		if got := capped(x86, limit); !slices.Equal(got, x86[:count]) {
			t.Errorf("limit %q gives %v, want %v", limit, got, x86[:count])
		}
	}
	if got := capped(x86[:1], "avx2"); len(got) > 1 {
		t.Errorf("a limit raised the level to %v", got)
	}
}

// mixes lists for each instruction the values of Scalars that it takes.
var mixes = map[Op][]uint8{
	Load: {0, 1}, Add: {0, 1}, Sub: {0, 1}, SubFrom: {0, 1}, Mul: {0, 1}, MulZero: {0, 1}, Div: {0, 1}, DivInto: {0, 1},
	Less: {0, 1}, LessEqual: {0, 1}, Greater: {0, 1}, GreaterEqual: {0, 1}, Equal: {0, 1}, Atan2: {0, 1},
	Square: {0}, Abs: {0}, Sqrt: {0}, MulAdd: {0, 1, 2, 3}, Select: {0, 1, 2, 3}, AddMul: {0, 1}, SubMul: {0, 1},
	Poly: {1}, Pairs: {0}, Store: {0}, AddTo: {0}, AddMulTo: {0, 2}, Total: {0}, TotalMul: {0}, Atan: {0}, Op(ir.Sinh): {0},
	Distance: {0}, Push: {0}, Pull: {0}, WeightedDistance: {0}, WeightedPush: {0}, WeightedPull: {0},
	PullRow: {0}, WeightedPullRow: {0},
}

// TestInstructionsMatchTheirTwins compares all of memory, so it sees stray writes too.
func TestInstructionsMatchTheirTwins(t *testing.T) {
	eachRunner(t, func(t *testing.T, run runner) {
		for op, scalars := range mixes {
			for _, mix := range scalars {
				for _, n := range []int32{1, 2, 5} {
					compareInstruction(t, run, Instr{Op: op, Scalars: mix, N: n}, n == 2)
				}
			}
		}
	})
}

func compareInstruction(t *testing.T, run runner, in Instr, special bool) {
	const rows, region = 7, 16 * Width
	rng := rand.New(rand.NewPCG(uint64(in.Op), uint64(in.N)))
	plain := Machine{Tile: normals(rng, 4*region), Static: normals(rng, 80), Sums: normals(rng, 64)}
	// Fused and separate products overflow differently, so huge values stay out.
	for i := 0; special && i < 2000; i++ {
		plain.Tile[rng.IntN(len(plain.Tile))], plain.Static[rng.IntN(32)] = specials[i%17], specials[i%17]
	}
	in.Args = [4]Operand{{region + Width, Width}, {2*region + Width, Width}, {3, in.N}, {11, in.N}}
	for i := range 2 {
		if in.Scalars>>i&1 == 1 || i == 0 && (in.Op == Total || in.Op == TotalMul) {
			in.Args[i] = Operand{int32(1 + 9*i), 1}
		}
	}
	code := []Instr{{Op: Load, Args: [4]Operand{{Width, Width}}}, in,
		{Op: Store, Args: [4]Operand{{3*region + Width, Width}}}, {Op: End}}
	fast := Machine{Tile: slices.Clone(plain.Tile), Static: slices.Clone(plain.Static), Sums: slices.Clone(plain.Sums)}
	plain.Run(code, rows)
	run(&fast, code, rows)
	want := slices.Concat(plain.Tile, plain.Static, plain.Sums)
	for i, got := range slices.Concat(fast.Tile, fast.Static, fast.Sums) {
		// Only rounding differs: 64 ulps of the terms, which are about 1.
		if !same(got, want[i], 64*0x1p-52*scale(want[i])) {
			t.Fatalf("%+v: entry %d is %v, want %v", in, i, got, want[i])
		}
	}
}

// The other tests would pass if Tune did nothing.
func TestCommonOperationsAreTranslated(t *testing.T) {
	if !translates() {
		t.Skip("loops are not translated here")
	}
	ops := slices.AppendSeq([]Op{Exp, Tanh, Sigmoid, Softplus, NormalPDF, NormalCDF, Erf, Sin, Cos, Log, Pow, Asin, Acos}, maps.Keys(mixes))
	for _, op := range ops {
		loop := Loop{Code: []Instr{{Op: Load}, {Op: op, N: 2}, {Op: Store}, {Op: End}}, Rows: fewestTunedRows}
		loop.Tune(supported()[1])
		if want := op != Pairs && op != Op(ir.Sinh); (loop.translated != nil) != want {
			t.Errorf("operation %d is translated: %v, want %v", op, !want, want)
		}
	}
}

func BenchmarkInstruction(b *testing.B) {
	ops := map[string]Op{"mul": Mul, "sqrt": Sqrt, "exp": Exp, "log": Log, "sin": Sin, "tanh": Tanh, "erf": Erf,
		"cdf": NormalCDF, "sigmoid": Sigmoid, "softplus": Softplus, "div": Div, "distance": Distance, "pull": Pull,
		"pow": Pow, "atan2": Atan2}
	for name, op := range ops {
		b.Run(fmt.Sprint(name, "/", Level()), func(b *testing.B) {
			const rows = 32
			m := Machine{Set: Level(), Tile: fill(Aligned((rows+8)*Width), 0.7), Static: fill(make([]float64, 2), 0.7)}
			code := []Instr{{Op: Load, Args: [4]Operand{{0, Width}}},
				{Op: op, N: 2, Args: [4]Operand{{rows * Width, 0}, {(rows + 2) * Width, 0}}},
				{Op: Store, Args: [4]Operand{{(rows + 4) * Width, 0}}}, {Op: End}}
			if op == Pow {
				code[1] = Instr{Op: op, Scalars: 1}
			}
			loop := Loop{Code: code, Rows: rows}
			loop.Tune(m.Set)
			for b.Loop() {
				loop.Run(&m)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/rows, "ns/row")
		})
	}
}

// scale is the size that the rounding of a sum of standard normal terms is relative to.
func scale(sum float64) float64 {
	if math.IsInf(sum, 0) {
		return 0
	}
	return max(1, math.Abs(sum))
}
