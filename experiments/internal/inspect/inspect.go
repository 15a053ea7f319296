// Package inspect examines a problem without training it: it measures and draws
// the boundary, and compares the loss's gradient with finite differences.
package inspect

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

const findingsFormat = 1

// gradientTolerance is far above rounding, and far below any wrong derivative.
const gradientTolerance = 1e-4

// Findings is what a check found, as check.json holds it.
type Findings struct {
	Format    int    `json:"format"`
	Name      string `json:"name"`
	Dimension int    `json:"dimension"`
	// Measure is the domain's length, area or volume.
	Measure         float64        `json:"measure"`
	BoundaryMeasure float64        `json:"boundary_measure"`
	Conditions      []report.Share `json:"conditions"`
	Parts           []report.Share `json:"parts"`
	Loss            string         `json:"loss"`
	// Model describes the model with which training would start.
	Model  string `json:"model"`
	Method string `json:"method"`
	// GradientGap is the largest relative difference from finite differences. It is nil if the
	// gradient could not be computed.
	GradientGap *float64 `json:"gradient_gap,omitempty"`
	// Failure says what is wrong with the gradient, if anything.
	Failure  string   `json:"failure,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Report is the path of the page with the pictures.
	Report string `json:"report"`
}

// A subject is a valid problem with its untrained model.
type subject struct {
	*setup.Setup
	model   models.Model
	methods []string
}

func prepare(ctx context.Context, f *problem.File) (subject, error) {
	built, err := setup.Build(f)
	if err != nil {
		return subject{}, err
	}
	s := subject{Setup: built}
	_, settings, err := train.Resolve(s.Loss, s.Ansatz, s.Settings)
	if err == nil {
		s.model, err = train.NewModel(ctx, s.Loss, s.Ansatz, s.Settings)
	}
	for _, method := range settings.Methods {
		s.methods = append(s.methods, string(method))
	}
	return s, s.Place(err)
}

// Graph returns the loss of the untrained model, as an expression to print.
func Graph(ctx context.Context, f *problem.File) (graph.Expr, error) {
	s, err := prepare(ctx, f)
	if err != nil {
		return graph.Expr{}, err
	}
	weights := graph.NewVariable("W", s.Loss.Components(), s.Domain.Dim())
	form, err := s.Loss.Build(func(x graph.Expr) graph.Expr {
		if len(s.model.Parameters()) == 0 { // a local model is no one graph, so a neuron stands in
			return graph.Tanh(graph.MatMul(x.Graph().Use(weights), x))
		}
		return graph.Slice(s.model.Value(x), 0, s.Loss.Components())
	})
	if err != nil {
		return graph.Expr{}, s.Place(err)
	}
	return form.Combine(form.Integrals()), nil
}

// Check examines a problem and writes its findings to a folder; an empty dir stands for
// runs/NAME-check. If the gradient is wrong it returns the findings, with their Failure as the error.
func Check(ctx context.Context, f *problem.File, dir string, force bool) (Findings, error) {
	s, err := prepare(ctx, f)
	if err != nil {
		return Findings{}, err
	}
	if dir, err = admit(f, dir, force); err != nil {
		return Findings{}, err
	}
	space, boundaries := domain.Base(s.Domain), s.boundaries()
	found := Findings{
		Format: findingsFormat, Name: f.Name, Dimension: space.Dim(), Loss: s.Loss.Name(),
		Model: models.Describe(s.model).String(), Method: strings.Join(s.methods, ","), Warnings: s.Warnings,
	}
	found.Measure, found.BoundaryMeasure = domain.Measure(space)
	for _, boundary := range boundaries {
		conditions, parts, err := boundary.Shares()
		if err != nil {
			return Findings{}, s.Place(err)
		}
		found.Conditions, found.Parts = append(found.Conditions, conditions...), parts
	}
	if err := s.checkGradient(ctx, &found); err != nil {
		return Findings{}, err
	}
	if err := ctx.Err(); err != nil {
		return Findings{}, err
	}
	if err := found.write(dir, boundaries, f); err != nil {
		return Findings{}, err
	}
	if found.Failure != "" {
		return found, errors.New(found.Failure)
	}
	return found, nil
}

func (s subject) checkGradient(ctx context.Context, found *Findings) error {
	gap, err := train.CheckGradient(ctx, s.Loss, s.model)
	var diverged *train.DivergedError
	var fault *losses.Error
	switch {
	case errors.As(err, &fault) && fault.Term == losses.TermModel && len(s.model.Parameters()) == 0:
		// Only cells can take this loss, so no model stands in for them.
	case errors.As(err, &diverged):
		found.Failure = diverged.Cause
	case err != nil:
		return s.Place(err)
	case math.IsNaN(gap) || math.IsInf(gap, 0):
		found.Failure = "finite differences of the loss do not resemble its gradient: the loss may jump with u"
	default:
		if found.GradientGap = &gap; gap > gradientTolerance {
			found.Failure = fmt.Sprintf("the loss's gradient is off by %.1e against finite differences: "+
				"the loss may jump with u, or drown in rounding", gap)
		}
	}
	return nil
}
