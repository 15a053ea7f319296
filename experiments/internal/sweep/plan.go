package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const (
	// MaxCases limits the product of a sweep's lists.
	MaxCases = 100_000
	idLength = 16 // hexadecimal digits of the fingerprint
)

// Plan returns the table of a file's sweep, with every row pending: each of [[sweep.cases]] with each choice of
// one value from every list, the last list running fastest. A file without a sweep gives one row.
// Within a case, a list is swept too, unless its key takes that list as a value.
func Plan(f *problem.File) (*Table, error) { return PlanOver(f, f.Sweep) }

// PlanOver is [Plan] for a sweep that is not the file's own. Its keys must be as problem.NormalKey spells them.
func PlanOver(f *problem.File, over problem.Sweep) (*Table, error) {
	t := &Table{Title: f.Name, base: f.WithoutSweep()}
	grids, err := t.grids(over)
	if err != nil {
		return nil, err
	}
	rowOf := map[string]int{}
	for _, grid := range grids {
		for i := range size(grid) {
			row, err := t.newRow(pick(grid, i))
			if err != nil {
				return nil, err
			}
			if first, known := rowOf[row.ID]; known {
				t.merge(&t.Rows[first], row)
			} else {
				rowOf[row.ID] = len(t.Rows)
				t.Rows = append(t.Rows, row)
			}
		}
	}
	t.noteIdleKeys()
	return t, nil
}

// grids returns one product of axes for each explicit case, and collects the table's keys.
func (t *Table) grids(over problem.Sweep) ([][]problem.Axis, error) {
	cases := over.Cases
	if len(cases) == 0 {
		cases = [][]problem.Override{nil}
	}
	var grids [][]problem.Axis
	total := 0
	for _, settings := range cases {
		var grid []problem.Axis
		for _, setting := range settings {
			grid = append(grid, problem.Axis{Key: setting.Key, Values: alternatives(setting, settings)})
			t.addKey(setting.Key)
		}
		for _, axis := range over.Axes {
			if !slices.ContainsFunc(settings, func(own problem.Override) bool { return own.Key == axis.Key }) {
				grid = append(grid, axis)
			}
		}
		if total += size(grid); total > MaxCases {
			return nil, t.base.Errorf("sweep", "has more than %d cases, which is the limit", MaxCases)
		}
		grids = append(grids, grid)
	}
	for _, axis := range over.Axes {
		t.addKey(axis.Key)
	}
	return grids, nil
}

func (t *Table) addKey(key string) {
	if !slices.Contains(t.Keys, key) {
		t.Keys = append(t.Keys, key)
	}
}

// alternatives returns the values that one setting of an explicit case stands for.
func alternatives(setting problem.Override, settings []problem.Override) []problem.Value {
	items, isList := setting.Value.Items()
	if !isList || len(items) == 0 || takesList(setting.Key, items, settings) {
		return []problem.Value{setting.Value}
	}
	return items
}

// takesList reports whether a list is one value of its key. A list nested one level deeper is not.
func takesList(key string, items []problem.Value, settings []problem.Override) bool {
	depth := 1
	for inner, isList := items[0].Items(); isList && len(inner) > 0; inner, isList = inner[0].Items() {
		depth++
	}
	table, _, _ := strings.Cut(key, ".")
	name := key[strings.LastIndexByte(key, '.')+1:]
	switch {
	case table == "parameters" || key == "boundary":
		return depth == 1
	case table == "constants" || table == "outputs":
		return false
	case key == "train.steps": // one count for each method of the case's chain
		return depth == 1 && slices.ContainsFunc(settings, func(s problem.Override) bool {
			methods, _ := s.Value.Items()
			return s.Key == "train.method" && len(methods) == len(items)
		})
	}
	return depth == listDepth[name]
}

// listDepth holds how deeply lists nest in the value of each key that takes one.
var listDepth = map[string]int{
	"min": 1, "max": 1, "center": 1, "of": 1, "part": 1, "method": 1, "milestones": 1, "freeze": 1,
	"vertices": 2, "diffusion": 2, "holes": 3, "slits": 3, "periodic": 1,
}

// size returns the number of cases in a grid, or just more than MaxCases.
func size(grid []problem.Axis) int {
	n := 1
	for _, axis := range grid {
		n = min(n*min(len(axis.Values), MaxCases+1), MaxCases+1)
	}
	return n
}

// pick returns case i of a grid.
func pick(grid []problem.Axis, i int) []problem.Override {
	settings := make([]problem.Override, len(grid))
	for k, axis := range slices.Backward(grid) {
		settings[k] = problem.Override{Key: axis.Key, Value: axis.Values[i%len(axis.Values)]}
		i /= len(axis.Values)
	}
	return settings
}

func (t *Table) newRow(settings []problem.Override) (Row, error) {
	row := Row{Status: Pending, Values: make([]string, len(t.Keys)), settings: settings}
	f, err := t.Problem(row)
	if err != nil {
		return row, row.explain(err)
	}
	if row.removals, row.validated, err = t.idleUnderAuto(f); err == nil && len(row.removals) > 0 {
		f, err = t.Problem(row)
	}
	if err != nil {
		return row, row.explain(err)
	}
	fingerprint, err := f.Fingerprint()
	if err != nil {
		return row, row.explain(err)
	}
	row.ID = fingerprint[:idLength]
	for k, key := range t.Keys {
		if value, found := f.Get(key); found && (!f.Idle(key) || !isSetting(key)) {
			row.Values[k] = value.String()
		}
	}
	return row, nil
}

// isSetting tells keys that are worth nothing when they are idle from a title, and from a constant, which may
// have its effect through another key.
func isSetting(key string) bool { return key != "name" && !strings.HasPrefix(key, "constants.") }

// merge folds a case into the row of its twin. A constant in which they differ has no effect.
func (t *Table) merge(row *Row, twin Row) {
	t.Merged++
	for k, key := range t.Keys {
		if strings.HasPrefix(key, "constants.") && row.Values[k] != twin.Values[k] {
			row.Values[k] = ""
		}
	}
}

func (t *Table) noteIdleKeys() {
	for k, key := range t.Keys {
		if !slices.ContainsFunc(t.Rows, func(r Row) bool { return r.Values[k] != "" }) {
			t.Warnings = append(t.Warnings, fmt.Sprintf("%s has no effect on any case", key))
		}
	}
}

// explain adds to an error which case it is about.
func (r Row) explain(err error) error {
	if len(r.settings) == 0 {
		return err
	}
	var settings []string
	var fault *problem.Error
	placed := errors.As(err, &fault)
	for _, setting := range r.settings {
		if placed && strings.HasPrefix(fault.Key, setting.Key) {
			fault.Overridden = false // or the message would blame --set
		}
		settings = append(settings, problem.Clip(setting.String()))
	}
	return fmt.Errorf("%w (in the case %s)", err, strings.Join(settings, ", "))
}
