package run

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/experiments/internal/text"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// The files of a run in time.
const (
	SeriesFile = "series.csv"
	PVDFile    = "solution.pvd"
)

func frameFile(i int) string { return fmt.Sprintf("solution-%02d.vtu", i) }

func timeFiles() []string {
	files := []string{SeriesFile, PVDFile}
	for i := range report.MaxFrames {
		files = append(files, frameFile(i))
	}
	return files
}

// wholeModel is what a run stores: for a problem in time, the evolution.
func wholeModel(trained *train.Result) models.Model {
	if trained.Evolution != nil {
		return trained.Evolution
	}
	return trained.Model
}

// drawInTime writes the outputs against time and the series for ParaView, and adds them to a report.
func (j *job) drawInTime(ctx context.Context, evolution *models.Evolution, in *report.Input) {
	defer j.setup.At(evolution.Last().Time)
	in.Course = &report.Course{Evolution: evolution}
	for _, output := range j.setup.Outputs {
		curve, valueOf := report.Curve{Name: output.Name}, output.ForSeries().Value
		for _, snapshot := range evolution.Snapshots() {
			j.setup.At(snapshot.Time)
			value, err := valueOf(ctx, snapshot.Model)
			if err != nil {
				value = math.NaN()
			}
			curve.Values = append(curve.Values, value)
		}
		in.Course.Outputs = append(in.Course.Outputs, curve)
	}
	if j.tryWrite(SeriesFile, func(w io.Writer) error { return writeSeries(w, in.Course) }) {
		in.Files = append(in.Files, SeriesFile)
	}
	if j.setup.Domain.Dim()-len(in.Solution.Parameters) <= maxVTUDim && j.writeFrames(evolution, in.Solution) {
		in.Files = append(in.Files, PVDFile)
	}
}

func (j *job) writeFrames(evolution *models.Evolution, solution report.Solution) bool {
	var sets []report.DataSet
	solution.Frames = &report.FrameMesh{}
	for i, frame := range report.Frames(evolution) {
		j.setup.At(frame.Time)
		solution.Model, solution.Quantities = frame.Model, j.setup.Quantities()
		sets = append(sets, report.DataSet{Time: frame.Time, File: frameFile(i)})
		if !j.tryWrite(frameFile(i), func(w io.Writer) error { return report.VTU(w, solution) }) {
			return false
		}
	}
	return j.tryWrite(PVDFile, func(w io.Writer) error { return report.PVD(w, sets) })
}

// writeSeries leaves a cell empty where an output has no value.
func writeSeries(w io.Writer, course *report.Course) error {
	rows := [][]string{{"t"}}
	for _, output := range course.Outputs {
		rows[0] = append(rows[0], text.SafeCell(output.Name))
	}
	for i, snapshot := range course.Evolution.Snapshots() {
		row := []string{exactly(snapshot.Time)}
		for _, output := range course.Outputs {
			if row = append(row, ""); !math.IsNaN(output.Values[i]) {
				row[len(row)-1] = exactly(output.Values[i])
			}
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// ended keeps what a run has that did not reach its end. It has no result, since its outputs are those of the end.
func (j *job) ended(ctx context.Context, ended *train.EndedError) error {
	trained, f := ended.Result, j.setup.File
	if j.start == repeated {
		return fmt.Errorf("%w; %s keeps its finished run", ended, j.dir)
	}
	if err := errors.Join(j.saveModel(trained.Evolution), j.saveHistory(trained.Terms, trained.History)); err != nil {
		return errors.Join(ended, err)
	}
	if !j.options.Light {
		in := report.Input{
			Title: f.Name, Subtitle: "The run ended early", History: reportHistory(trained.History), Problem: string(f.TOML()),
			Solution: j.solution(trained.Model), Files: []string{HistoryFile, ProblemFile, ModelFile},
		}
		j.drawInTime(ctx, trained.Evolution, &in)
		in.Warnings = append([]string{ended.Error()}, j.warnings...)
		j.tryWrite(ReportFile, func(w io.Writer) error { return report.HTML(w, in) })
	}
	return fmt.Errorf("%w; %s has the solution up to t = %.6g, its last good state", ended, j.dir, trained.Evolution.Last().Time)
}
