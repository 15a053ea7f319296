package run

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// maxVTUDim is the most axes that ParaView shows.
const maxVTUDim = 3

// draw writes the report and the VTU file. If that fails the run still stands, so it only warns.
func (j *job) draw(ctx context.Context, r Result, trained *train.Result, problemText string) {
	f := j.setup.File
	in := report.Input{
		Title: r.Name, Subtitle: r.Model, Headline: headline(r), Details: details(r),
		History: reportHistory(trained.History), Problem: problemText,
		Solution: j.solution(trained.Model),
		Files:    []string{ResultFile, HistoryFile, ProblemFile, ModelFile},
	}
	in.Solution.Eigenvalues = r.Eigenvalues
	for k := 0; len(r.Eigenvalues) > 1 && k < len(r.Eigenvalues); k++ {
		in.Outputs = append(in.Outputs, report.Fact{Name: fmt.Sprint("Eigenvalue ", k+1), Value: fmt.Sprintf("%.10g", r.Eigenvalues[k])})
	}
	for _, output := range f.Outputs {
		if value, found := r.Outputs[output.Name]; found {
			in.Outputs = append(in.Outputs, report.Fact{Name: output.Name, Value: fmt.Sprintf("%.10g", value), Note: sampled(output.Text, r.Sampling().Outputs[output.Name])})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(j.setup.Fitted())) {
		in.Outputs = append(in.Outputs, report.Fact{Name: name, Value: fmt.Sprintf("%.10g", r.Fitted[name]), Note: "fitted"})
	}
	for _, key := range slices.Sorted(maps.Keys(r.Choices)) {
		in.Choices = append(in.Choices, report.Fact{Name: key, Value: r.Choices[key]})
	}
	if j.setup.Domain.Dim()-len(f.Parameters) <= maxVTUDim {
		if j.tryWrite(VTUFile, func(w io.Writer) error { return report.VTU(w, in.Solution) }) {
			in.Files = append(in.Files, VTUFile)
		}
	}
	if trained.Evolution != nil {
		j.drawInTime(ctx, trained.Evolution, &in)
	}
	in.Warnings, in.Fit = j.warnings, j.fitReport()
	j.tryWrite(ReportFile, func(w io.Writer) error { return report.HTML(w, in) })
}

func (j *job) solution(model models.Model) report.Solution {
	s := report.Solution{Domain: j.setup.Domain, Model: model, Exact: j.setup.Exact, Loss: j.setup.Loss, Quantities: j.setup.Quantities()}
	for _, p := range j.setup.File.Parameters {
		s.Parameters = append(s.Parameters, report.Parameter(p))
	}
	return s
}

// recordFailure leaves the history of a run that diverged, and a page with its loss curve.
func (j *job) recordFailure(diverged *train.DivergedError) {
	f := j.setup.File
	j.tryWrite(HistoryFile, func(w io.Writer) error { return writeHistory(w, diverged.Terms, diverged.History) })
	if !j.options.Light {
		in := report.Input{
			Title: f.Name, Subtitle: "The run failed", Warnings: append([]string{diverged.Error()}, j.warnings...),
			History: reportHistory(diverged.History), Files: []string{HistoryFile, ProblemFile}, Problem: string(f.TOML()),
		}
		j.tryWrite(ReportFile, func(w io.Writer) error { return report.HTML(w, in) })
	}
}

func (j *job) tryWrite(name string, write func(io.Writer) error) bool {
	err := atomicfile.Stream(j.path(name), write)
	if err != nil {
		j.warn(err.Error())
	}
	return err == nil
}

// figure returns a fact for a number, or none if the number does not apply.
func figure(name, format string, value *float64, note string) []report.Fact {
	if value == nil {
		return nil
	}
	return []report.Fact{{Name: name, Value: fmt.Sprintf(format, *value), Note: note}}
}

func headline(r Result) []report.Fact {
	sampling := r.Sampling()
	first := figure("Eigenvalue", "%.8g", r.Eigenvalue, sampled("", sampling.Eigenvalue))
	if first == nil {
		first = figure("Energy", "%.8g", &r.Energy, sampled("", sampling.Energy))
	}
	return slices.Concat(
		first,
		figure("Estimated error", "%.1e", r.Estimate, sampled("relative, energy norm", sampling.Estimate)),
		figure("L2 error", "%.1e", r.L2, sampled("relative", sampling.L2)),
		figure("H1 error", "%.1e", r.H1, sampled("relative", sampling.H1)),
		[]report.Fact{{Name: "Parameters", Value: strconv.Itoa(r.Parameters)}},
		figure("Time", "%.2f s", &r.Seconds, ""),
	)
}

// sampled adds a figure's sampling error to its note.
func sampled(note string, samplingError float64) string {
	if samplingError == 0 {
		return note
	}
	return strings.TrimPrefix(fmt.Sprintf("%s; sampling error %.1e", note, samplingError), "; ")
}

func details(r Result) []report.Fact {
	return slices.Concat(
		[]report.Fact{
			{Name: "Model", Value: r.Model}, {Name: "Loss", Value: r.Loss}, {Name: "Method", Value: r.Method},
			{Name: "Quadrature", Value: r.Quadrature}, {Name: "Steps", Value: strconv.Itoa(r.Steps)}, {Name: "Stopped", Value: r.Stop},
		},
		figure("Penalty", "%.4g", r.Penalty, "the largest on the boundary"),
		figure("Condition number", "%.1e", r.Condition, ""),
		figure("Processor time", "%.2f s", &r.CPUSeconds, ""),
	)
}

func reportHistory(history []train.Record) []report.Record {
	records := make([]report.Record, len(history))
	for i, r := range history {
		records[i] = report.Record{Step: r.Step, Method: string(r.Method), Loss: r.Loss, L2: r.L2, H1: r.H1, Estimate: r.Estimate}
	}
	return records
}
