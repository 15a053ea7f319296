package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/train"
)

// The files that [Table.Write] makes.
const (
	ResultsFile = "results.csv"
	ReportFile  = "report.html"
)

// Write ranks the rows and writes results.csv, report.html and the files for a paper into the folder that [Run] was given.
// If ctx has ended it still writes them, without what would take time. progress may be nil.
func (t *Table) Write(ctx context.Context, dir string, progress func(pool.Progress)) error {
	if err := t.rank(ctx, progress); err != nil {
		return err
	}
	if err := atomicfile.Stream(filepath.Join(dir, ResultsFile), t.WriteCSV); err != nil {
		return err
	}
	report := t.page()
	html, err := report.HTML()
	if err != nil {
		return err
	}
	return errors.Join(atomicfile.Write(filepath.Join(dir, ReportFile), html), t.publish(dir, report))
}

func (t *Table) page() page.Page {
	report := page.Page{Title: t.Title, Subtitle: "A sweep over " + cmp.Or(strings.Join(t.Keys, ", "), "a single case"), Facts: t.headline(), Warnings: t.Notices()}
	if t.isComparison() {
		report.Subtitle = "At matched parameter counts: " + strings.Join(t.families, ", ")
	}
	if t.isRace() {
		report.Subtitle = "At equal processor time: " + strings.Join(t.families, ", ")
	}
	for _, section := range []page.Section{
		t.sizeSection(), t.costSection(), t.courseSection(), t.heatSection(), t.rateSection(), t.seedSection(), t.runSection(), t.remarkSection(),
	} {
		if len(section.Figures) > 0 || len(section.Tables) > 0 {
			report.Sections = append(report.Sections, section)
		}
	}
	return report
}

// Notices returns what a reader of the results must know: the table's warnings, and how many cases lack a result.
func (t *Table) Notices() []string {
	notices := slices.Clone(t.Warnings)
	if n := t.Count(Failed); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d cases failed; --retry-failed runs them again", n, len(t.Rows)))
	}
	if n := t.Count(Pending); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d cases have not ended, and are left out; the same command goes on from here", n, len(t.Rows)))
	}
	if n := len(slices.DeleteFunc(t.solved(), func(r *Row) bool { return len(r.notableWarnings()) == 0 })); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d runs gave warnings, which the report lists", n, len(t.Rows)))
	}
	if n := t.cutShort(); n > 0 {
		notices = append(notices, fmt.Sprintf("%d of %d runs stopped at the tolerance, so their errors are not the best that their "+
			"models can do; a lower %s lets them go on", n, len(t.Rows), toleranceKey))
	}
	return notices
}

// cutShort counts the runs that one tolerance ended, in a table that sets different models against each other.
func (t *Table) cutShort() int {
	keys := t.varying(t.Keys)
	if slices.Contains(keys, toleranceKey) || !slices.ContainsFunc(keys, func(key string) bool { return strings.HasPrefix(key, "model.") }) {
		return 0
	}
	return len(slices.DeleteFunc(t.solved(), func(r *Row) bool { return r.Result.Stop != string(train.ToleranceReached) }))
}

// untrusted is the estimate from which train's warning says that a result should not be trusted.
const untrusted = 0.1

// notableWarnings leaves out that a run missed a tolerance which nobody asked for. Most cases of a fixed size do,
// and the tables show their estimates. The run's result and results.csv keep that warning.
func (r *Row) notableWarnings() (notable []string) {
	result := &r.Result
	_, byDefault := result.Choices[toleranceKey]
	compared := r.Size != 0 || r.Seconds != 0 // a comparison sets sizes instead, and its smallest are meant to be poor
	if !compared && (!byDefault || result.Estimate != nil && *result.Estimate >= untrusted) {
		return result.Warnings
	}
	for i, warning := range result.Warnings {
		missed := strings.HasPrefix(warning, "the tolerance ") && strings.Contains(warning, " was not reached")
		if i < len(result.WarningKinds) { // a result of an earlier release has no kinds
			missed = result.WarningKinds[i] == "tolerance"
		}
		if !missed {
			notable = append(notable, warning)
		}
	}
	return notable
}

func (t *Table) headline() []page.Fact {
	total := 0.0
	for _, row := range t.solved() {
		total += row.Result.CPUSeconds
	}
	var facts []page.Fact
	if best := t.bestSettings(); len(best) > 0 && t.ranking.groups == 1 && best[0][0].Rank > 0 {
		by, note := t.ranking.by, t.label(best[0][0], t.varying(t.keysBut(seedKey)))
		if len(best[0]) > 1 {
			note = strings.TrimPrefix(fmt.Sprintf("%s; median of %d seeds", note, len(best[0])), "; ")
		}
		facts = append(facts, page.Fact{Name: "best " + by.name, Value: fmt.Sprintf(by.format, best[0].spread(by).Median), Note: note})
	}
	runs := page.Fact{Name: "runs", Value: strconv.Itoa(t.Count(OK))}
	if t.Merged > 0 {
		runs.Note = fmt.Sprintf("and %d left out for differing only in keys without effect", t.Merged)
	}
	return append(facts, runs, page.Fact{Name: "CPU seconds", Value: fmt.Sprintf("%.1f", total), Note: "all runs together"})
}

// bestSettings returns the settings by group, and in each by the median of the figure that ranks the rows.
func (t *Table) bestSettings() []setting {
	settings := t.settings(t.solved())
	median := func(s setting) float64 {
		if m := s.spread(t.ranking.by).Median; !math.IsNaN(m) {
			return m
		}
		return math.Inf(1)
	}
	slices.SortStableFunc(settings, func(a, b setting) int {
		return cmp.Or(cmp.Compare(a[0].Group, b[0].Group), cmp.Compare(median(a), median(b)))
	})
	return settings
}
