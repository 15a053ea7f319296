package run

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/fit"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// finish writes the files of a trained run.
func (j *job) finish(ctx context.Context, trained *train.Result) (Result, error) {
	if err := j.saveModel(wholeModel(trained)); err != nil {
		return Result{}, err
	}
	if err := j.saveHistory(trained.Terms, trained.History); err != nil {
		return Result{}, err
	}
	resolved, choices, err := j.setup.Resolve(trained.Ansatz, trained.Settings)
	if err != nil {
		return Result{}, err
	}
	if resolved, err = j.keepTables(resolved); err != nil {
		return Result{}, err
	}
	result, text := j.result(ctx, trained, choices), resolvedText(resolved, trained)
	if !j.options.Light {
		j.draw(ctx, result, trained, text)
	}
	result.Warnings, result.WarningKinds = j.warnings, j.warningKinds()
	data, err := result.JSON()
	if err != nil {
		return Result{}, err
	}
	if err := atomicfile.Write(j.path(ProblemFile), []byte(text)); err != nil {
		return Result{}, err
	}
	if err := atomicfile.Write(j.path(ResultFile), data); err != nil {
		return Result{}, err
	}
	return result, j.remove(CheckpointFile)
}

func (j *job) saveModel(model models.Model) error {
	f := j.setup.File
	saved := store.NewModel(f.Name, j.setup.Domain, f.Parameters, model)
	saved.Quantities = j.setup.Quantities()
	if evolution, ok := model.(interface{ Last() models.Snapshot }); ok {
		if err := saved.AddTime(evolution.Last().Time); err != nil {
			return err
		}
	}
	data, err := saved.Encode()
	if err != nil {
		return err
	}
	return atomicfile.Write(j.path(ModelFile), data)
}

func (j *job) saveHistory(terms []string, history []train.Record) error {
	return atomicfile.Stream(j.path(HistoryFile), func(w io.Writer) error { return writeHistory(w, terms, history) })
}

func (j *job) result(ctx context.Context, t *train.Result, choices []problem.Override) Result {
	for i, warning := range t.Warnings { // some may be from before a checkpoint
		j.warnAs(t.WarningKinds[i], warning)
	}
	r := Result{
		Format: resultFormat, Name: j.setup.File.Name, Fingerprint: j.id.Fingerprint, Folder: j.dir,
		Parameters: t.Parameters, Steps: t.Steps, Seconds: t.Seconds, CPUSeconds: train.CPUSeconds() + j.cpuOffset,
		Energy: t.Energy, L2: t.L2, H1: t.H1, Estimate: t.Estimate, Eigenvalue: t.Eigenvalue, Eigenvalues: t.Eigenvalues,
		Stop: string(t.Stop), Model: models.Describe(wholeModel(t)).String(), Loss: j.setup.LossName(),
		Quadrature: string(t.Settings.Quadrature), Penalty: t.Penalty, Choices: map[string]string{},
	}
	if t.Loss != j.setup.Loss.Name() {
		r.Loss = t.Loss
	}
	if t.Condition != nil {
		r.Condition = new(min(*t.Condition, math.MaxFloat64)) // JSON has no infinity
	}
	var methods []string
	for _, method := range t.Settings.Methods {
		methods = append(methods, string(method))
	}
	r.Method = strings.Join(methods, ",")
	r.Device, _ = t.Settings.Engine.Device() // training has opened it
	for _, choice := range choices {
		r.Choices[choice.Key] = strings.NewReplacer(", ", ",", `"`, "", "[", "", "]", "").Replace(choice.Value.String())
	}
	if err := j.setup.Extrapolation(t.Model); err != nil {
		j.warnAs("table", err.Error())
	}
	sampling := SamplingErrors{Energy: t.Sampling.Energy, L2: t.Sampling.L2, H1: t.Sampling.H1, Estimate: t.Sampling.Estimate, Outputs: map[string]float64{}}
	if t.Eigenvalue != nil {
		sampling.Eigenvalue = sampling.Energy
	}
	r.Outputs, r.Fitted = j.outputs(ctx, t, sampling.Outputs), j.setup.Fitted()
	if t.Sampling != (train.SamplingErrors{}) || len(sampling.Outputs) > 0 {
		r.SamplingErrors = &sampling
	}
	j.addFit(&r)
	return r
}

// outputs leaves out, with a warning, an output that has no finite value: the model is still good.
func (j *job) outputs(ctx context.Context, trained *train.Result, samplingErrors map[string]float64) map[string]float64 {
	values, model := map[string]float64{}, trained.Model
	j.setup.Follow(trained.Evolution)
	derive := fit.Deriver(j.setup, trained, func(warning string) { j.warnAs("derivative", warning) })
	for _, output := range j.setup.Outputs {
		if value, noise, err := output.Deriving(derive).Measure(ctx, model); err != nil {
			j.warnAs("output", fmt.Sprintf("the output %q is left out: %v", output.Name, err))
		} else if values[output.Name] = value; noise > 0 {
			samplingErrors[output.Name] = noise
		}
	}
	return values
}

func resolvedText(resolved *problem.File, t *train.Result) string {
	header := "# The problem of this run, with the choices that ritz made.\n"
	if resolved.Loss.Penalty == 0 && t.Penalty != nil {
		header += fmt.Sprintf("# loss.penalty is left out, as it varies along the boundary; it was at most %.6g.\n", *t.Penalty)
	}
	return header + string(resolved.WithoutSweep().TOML())
}
