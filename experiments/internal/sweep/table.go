package sweep

import (
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

// The statuses of a row.
const (
	Pending = pool.Pending
	OK      = pool.OK
	Failed  = pool.Failed
)

// Table is a sweep over one problem file.
type Table struct {
	// families are those of a comparison.
	families []string

	Title    string
	Keys     []string // the swept keys
	Rows     []Row    // one for each distinct case, in the order of the sweep
	Merged   int      // cases that were the same as an earlier one
	Warnings []string

	base    *problem.File
	ranking ranking
}

// Row is one case and what became of it.
type Row struct {
	// ID names the case's run folder.
	ID string
	// Values has the value of each of the table's keys, as --set takes it; empty if it is unset or has no effect.
	Values []string

	Status pool.Status
	Reason string     // why it failed
	Result run.Result // if the status is OK; Result.Folder is the run folder, as an absolute path

	// Size is the parameter count that a row of a comparison aims at, or Seconds the processor time.
	Size    int
	Seconds float64
	// Rank counts from 1 within the rows of one Group, and is 0 for a row that cannot be ranked.
	Rank, Group int
	// CommonEnergy is the energy on the rule and with the penalty that the row's group shares, if that was needed.
	CommonEnergy *float64

	settings  []problem.Override
	removals  []problem.Override // of the keys that auto leaves without effect
	validated bool
	hasReport bool // of a failed run
}

// Problem returns the problem that a row of this table solves.
func (t *Table) Problem(r Row) (*problem.File, error) {
	return t.base.With(slices.Concat(r.settings, r.removals)...)
}

// Value returns a row's value of a swept key; empty if the key is not swept, is unset or has no effect.
func (t *Table) Value(r Row, key string) string {
	if k := slices.Index(t.Keys, key); k >= 0 {
		return r.Values[k]
	}
	return ""
}

// Count returns the number of rows with a status.
func (t *Table) Count(status pool.Status) int {
	n := 0
	for i := range t.Rows {
		if t.Rows[i].Status == status {
			n++
		}
	}
	return n
}

// solved returns the rows that have a result.
func (t *Table) solved() []*Row {
	var rows []*Row
	for i := range t.Rows {
		if t.Rows[i].Status == OK {
			rows = append(rows, &t.Rows[i])
		}
	}
	return rows
}

// differingChoices returns the keys for which auto did not choose the same in every row that left it the choice.
func (t *Table) differingChoices() []string {
	var keys []string
	first := map[string]string{}
	for _, row := range t.solved() {
		for key, choice := range row.Result.Choices {
			if other, seen := first[key]; !seen {
				first[key] = choice
			} else if other != choice && !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	slices.Sort(keys)
	return keys
}

// outputNames returns the names of all rows' outputs, sorted.
func (t *Table) outputNames() []string {
	var names []string
	for _, row := range t.solved() {
		for name := range row.Result.Outputs {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return names
}
