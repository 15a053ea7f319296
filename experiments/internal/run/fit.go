package run

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/experiments/internal/fit"
	"github.com/ritz-go/ritz/experiments/internal/report"
)

// fitConstants makes the job's problem that of the fitted constants. A resumed run fits them
// again, and finds the same bits.
func (j *job) fitConstants(ctx context.Context) (err error) {
	if !j.setup.File.Fit.Misfit.Given() {
		return nil
	}
	j.fit, err = fit.Run(ctx, j.setup, func(count int, misfit float64) {
		if j.options.Progress != nil {
			const typical = 8 // solves
			j.options.Progress(Progress{Fraction: float64(count) / float64(count+typical), Method: "fit", Step: count, Loss: misfit})
		}
	})
	if errors.Is(err, context.Canceled) {
		return interruption{context.Canceled, "interrupted during the fit, which a new run starts again"}
	} else if err != nil {
		return j.setup.Place(err)
	}
	j.setup = j.fit.Setup
	for _, warning := range j.fit.Unidentified {
		j.warnAs("identifiability", warning)
	}
	if j.fit.Failure != "" {
		j.warnAs("fit", j.fit.Failure)
	}
	return nil
}

func (j *job) addFit(r *Result) {
	if j.fit == nil {
		return
	}
	if r.Misfit, r.StandardErrors = &j.fit.Misfit.Value, map[string]float64{}; r.Fitted == nil {
		r.Fitted = map[string]float64{}
	}
	for _, c := range j.fit.Constants {
		if r.Fitted[c.Name] = c.Value; !math.IsNaN(c.StandardError) {
			r.StandardErrors[c.Name] = c.StandardError
		}
	}
}

func (j *job) fitReport() *report.Fit {
	if j.fit == nil {
		return nil
	}
	f := &report.Fit{Summary: fmt.Sprintf("The misfit %s is %.4g after %d solves.", j.setup.File.Fit.Misfit.Text, j.fit.Misfit.Value, j.fit.Solves)}
	for _, c := range j.fit.Constants {
		f.Constants = append(f.Constants, report.FittedConstant(c))
	}
	for _, t := range j.fit.Misfit.Tables {
		f.Residuals = append(f.Residuals, report.Residuals(t))
	}
	return f
}
