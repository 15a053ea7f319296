package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// measure is a figure of a row for which lower is better. It is NaN where a row has none.
type measure struct {
	name   string
	format string
	log    bool
	of     func(*Row) float64
}

var (
	l2Error      = measure{"L2 error", "%.2e", true, func(r *Row) float64 { return orNaN(r.Result.L2) }}
	h1Error      = measure{"H1 error", "%.2e", true, func(r *Row) float64 { return orNaN(r.Result.H1) }}
	estimate     = measure{"error estimate", "%.1e", true, func(r *Row) float64 { return orNaN(r.Result.Estimate) }}
	commonEnergy = measure{"common energy", "%.10g", false, func(r *Row) float64 { return orNaN(r.CommonEnergy) }}
	penalty      = measure{"penalty", "%.4g", true, func(r *Row) float64 { return orNaN(r.Result.Penalty) }}
	parameters   = measure{"parameters", "%.0f", true, func(r *Row) float64 { return float64(r.Result.Parameters) }}
	cpuSeconds   = measure{"CPU seconds", "%.2f", true, func(r *Row) float64 { return r.Result.CPUSeconds }}
)

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// ranking says how a table's rows were ranked.
type ranking struct {
	by     measure
	groups int // of rows that may be compared with each other
}

// rank sets each row's Rank and Group. Rows whose energy cannot be measured stay unranked, with a warning.
func (t *Table) rank(ctx context.Context, progress func(pool.Progress)) error {
	for i := range t.Rows {
		t.Rows[i].Rank, t.Rows[i].Group, t.Rows[i].CommonEnergy = 0, 0, nil
	}
	rows := t.solved()
	if !slices.ContainsFunc(rows, func(r *Row) bool { return r.Result.L2 == nil }) {
		t.ranking = ranking{by: l2Error, groups: 1}
		assignRanks(rows, 1, l2Error)
		return nil
	}
	// Each fit ends with constants of its own, so their energies have no common loss.
	if !slices.ContainsFunc(rows, func(r *Row) bool { return r.Result.Misfit == nil }) {
		t.ranking = ranking{by: misfit, groups: 1}
		assignRanks(rows, 1, misfit)
		return nil
	}
	// A local model's energy has terms on its faces, and may lie below the true one.
	if slices.ContainsFunc(rows, func(r *Row) bool { return strings.HasPrefix(r.Result.Model, "local ") }) {
		t.ranking = ranking{by: estimate, groups: 1}
		assignRanks(rows, 1, estimate)
		return nil
	}
	groups, err := t.byLoss(rows)
	if err != nil {
		return err
	}
	t.ranking = ranking{by: commonEnergy, groups: len(groups)}
	measured := 0
	advance := func(inGroup int) {
		if done := measured + inGroup; progress != nil {
			progress(pool.Progress{Stage: "ranking", Total: len(rows), Done: done, Fraction: float64(done) / float64(len(rows))})
		}
	}
	for i, group := range groups {
		if len(group) > 1 {
			if err := t.measureTogether(ctx, group, advance); err != nil {
				t.Warnings = append(t.Warnings, fmt.Sprintf("%d runs are not ranked, because their common energy was not measured: %v", len(group), err))
			}
		}
		assignRanks(group, i+1, commonEnergy)
		measured += len(group)
	}
	return nil
}

// byLoss divides rows into groups that minimised one functional, however they went about it.
func (t *Table) byLoss(rows []*Row) ([][]*Row, error) {
	losses := make(map[*Row]string, len(rows))
	for _, row := range rows {
		f, err := t.base.With(append(slices.Clip(row.settings),
			problem.Override{Key: "model"}, problem.Override{Key: "train"}, problem.Override{Key: "outputs"})...)
		if err != nil {
			return nil, err
		}
		if losses[row], err = f.Fingerprint(); err != nil {
			return nil, err
		}
		// Elsewhere the solution does not depend on the penalty, so those that auto chose can give way to a common one.
		if row.Result.Loss == "penalty" {
			losses[row] += fmt.Sprint(penalty.of(row))
		}
	}
	return groupBy(rows, func(r *Row) string { return losses[r] }), nil
}

// assignRanks gives equal figures equal ranks.
func assignRanks(rows []*Row, group int, by measure) {
	var ranked []*Row
	for _, row := range rows {
		if row.Group = group; !math.IsNaN(by.of(row)) {
			ranked = append(ranked, row)
		}
	}
	slices.SortStableFunc(ranked, func(a, b *Row) int { return cmp.Compare(by.of(a), by.of(b)) })
	for i, row := range ranked {
		if row.Rank = i + 1; i > 0 && by.of(row) == by.of(ranked[i-1]) {
			row.Rank = ranked[i-1].Rank
		}
	}
}

// ranked returns the rows that have ended: by group and rank, then the unranked ones, then the failed ones.
func (t *Table) ranked() []*Row {
	rows := t.solved()
	last := func(n int) int { return cmp.Or(n, math.MaxInt) }
	slices.SortStableFunc(rows, func(a, b *Row) int {
		return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(last(a.Rank), last(b.Rank)))
	})
	for i := range t.Rows {
		if t.Rows[i].Status == Failed {
			rows = append(rows, &t.Rows[i])
		}
	}
	return rows
}

// explanation says in words how the rows were ranked.
func (r ranking) explanation() string {
	const common = "There is no exact solution, so runs are ranked by their energy, measured anew on one accurate rule with one penalty."
	switch {
	case r.by.name == l2Error.name:
		return "Runs are ranked by their relative L2 error against the exact solution."
	case r.by.name == misfit.name:
		return "Runs are ranked by the misfit that their fit leaves."
	case r.by.name == estimate.name:
		return "There is no exact solution, so runs are ranked by their estimated error. Within a factor of three, the order may be chance."
	case r.groups > 1:
		return common + fmt.Sprintf(" These runs minimise %d different losses, and each is ranked only among those with the same loss.", r.groups)
	}
	return common
}

// measures returns the figures that some row has and that may be compared across all rows, the most telling first.
func (t *Table) measures() []measure {
	switch {
	case t.ranking.by.name == l2Error.name:
		return t.present(l2Error, h1Error)
	case t.ranking.by.name == misfit.name:
		return t.present(misfit, estimate)
	case t.ranking.groups > 1:
		return t.present(estimate)
	}
	return t.present(estimate, commonEnergy)
}

// present returns those of the measures that some row has.
func (t *Table) present(measures ...measure) []measure {
	rows := t.solved()
	return slices.DeleteFunc(measures, func(m measure) bool {
		return !slices.ContainsFunc(rows, func(r *Row) bool { return !math.IsNaN(m.of(r)) })
	})
}
