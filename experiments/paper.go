package experiments

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/ritz-go/ritz/experiments/internal/paper"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// PaperOptions says how much of the paper is reproduced.
type PaperOptions struct {
	BatchOptions
	// Only names figures and tables, as in "figure-4", "figures-9-12" or "table-3". None means all.
	Only []string
	// Quick makes every figure at reduced size. ShortAppendix only gives a tenth of the epochs to Adam on
	// Wendland kernels and to the appendix's networks. At most one of them may be set.
	Quick, ShortAppendix bool
	// Published is a folder with the authors' results, which are then shown beside ours.
	Published string
}

// PaperResult is what a reproduction has found so far.
type PaperResult struct {
	Folder   string       `json:"folder"` // holds report.html, figure-N.svg and table-N.csv
	Studies  []PaperStudy `json:"studies"`
	Cases    int          `json:"cases"`  // distinct runs; studies share some
	Reused   int          `json:"reused"` // cases that had ended before this call
	Warnings []string     `json:"warnings,omitempty"`

	SlurmJobs []string `json:"slurm_jobs,omitempty"` // the arrays that this call submitted
	Submitted int      `json:"submitted,omitempty"`  // the cases in them
	Queued    int      `json:"queued,omitempty"`     // cases that Slurm's queue held already

	// Summary is the table of the studies, as plain text.
	Summary string `json:"-"`
}

// PaperStudy is the state of one of the sweeps behind the paper. Its fields are:
//
//	Name                string
//	Items               []string // the figures and tables that show it
//	Shortened           string   // how its training falls short of the paper's, if it does
//	Cases, Done, Failed int
//	CPUSeconds          float64
//	Published           *struct { // the ratios of our L2 errors to the published ones, or nil
//		Compared, WithinTwo int
//		Median, Min, Max    float64
//	}
type PaperStudy = paper.Summary

// Paper reproduces the figures and tables of Kleikamp and Wenzel's "Kernel Methods in the Deep Ritz framework".
// The "key=value" settings change every study. Like [Sweep], it runs only what the folder does not hold yet, and
// when ctx ends it returns the result so far with an error that matches ctx.Err().
func Paper(ctx context.Context, settings []string, options PaperOptions) (PaperResult, error) {
	wanted, err := options.wanted(settings)
	if err != nil {
		return PaperResult{}, err
	}
	p, err := paper.New(wanted)
	if err != nil {
		return PaperResult{}, err
	}
	folder := "paper"
	if options.Quick {
		folder = "paper-quick"
	}
	batch := options.internal("paper", "paper", folder)
	outcome, err := p.Run(ctx, batch)
	if !outcome.Opened && (err != nil || !options.DryRun) {
		return PaperResult{}, err
	}
	result := PaperResult{
		Folder: batch.Dir, Studies: p.Summaries(), Cases: outcome.Cases, Reused: outcome.Reused, Summary: p.Listing(),
		SlurmJobs: outcome.Jobs, Submitted: outcome.Submitted, Queued: outcome.Queued,
	}
	if options.DryRun {
		return result, nil
	}
	result.Warnings = p.Notices()
	if failure := p.Write(batch.Dir); failure != nil {
		return result, errors.Join(err, failure)
	}
	switch pending := p.Count(sweep.Pending); {
	case ctx.Err() != nil:
		err = fmt.Errorf("interrupted; the same command goes on from here (%w)", ctx.Err())
	case err != nil || outcome.Submitted+outcome.Queued > 0 && !options.Wait:
	case pending > 0 && options.Wait:
		err = fmt.Errorf("%d runs left Slurm's queue without ending; see the logs in %s", pending, filepath.Join(batch.Dir, "slurm"))
	case outcome.Cases > 0 && p.Count(sweep.Failed) == outcome.Cases:
		err = errors.New("every run failed")
	}
	return result, err
}

// PaperStudyFile returns the problem file of a study, which [Sweep] runs.
func PaperStudyFile(name string, settings []string, options PaperOptions) (string, error) {
	wanted, err := options.wanted(settings)
	if err != nil {
		return "", err
	}
	return paper.Print(name, wanted)
}

func (o PaperOptions) wanted(settings []string) (wanted paper.Options, err error) {
	wanted = paper.Options{Only: o.Only, Published: o.Published}
	switch {
	case o.Quick && o.ShortAppendix:
		return wanted, problem.Invalid("--quick shortens everything already; leave out --short-appendix")
	case o.Quick:
		wanted.Scale = paper.Quick
	case o.ShortAppendix:
		wanted.Scale = paper.ShortAppendix
	}
	wanted.Settings, err = problem.ParseOverrides(settings...)
	return wanted, err
}
