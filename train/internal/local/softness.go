package local

import (
	"context"
	"fmt"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// undershoot is the share of its mean size by which a diffusion may be negative in a cell, as it is
// by a little beside the front of one that vanishes.
const undershoot = 0.01

// negativeDiffusion says where a solution's diffusion is negative, or gives nil.
func (s *Space) negativeDiffusion(ctx context.Context, m *hybrid.Mesh, x []float64) (fault, err error) {
	if s.form.Cell.Softness == (graph.Expr{}) {
		return nil, nil
	}
	if s.softness == nil {
		s.softness = s.form.NewOperator(s.form.Broken, func(site *losses.JetSite) hybrid.Weak {
			if site != s.form.Cell {
				return hybrid.Weak{}
			}
			return hybrid.Weak{Densities: []graph.Expr{graph.Abs(site.Softness), graph.Min(site.Softness, site.X.Graph().Scalar(0))}}
		})
	}
	cells, err := m.IntegrateCells(ctx, s.softness, x)
	var size, volume, lowest float64
	worst := 0
	for i := 0; i < len(cells) && err == nil; i++ {
		if size, volume = size+cells[i][0], volume+m.Volume(i); cells[i][1]/m.Volume(i) < lowest {
			lowest, worst = cells[i][1]/m.Volume(i), i
		}
	}
	if lowest < -undershoot*size/volume {
		fault = fmt.Errorf("the diffusion turns negative near %s", s.place(m.Partition.Cells[worst].Inside))
	}
	return fault, err
}

// checkDiffusion refuses a steady solution whose diffusion is negative, once cells are fine enough to be sure.
func (s *Space) checkDiffusion(ctx context.Context, found *solution) error {
	fault, err := s.negativeDiffusion(ctx, found.mesh, found.rich[0])
	if fault == nil {
		return err
	}
	found.refusal = &losses.Error{Term: losses.TermDiffusion, Err: fmt.Errorf("%w: no solution keeps it positive", fault)}
	const sure = 3
	if len(s.state.Estimates) >= sure {
		return found.refusal
	}
	return nil
}
