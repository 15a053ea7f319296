package local

import (
	"context"
	"slices"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// Integrator takes the same integrals of one snapshot after another. It compiles them once, and keeps
// the cells while the snapshots do.
type Integrator struct {
	form      *hybrid.Form
	densities *hybrid.Operator
	loss      *losses.Loss
	wanted    *losses.Loss
	tree      *partition.Tree
	cells     *partition.Partition
}

// NewIntegrator prepares integrals for models of the same kind as m.
func NewIntegrator(m *Model, problem losses.Problem, integrals []losses.Integral) (_ *Integrator, err error) {
	in := &Integrator{}
	if in.loss, in.form, err = m.formOf(problem); err != nil {
		return nil, err
	}
	if in.wanted, err = losses.Custom(problem, integrals, nil); err != nil {
		return nil, err
	}
	broken, err := in.loss.BrokenIntegrals(integrals)
	in.densities = in.form.NewOperator(broken, func(s *losses.JetSite) hybrid.Weak { return hybrid.Weak{Densities: s.Densities} })
	return in, err
}

// Integrate is Model.Integrate.
func (in *Integrator) Integrate(ctx context.Context, m *Model) (_ []float64, err error) {
	const accuracy = 1e-8
	if in.tree == nil || !slices.Equal(in.tree.Axis, m.tree.Axis) || !slices.Equal(in.tree.At, m.tree.At) {
		cells, err := partition.Restore(ctx, domain.Base(in.loss.Problem().Domain), optionsFor(in.loss, in.wanted), m.tree)
		if err == nil {
			cells, err = cells.Unmerged(ctx)
		}
		if err == nil {
			cells, _, err = seeData(ctx, in.wanted, cells, accuracy)
		}
		if err != nil {
			return nil, err
		}
		in.tree, in.cells = m.tree, cells
	}
	return m.integrate(ctx, in.form, in.densities, in.cells, accuracy)
}
