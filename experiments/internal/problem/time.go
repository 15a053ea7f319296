package problem

import "slices"

// TimeName is what formulas and eval call the time.
const TimeName = "t"

// Time is the [time] table. End is 0 if the file has none.
type Time struct {
	End                         float64
	Initial, Velocity, Capacity FieldFormula
}

// FieldFormula is one formula for all fields, or a table with one for each.
type FieldFormula struct {
	Formula
	ByField []Named
}

// Given reports whether the file has it.
func (f FieldFormula) Given() bool { return f.Formula.Given() || f.ByField != nil }

// InTime reports whether the problem evolves.
func (f *File) InTime() bool { return f.Time.End > 0 }

func (d *decoder) time(n node) (t Time) {
	if n.kind == absent {
		return t
	}
	d.table(n, tableKeys["time"]...)
	read := func(n node) (f FieldFormula) {
		f.Formula, f.ByField = d.exact(n)
		return f
	}
	t.Initial = read(d.require(n.at("initial"), `initial = "sin(pi*x)"`))
	t.Velocity, t.Capacity = read(n.at("velocity")), read(n.at("capacity"))
	if t.End = d.positive(d.require(n.at("end"), "end = 1")); t.End == 0 {
		d.fail(n.at("end"), "needs a positive number")
	}
	for _, table := range []string{"constants", "parameters", "fields", "trainable"} {
		if at := (node{Value: d.root}).at(table); slices.Contains(at.keys, TimeName) {
			d.fail(at.at(TimeName), "with [time], %q is the time; choose another name", TimeName)
		}
	}
	switch {
	case d.Loss.Formula.Given():
		d.fail(n, "needs an [equation], and cannot stand beside loss.formula: write the integrand as equation.energy")
	case len(d.Trainable) > 0:
		d.fail(n, "cannot stand beside [trainable], which needs a steady problem: use [fit] instead")
	}
	return t
}
