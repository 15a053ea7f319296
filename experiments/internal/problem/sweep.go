package problem

import "strings"

// flatten turns the tables that dotted keys made into keys with dots, so that model.width and
// "model.width" mean the same in a sweep. A table in braces is a value, and stays.
func flatten(table Value) Value {
	flat := newTable(table.line)
	for _, key := range table.keys {
		field := table.fields[key]
		if field.kind != tableKind || field.inline {
			flat.put(key, field)
			continue
		}
		inner := flatten(field)
		for _, name := range inner.keys {
			flat.put(NormalKey(key+"."+name), inner.fields[name])
		}
	}
	return flat
}

func (d *decoder) sweep(n node) Sweep {
	var sweep Sweep
	for _, key := range d.anyTable(n).keys {
		values := n.at(key)
		if key == "cases" {
			sweep.Cases = d.cases(values)
			continue
		}
		if values.kind != listKind || len(values.items) == 0 {
			d.fail(values, "needs a list with at least one value, as in [4, 8, 16]")
		}
		sweep.Axes = append(sweep.Axes, Axis{Key: d.sweptKey(values, key), Values: values.items})
	}
	return sweep
}

func (d *decoder) cases(n node) [][]Override {
	if n.kind != listKind {
		d.fail(n, "needs a list of tables; start each with [[sweep.cases]]")
	}
	var cases [][]Override
	for _, entry := range n.entries() {
		table := flatten(d.anyTable(entry).Value)
		overrides := []Override{}
		for _, key := range table.keys {
			overrides = append(overrides, Override{d.sweptKey(entry, key), table.fields[key]})
		}
		cases = append(cases, overrides)
	}
	return cases
}

func (d *decoder) sweptKey(n node, key string) string {
	if key = NormalKey(key); key == "sweep" || strings.HasPrefix(key, "sweep.") {
		d.fail(n, "a sweep cannot change the [sweep] table")
	}
	return key
}
