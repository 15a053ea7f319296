package native

import (
	"math"
	"unsafe"
)

// A loop that meets a rare argument pauses: it saves its registers at the start of its spare
// memory and returns. Go mends the saved result, and the loop takes its registers back.

// site is a place where a loop may pause. It names the arguments of Body.Mend.
type site struct {
	result, usual, x, y register
	exact               func(x, y float64) float64
}

// keptRegisters are the general ones that a call does not set afresh. They are saved after the vectors.
var keptRegisters = append([]register{resumeAt, fixedRows, movingRows, turnCounter, columnCounter}, cursorRegisters...)

const savedResumeAt = vectorRegisters * lanes

func spareAt(number int) location {
	return location{register: spareBase, memory: true, distance: int32(number) * numberBytes}
}

// pauseRoutines starts a text with the routine that pauses, and returns the place of the one that resumes.
func (t *text) pauseRoutines(f *frame) (resume int) {
	f.spare = int32(vectorRegisters + (len(keptRegisters)+lanes-1)/lanes)
	transfer := func(vector, general func(register, location)) {
		for r := range register(vectorRegisters) {
			vector(r, spareAt(int(r)*lanes))
		}
		for i, r := range keptRegisters {
			general(r, spareAt(savedResumeAt+i))
		}
	}
	transfer(t.store, t.storeGeneral)
	t.leave()
	resume = len(t.code)
	transfer(t.load, t.loadGeneral)
	t.resume()
	return resume
}

// neverResume tells Go that the loop has ended.
func (t *text) neverResume() {
	t.set(resumeAt, 0)
	t.storeGeneral(resumeAt, spareAt(savedResumeAt))
}

func (a *allocator) mend(s step) {
	at := site{usual: a.inRegister(s.args[1]), x: a.inRegister(s.args[2]), y: a.inRegister(s.args[3]), exact: s.exact}
	at.result = a.overwritable(s.args[0])
	a.text.pauseUnless(at.usual)
	a.sites[len(a.text.code)] = at
	a.retire(s)
	a.hold(s.result, at.result)
}

// mend reports whether the loop has paused, and if so puts its saved result right.
func (l *Loop) mend(spare []float64) bool {
	address := uintptr(math.Float64bits(spare[savedResumeAt]))
	if address == 0 {
		return false
	}
	at := l.sites[int(address-uintptr(unsafe.Pointer(&l.code[0])))]
	for lane := range lanes {
		if saved := func(r register) *float64 { return &spare[int(r)*lanes+lane] }; !math.Signbit(*saved(at.usual)) {
			*saved(at.result) = at.exact(*saved(at.x), *saved(at.y))
		}
	}
	return true
}
