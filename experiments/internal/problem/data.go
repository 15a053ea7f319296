package problem

import (
	"fmt"
	"slices"
	"strings"
)

// Table is an entry of [tables].
type Table struct {
	Name string
	File Link
}

// Fit is the [fit] table. It is given if its Misfit is.
type Fit struct {
	Constants []string
	Misfit    Formula
}

func (d *decoder) tables(n node) (all []Table) {
	for _, name := range d.anyTable(n).keys {
		at := n.at(name)
		if !bareKey.MatchString(name) || isIndex(name) {
			d.fail(at, "a table's name consists of letters, digits, - and _, and is no number")
		}
		if all = append(all, Table{name, d.link(at)}); all[len(all)-1].File.Path == "" {
			d.fail(at, `needs the path of a file, as in %s = "measured.csv"`, name)
		}
	}
	return all
}

func (d *decoder) fit(n node) (fit Fit) {
	if d.table(n, tableKeys["fit"]...); len(n.keys) == 0 {
		return fit
	}
	names := d.require(n.at("constants"), `constants = ["k", "h"]`)
	fit.Constants = each(d, names, maxEntries, d.word)
	fit.Misfit = d.formula(d.require(n.at("misfit"), `misfit = 'table_mean((u - temperature)^2, "probes")'`))
	if fit.Constants == nil {
		d.fail(names, "is empty")
	}
	for i, name := range fit.Constants {
		if _, err := d.Numbers(name); err != nil {
			d.fail(names, "%w", err)
		} else if slices.Index(fit.Constants, name) < i {
			d.fail(names, "names %q twice", name)
		}
	}
	return fit
}

// Numbers returns the value of a constant that is a number or a vector of numbers.
func (f *File) Numbers(name string) ([]float64, error) {
	var names []string
	for _, c := range f.Constants {
		if names = append(names, c.Name); c.Name != name || c.Parsed == nil {
			continue
		}
		numbers, err := c.Parsed.Numbers(f.Definitions())
		if err != nil {
			return nil, fmt.Errorf("the constant %q must be a number or a list of numbers: %w", name, err)
		}
		return numbers, nil
	}
	return nil, fmt.Errorf("%q is not in [constants]%s", Clip(name), Suggest(name, names))
}

// WithNumbers returns the file with other values for some constants, each as many as it has now.
func (f *File) WithNumbers(names []string, values []float64) (*File, error) {
	var overrides []Override
	for _, name := range names {
		now, err := f.Numbers(name)
		if err != nil {
			return nil, err
		}
		items := make([]Value, len(now))
		for i := range items {
			items[i] = Number(values[i])
		}
		value := List(items...)
		if values = values[len(now):]; len(now) == 1 {
			value = items[0]
		}
		// With its line, the constant is still the file's own in messages.
		before, _ := f.Get("constants." + name)
		value.line = before.line
		overrides = append(overrides, Override{"constants." + name, value})
	}
	return f.With(overrides...)
}

// SameDomain reports whether two variants of a file have one domain, with the same parameters.
func (f *File) SameDomain(other *File) bool {
	for key, value := range f.settings {
		if (strings.HasPrefix(key, "domain.") || strings.HasPrefix(key, "parameters.")) && other.settings[key] != value {
			return false
		}
	}
	return true
}

// WithTablesAt returns a copy whose TOML gives each table the path that a function has for its name.
func (f *File) WithTablesAt(path func(name string) string) *File {
	moved := *f
	moved.links = slices.Clone(f.links)
	for i, link := range moved.links {
		if name, found := strings.CutPrefix(link.Key, "tables."); found {
			moved.links[i].Path = path(name)
		}
	}
	return &moved
}
