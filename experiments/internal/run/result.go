package run

import (
	"cmp"
	"encoding/json"
	"path/filepath"

	"github.com/ritz-go/ritz/experiments/internal/store"
)

const resultFormat = 1

// Result is what a finished run found, as result.json holds it. A nil pointer is a figure that
// does not apply.
type Result struct {
	Format int    `json:"format"`
	Name   string `json:"name"`

	// Parameters counts the trainable numbers.
	Parameters int     `json:"parameters"`
	Steps      int     `json:"steps"`
	Seconds    float64 `json:"seconds"`
	CPUSeconds float64 `json:"cpu_seconds"`
	Energy     float64 `json:"energy"`
	// L2 and H1 are relative errors against reference.exact.
	L2 *float64 `json:"l2,omitempty"`
	H1 *float64 `json:"h1,omitempty"`
	// Estimate is of the relative error in the energy norm, made without the exact solution.
	Estimate    *float64           `json:"estimate,omitempty"`
	Eigenvalue  *float64           `json:"eigenvalue,omitempty"`
	Eigenvalues []float64          `json:"eigenvalues,omitempty"`
	Outputs     map[string]float64 `json:"outputs,omitempty"`
	// SamplingErrors is set if any of these figures is a mean over random points.
	SamplingErrors *SamplingErrors `json:"sampling_errors,omitempty"`
	// Fitted holds the trained values of [trainable], and the constants of [fit].
	Fitted map[string]float64 `json:"fitted,omitempty"`
	// StandardErrors has those that a fit's data give, and Misfit is its least value.
	StandardErrors map[string]float64 `json:"standard_errors,omitempty"`
	Misfit         *float64           `json:"misfit,omitempty"`
	// Condition is the condition number of the linear system, if one was solved.
	Condition *float64 `json:"condition,omitempty"`

	// Stop says why training ended.
	Stop  string `json:"stop"`
	Model string `json:"model"` // a description for people
	Loss  string `json:"loss"`
	// Method lists the methods that ran, with commas between them.
	Method     string   `json:"method"`
	Quadrature string   `json:"quadrature"`
	Penalty    *float64 `json:"penalty,omitempty"`
	// Device is where training ran: go, avx2, avx512, neon, or the name of an OpenCL device.
	Device string `json:"device,omitempty"`
	// Choices maps each key that was left to auto to the value it got, as --set would take it.
	Choices  map[string]string `json:"choices,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	// WarningKinds has a fixed word for each warning.
	WarningKinds []string `json:"warning_kinds,omitempty"`

	// Fingerprint identifies the problem as it was given, before any auto was resolved.
	Fingerprint string `json:"fingerprint"`
	// Folder is where the run was written or, after [ReadResult], where it was found.
	Folder string `json:"folder"`
}

// SamplingErrors are the standard errors of a Result's figures of the same names.
type SamplingErrors struct {
	Energy     float64            `json:"energy,omitempty"`
	L2         float64            `json:"l2,omitempty"`
	H1         float64            `json:"h1,omitempty"`
	Estimate   float64            `json:"estimate,omitempty"`
	Eigenvalue float64            `json:"eigenvalue,omitempty"`
	Outputs    map[string]float64 `json:"outputs,omitempty"`
}

// Sampling returns the SamplingErrors, which are 0 if there are none.
func (r Result) Sampling() SamplingErrors { return *cmp.Or(r.SamplingErrors, &SamplingErrors{}) }

// JSON returns the result as result.json holds it.
func (r Result) JSON() ([]byte, error) {
	data, err := json.MarshalIndent(r, "", "  ")
	return append(data, '\n'), err
}

// ReadResult reads the result in a run folder. For a run that has not finished, the error matches
// fs.ErrNotExist.
func ReadResult(dir string) (Result, error) {
	var r Result
	err := store.ReadJSON(filepath.Join(dir, ResultFile), resultFormat, &r)
	r.Folder = dir
	return r, err
}
