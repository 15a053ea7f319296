// Package setup turns a problem file into the domain, loss, model and settings that package train
// takes. It holds no numerics and makes no choices: it translates, and gives each fault that those
// packages find its file, line and key.
package setup

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

// Setup is a problem ready for training.
type Setup struct {
	File *problem.File
	// Domain has an axis for each parameter after the spatial ones.
	Domain domain.Domain
	Loss   *losses.Loss
	// Conditions holds the [[boundary]] entry behind each condition of the loss's problem. An entry
	// with several parts stands once for each.
	Conditions []problem.Condition
	// Exact builds reference.exact from all inputs. It is nil if the file has none.
	Exact   func(x graph.Expr) graph.Expr
	Outputs []Output
	// Ansatz and Settings are as the file gives them, with a zero for each auto.
	Ansatz   train.Ansatz
	Settings train.Settings
	// Warnings are about what the file says, and known before training.
	Warnings []string

	// quantities lacks the trainable numbers, whose values change.
	quantities quantity.Set
	trained    []*graph.Variable
	// idle lists the keys that lose their effect through what auto chooses.
	idle     []string
	tables   *tables
	formulas formulas
	// trainable holds the entries of [trainable] that training changes.
	trainable []*graph.Variable
}

// Build checks a problem as far as that takes no training. Its errors are *problem.Error.
func Build(f *problem.File) (*Setup, error) {
	d, err := Domain(f)
	if err != nil {
		return nil, err
	}
	s, fs := &Setup{File: f, Domain: d}, newFormulas(f, d)
	if s.tables, err = readTables(f, d); err != nil {
		return nil, err
	}
	fs.tables = s.tables
	s.formulas = fs
	if s.Exact, err = s.buildExact(fs); err != nil {
		return nil, err
	}
	if s.Loss, err = s.buildLoss(fs); err != nil {
		return nil, s.refuse(err)
	}
	if err := s.checkCoverage(); err != nil {
		return nil, err
	}
	if s.Outputs, err = s.buildOutputs(fs); err != nil {
		return nil, err
	}
	if err = s.buildQuantities(fs); err != nil {
		return nil, err
	}
	if s.Ansatz, err = s.buildAnsatz(fs); err != nil {
		return nil, err
	}
	if err := s.checkMisfit(); err != nil {
		return nil, err
	}
	s.shareTrainables(fs)
	s.Settings = s.buildSettings()
	if err := s.findIdleKeys(); err != nil {
		return nil, s.refuse(err)
	}
	s.Warnings = append(append(s.Warnings, s.Loss.DataWarnings()...), warnings(fs)...)
	return s, nil
}

// Place turns an error of the numerical packages that blames the problem into a *problem.Error with
// its key. It returns any other error as it is.
func (s *Setup) Place(err error) error {
	var placed *problem.Error
	var term *losses.Error
	var setting *train.SettingError
	switch {
	case errors.As(err, &placed):
		return placed
	case errors.As(err, &term):
		return s.placeTerm(term)
	case errors.As(err, &setting):
		return s.File.Errorf(setting.Key, "%w", setting.Err)
	}
	return err
}

// refuse is Place for an error that can only come from the file.
func (s *Setup) refuse(err error) error {
	if err = s.Place(err); !problem.IsInvalid(err) {
		return s.File.Errorf("", "%w", err)
	}
	return err
}

func warnings(fs formulas) []string {
	var all []string
	f := fs.file
	if f.Loss.Formula.Given() && (len(f.Boundary) > 0 && !f.Model.Ansatz.Hard || slices.ContainsFunc(f.Keys(), func(key string) bool { return strings.HasPrefix(key, "equation.") })) {
		all = append(all, "loss.formula is the whole loss: [equation] and [[boundary]] have no effect on it")
	}
	for _, stray := range f.StrayConstants() {
		all = append(all, fmt.Sprintf("no effect from %s: no formula uses %q", problem.Clip(stray.Key), problem.Clip(stray.Name)))
	}
	return all
}
