package local

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// Linearize implements adapt.Linearizer.
func (s *Space) Linearize(ctx context.Context, finer bool) (*adapt.Linear, error) {
	if s.form.Modes > 0 || s.form.Weights != nil || finer && (s.given != s.loss || s.other != nil) {
		return nil, errors.ErrUnsupported
	}
	level, x := hybrid.Coarse, s.last.coarse[0]
	if finer {
		level, x = hybrid.Rich, s.last.rich[0]
	}
	mesh, err := s.givenMesh(ctx)
	if err != nil {
		return nil, err
	}
	o, err := s.newObjective(ctx, mesh, level)
	if err != nil {
		return nil, err
	}
	system := hybrid.System{Terms: []hybrid.Term{{Operator: mesh.Loss, Factor: 1}}, Kind: s.kindOfMatrix(), Pins: o.gauge.pins}
	if !mesh.Linear {
		if system.X = x; system.Kind == dense.Definite {
			system.Kind = dense.Symmetric
		}
	}
	factor, err := mesh.Factor(ctx, system)
	if err != nil {
		return nil, err
	}
	inverse, err := o.inverse(factor)
	const rounding = 1e-13
	return &adapt.Linear{
		X: o.pack(x), Inverse: inverse, Noise: rounding * floats.Norm(x, 2),
		Size: func(step, _ []float64) float64 { return floats.Norm(step, 2) }, // the pieces are orthonormal
		Discretize: func(ctx context.Context, loss *losses.Loss) (adapt.Discrete, error) {
			return s.discretize(ctx, loss, *o)
		},
	}, err
}

// discretize puts another loss in the place of an objective's, on the same elements.
func (s *Space) discretize(ctx context.Context, loss *losses.Loss, o objective) (adapt.Discrete, error) {
	form, err := hybrid.NewForm(loss, s.form.Family, s.Engine)
	if err != nil {
		return adapt.Discrete{}, err
	}
	if len(form.Held) != len(s.form.Held) || form.Order != s.form.Order {
		return adapt.Discrete{}, errors.ErrUnsupported // a constant that was 0 has brought in a higher derivative
	}
	o.ctx = ctx
	o.mesh, err = form.NewMesh(ctx, o.mesh.Partition, o.mesh.Degrees, o.mesh)
	return adapt.Discrete{Objective: &o, Use: func(packed []float64, f func(models.Model) error) error {
		x, m := o.unpack(packed), *s.model()
		m.pieces, m.origin = o.mesh.Pieces(x, o.level), &origin{loss, o.mesh, x}
		return f(&m)
	}}, err
}
