package problem

import (
	"slices"

	"github.com/ritz-go/ritz/graph/formula"
)

// Field is an entry of [fields].
type Field struct {
	Name, Key string
	// Size is 0 for a vector with a component for each axis.
	Size int
}

// FieldSizes returns the fields on a domain of some dimension. By default there is one scalar, u.
func (f *File) FieldSizes(dim int) []formula.Field {
	fields := []formula.Field{{Name: "u", Size: 1}}
	for i, field := range f.Fields {
		if fields = append(fields[:i], formula.Field{Name: field.Name, Size: field.Size}); field.Size == 0 {
			fields[i].Size = dim
		}
	}
	return fields
}

func (f *File) hasField(name string) bool {
	return slices.ContainsFunc(f.FieldSizes(1), func(field formula.Field) bool { return field.Name == name })
}

func (d *decoder) fields(n node) []Field {
	var all []Field
	for i, name := range d.anyTable(n).keys {
		at := n.at(name)
		if name != "u" {
			d.checkName(at, name)
		}
		switch {
		case slices.ContainsFunc(d.Constants, func(c Named) bool { return c.Name == name }):
			d.fail(at, "%q is also a constant", name)
		case slices.ContainsFunc(d.Parameters, func(p Parameter) bool { return p.Name == name }):
			d.fail(at, "%q is also a parameter", name)
		case slices.ContainsFunc(d.Trainable, func(t Trainable) bool { return t.Name == name }):
			d.fail(at, "%q is also in [trainable]", name)
		}
		all = append(all, Field{name, at.key, d.fieldSize(at)})
		d.settings[at.key] += " as field " + Int(i).text
	}
	if n.kind == tableKind && all == nil {
		d.fail(n, `is empty; write a field as in u = "vector"`)
	}
	return all
}

func (d *decoder) fieldSize(n node) int {
	switch {
	case n.kind == numberKind || n.kind == textKind && d.definitions[n.text] != nil:
		return d.whole(n, 1, maxComponents)
	case n.kind != textKind || n.IsAuto():
		d.fail(n, `needs "scalar", "vector" or a number of components, not %s`, n.describe())
	case d.choice(n, "scalar", "vector") == "scalar":
		return 1
	}
	return 0
}

// byField reads a table with a formula for some of the fields.
func (d *decoder) byField(n node) []Named {
	var names []string
	for _, field := range d.FieldSizes(1) {
		names = append(names, field.Name)
	}
	all := d.named(n)
	for _, entry := range all {
		if !d.hasField(entry.Name) {
			d.fail(n.at(entry.Name), "%q is not in [fields]%s", Clip(entry.Name), Suggest(entry.Name, names))
		}
	}
	return all
}

func (d *decoder) constraints(n node) []Named {
	if n.kind != absent && n.kind != tableKind {
		d.fail(n, `needs a table that names the multiplier, as in constraint = {p = "-div(u)"}`)
	}
	return d.byField(n)
}

// residuals reads one formula, or a list of equations.
func (d *decoder) residuals(n node) (single Formula, list []Formula) {
	if n.kind != listKind {
		return d.formula(n), nil
	}
	if len(n.items) == 0 {
		d.fail(n, "is empty")
	}
	return Formula{}, each(d, n, maxEntries, d.formula)
}

// exact reads one formula, or a table by field.
func (d *decoder) exact(n node) (single Formula, byField []Named) {
	if n.kind != tableKind {
		return d.formula(n), nil
	}
	return Formula{}, d.byField(n)
}

func (d *decoder) plots(n node) []Named {
	plots := d.named(n)
	for _, plot := range plots {
		switch {
		case identifier.FindString(plot.Name) != plot.Name || plot.Name == "":
			d.fail(n.at(plot.Name), "a name consists of letters, digits and underscores, and starts with a letter")
		case d.hasField(plot.Name) || isReserved(plot.Name):
			d.fail(n.at(plot.Name), "%q has a meaning already; choose another name", plot.Name)
		}
	}
	return plots
}
