//go:build ((amd64 && unix) || (arm64 && linux)) && !noasm

package native

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"golang.org/x/sys/cpu"
)

const width, turns, rows = 64, 3, 12

// gap lies between rows, and between static numbers, so that their distances take every encoding.
const gap = 40 * width

// memory has rows that stay, then rows that move with the turn.
type memory struct{ tile, static, sums []float64 }

func (p Place) at(turn int) int { return int(p.Offset) + turn*int(p.Stride) }

// twin is a body together with its meaning, one number at a time.
type twin struct {
	*Body
	rng    *rand.Rand
	values []Value
	steps  []func(m *memory, turn, column int, v []float64) float64
}

var meanings = []struct {
	op       Op
	operands int
	of       func(a, b, c float64) float64
}{
	{Add, 2, func(a, b, _ float64) float64 { return a + b }},
	{Sub, 2, func(a, b, _ float64) float64 { return a - b }},
	{Mul, 2, func(a, b, _ float64) float64 { return a * b }},
	// The processors differ on a tie between the two zeros.
	{Min, 2, func(a, b, _ float64) float64 {
		return []float64{b, a}[bit(a < b || runtime.GOARCH == "arm64" && a == b && math.Signbit(a))]
	}},
	{MulAdd, 3, math.FMA},
	{MulSubFrom, 3, func(a, b, c float64) float64 { return math.FMA(-a, b, c) }},
	{BySign, 3, func(a, b, c float64) float64 { return []float64{c, b}[bit(math.Signbit(a))] }},
	// This shift gives small numbers. Large ones would end in NaN, whose sign is arbitrary.
	{ShiftRight(2), 1, func(a, _, _ float64) float64 { return math.Float64frombits(math.Float64bits(a) >> 2) }},
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (w *twin) row() Place {
	if i := w.rng.Int32N(2 * rows); i < rows {
		return Place{i * gap, 0}
	}
	return Place{(rows + w.rng.Int32N(rows)) * gap, width}
}

func (w *twin) record(v Value, step func(m *memory, turn, column int, v []float64) float64) {
	w.values, w.steps = append(w.values, v), append(w.steps, step)
}

func (w *twin) load() {
	p := w.row()
	w.record(w.Load(p), func(m *memory, turn, column int, _ []float64) float64 { return m.tile[p.at(turn)+column] })
}

// grow uses operands of any age, so that many are alive at once.
func (w *twin) grow() {
	a, b, c := w.rng.IntN(len(w.values)), w.rng.IntN(len(w.values)), w.rng.IntN(len(w.values))
	args := []Value{w.values[a], w.values[b], w.values[c]}
	switch p, number := w.row(), (Place{w.rng.Int32N(20) * gap, 301 * w.rng.Int32N(5)}); w.rng.IntN(13) {
	case 0, 1:
		w.load()
	case 2:
		w.record(w.Static(number), func(m *memory, turn, _ int, _ []float64) float64 { return m.static[number.at(turn)] })
	case 3, 4:
		w.Store(p, args[0])
		w.record(args[0], func(m *memory, turn, column int, v []float64) float64 {
			m.tile[p.at(turn)+column] = v[a]
			return v[a]
		})
	case 5:
		// One lane in a few pauses the loop.
		bound := w.rng.Float64() / 2
		exact := func(x, y float64) float64 { return x/2 - y/4 }
		w.record(w.Mend(args[0], w.Apply(Less, args[1], w.Constant(bound)), exact, args[1], args[2]),
			func(_ *memory, _, _ int, v []float64) float64 {
				return []float64{exact(v[b], v[c]), v[a]}[bit(v[b] < bound)]
			})
	case 6:
		d := w.rng.IntN(len(w.values))
		w.record(w.Apply(Choose, w.Apply(LessEqual, args[0], w.values[d]), args[1], args[2]), func(_ *memory, _, _ int, v []float64) float64 {
			return []float64{v[c], v[b]}[bit(v[a] <= v[d])]
		})
	default:
		meaning := meanings[w.rng.IntN(len(meanings))]
		w.record(w.Apply(meaning.op, args[:meaning.operands]...), func(_ *memory, _, _ int, v []float64) float64 {
			return meaning.of(v[a], v[b], v[c])
		})
	}
}

func (w *twin) run(m *memory) {
	v := make([]float64, len(w.steps))
	for turn := range turns {
		for column := range width {
			for i, step := range w.steps {
				v[i] = step(m, turn, column, v)
			}
		}
	}
}

func uniform(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.Float64() - 0.5
	}
	return values
}

