package vec

import "github.com/ritz-go/ritz/graph/internal/native"

// Loop is code for a Machine, together with its number of rows.
type Loop struct {
	Code []Instr
	Rows int

	translated *native.Loop
}

// fewestTunedRows makes a translation repay the time that it takes, and leaves the roots in
// a formula of one row correctly rounded.
const fewestTunedRows = 4

// Tune fits the finished code to the processor, and turns it into machine code of its
// own where that is faster and possible. The results then differ in rounding.
func (l *Loop) Tune(set InstructionSet) {
	switch {
	case l.Rows < fewestTunedRows:
	case set == AVX512 && slowRoots:
		iterateRoots(l.Code)
	case (set == AVX2 || set == NEON) && native.Supported:
		l.translated = translate(l.Code, l.Rows)
	}
}

func iterateRoots(code []Instr) {
	for i := range code {
		if code[i].Op == Sqrt {
			code[i].N = iterated
		}
	}
}

// Run executes the loop on a machine's memory.
func (l *Loop) Run(m *Machine) {
	if l.translated == nil {
		m.Run(l.Code, l.Rows)
		return
	}
	if len(m.spare) < l.translated.Spare {
		m.spare = Aligned(l.translated.Spare)
	}
	l.translated.Run(m.Tile, m.Static, m.Sums, m.spare)
}
