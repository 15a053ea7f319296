package native

import (
	"errors"
	"runtime"
	"slices"
	"unsafe"
)

// Loop is compiled code. Several goroutines may run it at once.
type Loop struct {
	code      []byte
	constants []uint64
	// The code starts at entry, and after a pause at one of the sites it goes on at resume.
	entry, resume int
	sites         map[int]site
	// Spare is how many numbers of memory a run needs for itself.
	Spare int
}

// Shape is the extent of a loop.
type Shape struct {
	// Turns is the number of rows, and Width their length.
	Turns, Width int
	// Vectors is how many are interleaved: an even number, whose lanes divide Width.
	Vectors int
}

// Compile writes the loop of a body, which it uses up. The caller must have checked
// that an x86 processor has AVX2 and FMA.
func Compile(b *Body, shape Shape) (*Loop, error) {
	f := &frame{width: int32(shape.Width)}
	steps, loads := interleave(b, f, shape.Vectors)
	if f.unreachable {
		return nil, errors.New("the loop has places that its registers cannot reach")
	}
	var t text
	l := new(Loop)
	for _, word := range b.constants {
		l.constants = append(l.constants, slices.Repeat([]uint64{word}, constantLanes)...)
	}
	if f.pauses {
		l.resume = t.pauseRoutines(f)
	}
	l.entry = len(t.code)
	t.move(movingRows, fixedRows)
	for i, c := range f.cursors {
		t.move(cursorRegisters[i], c.base)
	}
	t.repeat(turnCounter, shape.Turns, func() {
		t.repeat(columnCounter, shape.Width/lanes/shape.Vectors, func() {
			l.sites = encode(&t, f, steps, loads)
			t.add(fixedRows, int32(shape.Vectors)*vectorBytes)
			t.add(movingRows, int32(shape.Vectors)*vectorBytes)
		})
		t.add(fixedRows, -f.width*numberBytes)
		for i, c := range f.cursors {
			t.add(cursorRegisters[i], c.stride*numberBytes)
		}
	})
	if f.pauses {
		t.neverResume()
	}
	t.leave()
	code, err := executable(t.code)
	if err != nil {
		return nil, err
	}
	l.code, l.Spare = code, int(f.spare)*lanes
	runtime.AddCleanup(l, discard, code)
	return l, nil
}

// Run checks no bounds.
func (l *Loop) Run(tile, static, sums, spare []float64) {
	for at := l.entry; ; at = l.resume {
		call(&l.code[at], unsafe.SliceData(tile), unsafe.SliceData(static), unsafe.SliceData(sums), unsafe.SliceData(spare),
			unsafe.SliceData(l.constants))
		if len(l.sites) == 0 || !l.mend(spare) {
			break
		}
	}
	runtime.KeepAlive(l)
}