func needAVX2(t *testing.T) {
	if runtime.GOARCH == "amd64" && (!cpu.X86.HasAVX2 || !cpu.X86.HasFMA) {
		t.Skip("the processor has no AVX2")
	}
}

func TestRandomBodiesGiveTheBitsOfPlainGo(t *testing.T) {
	needAVX2(t)
	spilled, numbers := false, uniform(rand.New(rand.NewPCG(1, 2)), 2*rows*gap)
	for seed := range uint64(300) {
		w := twin{Body: NewBody(), rng: rand.New(rand.NewPCG(seed, 1))}
		w.load()
		for range 5 + seed%80 {
			w.grow()
		}
		loop, err := Compile(w.Body, Shape{Turns: turns, Width: width, Vectors: 2 << (seed % 3)})
		if err != nil {
			t.Fatal(err)
		}
		want := memory{tile: slices.Clone(numbers), static: numbers[1:]}
		got, spare := slices.Clone(want.tile), make([]float64, loop.Spare+lanes)
		loop.Run(got, want.static, nil, spare)
		w.run(&want)
		if !slices.Equal(got, want.tile) || !slices.Equal(spare[loop.Spare:], make([]float64, lanes)) {
			t.Fatalf("seed %d: the memory differs", seed)
		}
		spilled = spilled || loop.Spare > 0 && len(loop.sites) == 0 || loop.Spare > 2*vectorRegisters*lanes
	}
	if !spilled {
		t.Error("no body ran out of registers")
	}
}

func TestEarlyWorkReachesOnlyTheNextTurn(t *testing.T) {
	needAVX2(t)
	b, next := NewBody(), Place{}
	current := b.Load(next)
	b.SetEarly(true)
	b.Store(next, b.Apply(Add, b.Static(Place{0, 1}), b.Constant(0.5)))
	b.SetEarly(false)
	b.Total(Place{0, 1}, b.Apply(Add, current, current), current)
	loop, err := Compile(b, Shape{Turns: turns, Width: width, Vectors: 8})
	if err != nil {
		t.Fatal(err)
	}
	m := memory{tile: slices.Repeat([]float64{1}, width), static: []float64{1.5, 2.5, 3.5}, sums: make([]float64, turns)}
	loop.Run(m.tile, m.static, m.sums, make([]float64, loop.Spare))
	if want := []float64{2 * width, 8 * width, 18 * width}; !slices.Equal(m.sums, want) {
		t.Errorf("the sums are %v, want %v", m.sums, want)
	}
}

func TestPlacesOutOfReachAreRefused(t *testing.T) {
	for name, fill := range map[string]func(b *Body){
		"a stride that is no row": func(b *Body) { b.Store(Place{0, 8}, b.Constant(1)) },
		"a far offset":            func(b *Body) { b.Store(Place{1 << 29, 0}, b.Constant(1)) },
		"too many strides": func(b *Body) {
			for stride := range int32(len(cursorRegisters) + 1) {
				b.Store(Place{}, b.Static(Place{0, stride + 1}))
			}
		},
	} {
		b := NewBody()
		fill(b)
		if _, err := Compile(b, Shape{Turns: turns, Width: width, Vectors: 4}); err == nil {
			t.Errorf("%s was compiled", name)
		}
	}
}
