package sweep

import (
	"encoding/csv"
	"io"
	"maps"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/text"
)

// field is one column of results.csv.
type field struct {
	name string
	of   func(*Row) string
}

// WriteCSV writes a row for each case that has ended, in the order of the sweep, with numbers at full precision.
func (t *Table) WriteCSV(w io.Writer) error {
	fields := t.fields()
	out := csv.NewWriter(w)
	line := func(cell func(field) string) {
		cells := make([]string, len(fields))
		for i, f := range fields {
			cells[i] = plainCell(cell(f))
		}
		_ = out.Write(cells) // out.Error reports it
	}
	line(func(f field) string { return f.name })
	for i := range t.Rows {
		if row := &t.Rows[i]; row.Status != Pending {
			line(func(f field) string { return f.of(row) })
		}
	}
	out.Flush()
	return out.Error()
}

// plainCell keeps a cell on one line and from being a formula, also where a spreadsheet splits at semicolons.
func plainCell(cell string) string {
	parts := strings.Split(strings.Join(strings.Fields(cell), " "), ";")
	for i, part := range parts {
		parts[i] = text.SafeCell(part)
	}
	return strings.Join(parts, ";")
}

func (t *Table) fields() []field {
	var fields []field
	add := func(name string, of func(*Row) string) { fields = append(fields, field{name, of}) }
	number := func(name string, of func(*Row) float64) {
		add(name, func(r *Row) string {
			if x := of(r); r.Status == OK && !math.IsNaN(x) {
				return formatFull(x)
			}
			return ""
		})
	}
	for k, key := range t.Keys {
		add(key, func(r *Row) string { return r.Values[k] })
	}
	if t.isComparison() && !t.isRace() {
		add("size", func(r *Row) string { return strconv.Itoa(r.Size) })
	}
	add("status", func(r *Row) string { return string(r.Status) })
	number("parameters", parameters.of)
	number("steps", func(r *Row) float64 { return float64(r.Result.Steps) })
	number("seconds", func(r *Row) float64 { return r.Result.Seconds })
	number("energy", func(r *Row) float64 { return r.Result.Energy })
	number("l2", l2Error.of)
	number("h1", h1Error.of)
	number("estimate", estimate.of)
	number("eigenvalue", eigenvalue.of)
	for _, name := range t.outputNames() {
		// The singular keeps the column apart from a swept formula, whose key is outputs.NAME.
		number("output."+name, output(name).of)
	}
	for _, name := range t.fittedNames() {
		number("fitted."+name, fitted(name))
	}
	if t.base.Fit.Misfit.Given() {
		number("misfit", misfit.of)
	}
	number("condition", func(r *Row) float64 { return orNaN(r.Result.Condition) })
	add("method", func(r *Row) string { return r.Result.Method })
	number("penalty", penalty.of)
	number("cpu_seconds", cpuSeconds.of)
	number("rank", func(r *Row) float64 { return countOrNaN(r.Rank) })
	number("group", func(r *Row) float64 { return countOrNaN(r.Group) })
	number("common_energy", commonEnergy.of)
	for _, key := range t.differingChoices() {
		add("auto."+key, func(r *Row) string { return r.Result.Choices[key] })
	}
	add("stop", func(r *Row) string { return r.Result.Stop })
	add("warnings", func(r *Row) string { return strings.Join(r.Result.Warnings, " | ") })
	add("reason", func(r *Row) string { return r.Reason })
	add("folder", func(r *Row) string { return r.folder() })
	return fields
}

// folder returns the run folder, relative to the sweep's.
func (r *Row) folder() string { return path.Join("runs", r.ID) }

var eigenvalue = measure{"eigenvalue", "%.10g", false, func(r *Row) float64 { return orNaN(r.Result.Eigenvalue) }}

func output(name string) measure {
	return measure{name, "%.8g", false, func(r *Row) float64 {
		if value, found := r.Result.Outputs[name]; found {
			return value
		}
		return math.NaN()
	}}
}

func countOrNaN(n int) float64 {
	if n == 0 {
		return math.NaN()
	}
	return float64(n)
}

// formatFull writes whole numbers without an exponent, so that a column of counts is read as integers.
func formatFull(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

var misfit = measure{"misfit", "%.4g", true, func(r *Row) float64 { return orNaN(r.Result.Misfit) }}

// fittedNames lists the trained numbers, and then the fitted constants of all rows.
func (t *Table) fittedNames() (names []string) {
	for _, trainable := range t.base.Trainable {
		names = append(names, trainable.Name)
	}
	for _, row := range t.solved() {
		for _, name := range slices.Sorted(maps.Keys(row.Result.Fitted)) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func fitted(name string) func(*Row) float64 {
	return func(r *Row) float64 {
		if value, found := r.Result.Fitted[name]; found {
			return value
		}
		return math.NaN()
	}
}
