package vec

import "github.com/ritz-go/ritz/graph/internal/native"

// Loop is code for a Machine, together with its number of rows.
type Loop struct {
	Code []Instr
	Rows int

	translated *native.Loop
}

// fewestTranslatedRows makes a translation repay the time that it takes.
const fewestTranslatedRows = 4

// Tune turns the finished code into machine code of its own, where that is faster and
// possible. The results then differ in rounding.
func (l *Loop) Tune(set InstructionSet) {
	if set == AVX2 && l.Rows >= fewestTranslatedRows {
		l.translated = translate(l.Code, l.Rows)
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
