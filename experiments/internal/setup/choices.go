package setup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/models/registry"
	"github.com/ritz-go/ritz/train"
)

// Resolve returns the file with train's choices in place of each auto, and those choices. The file
// that it returns gives the same result again.
func (s *Setup) Resolve(ansatz train.Ansatz, settings train.Settings) (*problem.File, []problem.Override, error) {
	var open []problem.Override
	for _, choice := range append(s.choices(ansatz, settings), s.File.PartDefaults()...) {
		if given, _ := s.File.Get(choice.Key); given.IsAuto() {
			open = append(open, choice)
		}
	}
	// Which choices are idle shows only once the type and the method are known.
	full, err := s.File.With(open...)
	if err != nil {
		return nil, nil, err
	}
	var made []problem.Override
	for i, choice := range open {
		if choice.Value.IsAuto() || full.Idle(choice.Key) {
			open[i].Value = problem.Value{}
		} else {
			made = append(made, choice)
		}
	}
	resolved, err := s.File.With(open...)
	return resolved, made, err
}

// choices lists every key that has an auto, with an absent value where no single one was chosen.
func (s *Setup) choices(a train.Ansatz, t train.Settings) []problem.Override {
	lossType := s.Loss.Name()
	if s.File.Loss.Formula.Given() {
		lossType = ""
	}
	var hard, ansatz problem.Value
	if a.Hard != nil {
		hard = problem.Bool(true)
	}
	if a.Formula != nil {
		ansatz = problem.Text(a.Formula.Formula.String())
	}
	return []problem.Override{
		{Key: "model.type", Value: word(a.Type)},
		{Key: "model.kernel", Value: word(a.Kernel)},
		{Key: "model.smoothness", Value: optional(a.Smoothness, problem.Int)},
		{Key: "model.shape", Value: number(a.Shape)},
		{Key: "model.centers", Value: number(a.Centers)},
		{Key: "model.layout", Value: word(a.Layout)},
		{Key: "model.basis", Value: word(a.Basis)},
		{Key: "model.depth", Value: optional(a.Depth, problem.Int)},
		{Key: "model.width", Value: number(a.Width)},
		{Key: "model.activation", Value: namedActivation(a)},
		{Key: "model.piece", Value: word(a.Piece)},
		{Key: "model.degree", Value: number(a.Degree)},
		{Key: "model.rank", Value: number(a.Rank)},
		{Key: "model.skip", Value: number(a.Skip)},
		{Key: "model.fourier_scale", Value: number(a.FourierScale)},
		{Key: "model.normalize", Value: optional(a.Normalize, problem.Bool)},
		{Key: "model.hard", Value: hard},
		{Key: "model.ansatz", Value: ansatz},
		{Key: "loss.type", Value: word(lossType)},
		{Key: "loss.penalty"},
		{Key: "reference.points"},
		{Key: "train.method", Value: list(t.Methods, word)},
		{Key: "train.steps", Value: list(t.Steps, problem.Int)},
		{Key: "train.quadrature", Value: word(t.Quadrature)},
		{Key: "train.interior", Value: number(t.Interior)},
		{Key: "train.boundary", Value: number(t.Boundary)},
		{Key: "train.learning_rate", Value: number(t.LearningRate)},
		{Key: "train.schedule", Value: word(t.Schedule)},
		{Key: "train.milestones", Value: list(t.Milestones, problem.Int)},
		{Key: "train.patience", Value: number(t.Patience)},
		{Key: "train.tolerance", Value: number(t.Tolerance)},
	}
}

// namedActivation leaves out a saved model's own formula, whose constants this file may lack.
func namedActivation(a train.Ansatz) problem.Value {
	if !slices.Contains(models.Activations().Names(), a.Activation.String()) {
		return problem.Value{}
	}
	return word(a.Activation.String())
}

// word leaves out a saved model's own part with its settings, for which no single key stands.
func word[S ~string](s S) problem.Value {
	if s == "" || registry.Name(string(s)) != string(s) {
		return problem.Value{}
	}
	return problem.Text(string(s))
}

func number[N int | float64](x N) problem.Value {
	if x == 0 {
		return problem.Value{}
	}
	return problem.Number(float64(x))
}

func optional[T any](x *T, value func(T) problem.Value) problem.Value {
	if x == nil {
		return problem.Value{}
	}
	return value(*x)
}

func list[T any](items []T, value func(T) problem.Value) problem.Value {
	var values []problem.Value
	for _, item := range items {
		values = append(values, value(item))
	}
	switch len(values) {
	case 0:
		return problem.Value{}
	case 1:
		return values[0]
	}
	return problem.List(values...)
}

// findIdleKeys checks the model and the settings, and warns of keys that were meant for a type or a
// method which auto does not choose.
func (s *Setup) findIdleKeys() error {
	ansatz, settings, err := train.Resolve(s.Loss, s.Ansatz, s.Settings)
	if err != nil {
		return err
	}
	resolved, _, err := s.Resolve(ansatz, settings)
	if err != nil {
		return err
	}
	for _, cause := range []string{"model.type", "train.method"} {
		table, _, _ := strings.Cut(cause, ".")
		keys := slices.DeleteFunc(s.File.Keys(), func(key string) bool {
			return !strings.HasPrefix(key, table+".") || !resolved.Idle(key) || s.File.Idle(key)
		})
		s.idle = append(s.idle, keys...)
		if given, _ := s.File.Get(cause); len(keys) > 0 && given.IsAuto() {
			chosen, _ := resolved.Get(cause)
			s.Warnings = append(s.Warnings, fmt.Sprintf("no effect from %s: %s is left to auto, which chose %s",
				strings.Join(keys, ", "), cause, chosen))
		}
	}
	return nil
}

// Effective returns the file without the keys that lose their effect through what auto chooses,
// such as a learning rate where it chooses a direct solve.
func (s *Setup) Effective() (*problem.File, error) {
	removals := make([]problem.Override, len(s.idle))
	for i, key := range s.idle {
		removals[i].Key = key
	}
	return s.File.With(removals...)
}
