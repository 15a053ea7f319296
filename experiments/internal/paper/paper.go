package paper

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// Options says what to reproduce.
type Options struct {
	// Only names figures and tables, as in "4", "figure-4", "9-12" or "table-3". None means all.
	Only  []string
	Scale Scale
	// Settings change every study.
	Settings []problem.Override
	// Published is a folder with the authors' results, or empty.
	Published string
}

// Paper is the chosen figures and tables, with the runs behind them.
type Paper struct {
	options   Options
	items     []item
	studies   []*planned
	published map[variant]outcome
	warnings  []string
}

// planned is a study with its runs.
type planned struct {
	study
	file    []byte
	table   *sweep.Table
	entries []entry
}

// entry is one run of a study.
type entry struct {
	variant
	file *problem.File
	row  *sweep.Row
}

// New plans the runs. It reads the published results, and writes nothing.
func New(o Options) (*Paper, error) {
	p := &Paper{options: o}
	var err error
	if p.items, err = choose(o.Only); err != nil {
		return nil, err
	}
	if o.Published != "" {
		if p.published, p.warnings, err = readPublished(o.Published); err != nil {
			return nil, err
		}
	}
	for _, s := range catalogue {
		if !slices.ContainsFunc(p.items, func(i item) bool { return slices.Contains(i.studies, s) }) {
			continue
		}
		next, err := plan(s, o)
		if err != nil {
			return nil, err
		}
		p.studies = append(p.studies, next)
	}
	return p, nil
}

// Print returns the problem file of the study with that name.
func Print(name string, o Options) (string, error) {
	var names []string
	for _, s := range catalogue {
		if names = append(names, s.name()); !strings.EqualFold(s.name(), name) {
			continue
		}
		found, err := plan(s, o)
		if err != nil {
			return "", err
		}
		return string(found.file), nil
	}
	return "", problem.Invalid("there is no study %q%s", problem.Clip(name), problem.Suggest(name, names))
}

// labelKeys are what the figures' labels state, whether or not a study sweeps them.
var labelKeys = []string{
	"model.type", "model.kernel", "model.smoothness", "model.centers", "model.layout",
	"model.depth", "model.width", "model.activation", "train.method", "sweep",
}

func plan(s study, o Options) (*planned, error) {
	text, err := s.text(o.Scale)
	if err != nil {
		return nil, err
	}
	file, err := problem.Parse(s.name(), []byte(text), o.Settings...)
	if err != nil {
		return nil, err
	}
	result := &planned{study: s, file: []byte(text)}
	if result.table, err = sweep.Plan(file); err != nil {
		return nil, err
	}
	for _, setting := range o.Settings {
		key := problem.NormalKey(setting.Key)
		if slices.Contains(labelKeys, key) || slices.Contains(result.table.Keys, key) || strings.HasPrefix(key, "sweep.") {
			return nil, problem.Invalid("--set %s: the figures tell their runs apart by this key; "+
				"print the study with --print %s, change it, and run it with ritz sweep", key, s.name())
		}
		result.file = file.TOML()
	}
	for i := range result.table.Rows {
		row := &result.table.Rows[i]
		f, err := result.table.Problem(*row)
		if err != nil {
			return nil, err
		}
		result.entries = append(result.entries, entry{s.variantOf(f), f, row})
	}
	return result, nil
}

// Run solves what the folder does not hold yet, as [sweep.Run] does.
func (p *Paper) Run(ctx context.Context, o sweep.Options) (sweep.Outcome, error) {
	var tables []*sweep.Table
	for _, s := range p.studies {
		tables = append(tables, s.table)
	}
	o.Light = true // drawing each run's own report would take longer than most of the runs
	return sweep.Run(ctx, o, tables...)
}

// entries returns the runs of a study that one of the items names.
func (p *Paper) entries(s study) []entry {
	return p.studies[slices.IndexFunc(p.studies, func(other *planned) bool { return other.study == s })].entries
}

// Count returns the number of distinct runs with a status.
func (p *Paper) Count(status pool.Status) int { return len(p.rows(status)) }

func (p *Paper) rows(status pool.Status) map[string]*sweep.Row {
	rows := map[string]*sweep.Row{}
	for _, s := range p.studies {
		for _, e := range s.entries {
			if e.row.Status == status {
				rows[e.row.ID] = e.row
			}
		}
	}
	return rows
}

// Notices returns what a reader of the results must know.
func (p *Paper) Notices() []string {
	notices := slices.Clone(p.warnings)
	if failed := p.Count(sweep.Failed); failed > 0 {
		notices = append(notices, fmt.Sprintf("runs that failed: %d; the report gives the reasons", failed))
	}
	if pending := p.Count(sweep.Pending); pending > 0 {
		notices = append(notices, fmt.Sprintf("runs that have not ended: %d; the same command goes on with them", pending))
	}
	return notices
}

// caveats returns the sentences that set an item apart from the paper's.
func (p *Paper) caveats(i item) string {
	var sentences []string
	if p.options.Scale == Quick {
		sentences = append(sentences, quickCaveat)
	}
	missing, all := 0, 0
	for _, s := range i.studies {
		if caveat := p.options.Scale.caveat(s); caveat != "" && !slices.Contains(sentences, caveat) {
			sentences = append(sentences, caveat)
		}
		for _, e := range p.entries(s) {
			if all++; e.row.Status != sweep.OK {
				missing++
			}
		}
	}
	for _, setting := range p.options.Settings {
		sentences = append(sentences, "Run with "+problem.Clip(setting.String())+".")
	}
	if missing > 0 {
		sentences = append(sentences, fmt.Sprintf("Incomplete: no result for %d of %d runs.", missing, all))
	}
	return strings.Join(sentences, " ")
}
