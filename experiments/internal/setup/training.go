package setup

import (
	"github.com/ritz-go/ritz/experiments/internal/paper/errorgrid"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

func (s *Setup) buildAnsatz(fs formulas) (train.Ansatz, error) {
	m := s.File.Model
	ansatz := train.Ansatz{
		Type: train.ModelType(s.File.Choice("model.type").String()), Normalize: m.Normalize,
		Kernel: s.File.Choice("model.kernel").String(), Smoothness: m.Smoothness, Shape: m.Shape,
		Centers: m.Centers, Layout: train.Layout(m.Layout), Basis: train.Basis(m.Basis),
		Depth: m.Depth, Width: m.Width, Folds: fs.folds(),
		Piece: train.Piece(m.Piece), Degree: m.Degree, Rank: m.Rank,
	}
	err := s.dressAnsatz(&ansatz, fs)
	if err != nil {
		return ansatz, err
	}
	if m.Activation != "" {
		if ansatz.Activation, err = models.ParseActivation(s.File.Choice("model.activation").String(), fs.definitions); err != nil {
			return ansatz, s.File.Errorf("model.activation", "%w", err)
		}
	}
	if m.From.Path != "" {
		ansatz.From, err = s.savedModel()
	}
	return ansatz, err
}

func (s *Setup) savedModel() (models.Model, error) {
	link := s.File.Model.From
	data, err := s.File.Read(link)
	if err != nil {
		return nil, err
	}
	saved, err := store.DecodeModel(data)
	if err != nil {
		return nil, s.File.Errorf(link.Key, "%s: %w", link.Path, err)
	}
	if len(saved.Inputs) != s.Domain.Dim() {
		return nil, s.File.Errorf(link.Key, "the saved model has %d inputs, and this problem has %d", len(saved.Inputs), s.Domain.Dim())
	}
	return saved.Model, nil
}

func (s *Setup) buildSettings() train.Settings {
	f, t := s.File, s.File.Train
	settings := train.Settings{
		Steps: t.Steps, NoEarlyStop: !t.EarlyStop, Patience: t.Patience, Tolerance: t.Tolerance, Seconds: t.Seconds,
		Quadrature: train.Quadrature(t.Quadrature), Interior: t.Interior, Boundary: t.Boundary, DropRadius: t.DropRadius,
		LearningRate: t.LearningRate, Schedule: train.Schedule(t.Schedule), Milestones: t.Milestones, Ridge: t.Ridge, Memory: int64(min(t.Memory, 1e6) * 1e9),
		Freeze: f.Model.Freeze, Seed: t.Seed, Engine: graph.Engine(t.Engine), NoEstimate: !t.Estimate,
	}
	settings.MethodOptions = f.Choice("train.method").Fill
	for _, method := range t.Methods {
		settings.Methods = append(settings.Methods, train.Method(method))
	}
	if s.Exact != nil {
		settings.Exact = func(p losses.Point) graph.Expr { return s.Exact(p.X) }
		settings.PaperErrorPoints = f.Reference.Points == "paper"
		if settings.PaperErrorPoints {
			settings.ErrorPoints = errorgrid.Points(s.Domain)
		}
	}
	return settings
}
