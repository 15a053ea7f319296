package local

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// origin is what a model was solved from.
type origin struct {
	loss *losses.Loss
	mesh *hybrid.Mesh
	x    []float64
}

// Integrate returns integrals of the model, on cells that follow both it and the integrands.
func (m *Model) Integrate(ctx context.Context, problem losses.Problem, integrals []losses.Integral) ([]float64, error) {
	loss, form, err := m.formOf(problem)
	if err != nil {
		return nil, err
	}
	wanted, err := losses.Custom(problem, integrals, nil)
	if err != nil {
		return nil, err
	}
	broken, err := loss.BrokenIntegrals(integrals)
	if err != nil {
		return nil, err
	}
	// An integral needs no more digits than the square of the model's error gives it.
	accuracy := 1e-10
	if m.errors != nil {
		accuracy = min(max(floats.Dot(m.errors, m.errors), 1e-13), 1e-6)
	}
	var cells *partition.Partition
	if m.origin != nil && !cutsFurther(loss, wanted) {
		cells = m.origin.mesh.Partition
	} else if cells, err = partition.Restore(ctx, domain.Base(problem.Domain), optionsFor(loss, wanted), m.tree); err != nil {
		return nil, err
	}
	if cells, err = cells.Unmerged(ctx); err != nil { // or a piece would be evaluated beyond its cell
		return nil, err
	}
	if cells, _, err = seeData(ctx, wanted, cells, accuracy); err != nil {
		return nil, err
	}
	densities := form.NewOperator(broken, func(s *losses.JetSite) hybrid.Weak { return hybrid.Weak{Densities: s.Densities} })
	return m.integrate(ctx, form, densities, cells, accuracy)
}

func (m *Model) formOf(problem losses.Problem) (loss *losses.Loss, form *hybrid.Form, err error) {
	switch {
	case m.origin != nil && m.origin.loss.Problem().Domain == problem.Domain:
		return m.origin.loss, m.origin.mesh.Form, nil
	case problem.Residual != nil || problem.Residuals != nil:
		loss, err = losses.Residual(problem)
	default:
		loss, err = losses.Nitsche(problem)
	}
	if err != nil {
		return nil, nil, err
	}
	form, err = hybrid.NewForm(loss, m.family, graph.Compiled)
	return loss, form, err
}

// cutsFurther reports whether the second loss has interfaces that the first lacks.
func cutsFurther(first, second *losses.Loss) bool {
	x := graph.New().NewPointSet().Input(domain.Base(first.Problem().Domain).Dim())
	count := func(o partition.Options) int { return len(o.Interfaces(x)) + len(o.BoundaryInterfaces(x)) }
	return count(optionsFor(first, second)) > count(optionsFor(first))
}

// integrate divides the cells on which two Gauss rules disagree, until they agree to an accuracy
// or the work is spent.
func (m *Model) integrate(ctx context.Context, form *hybrid.Form, o *hybrid.Operator, p *partition.Partition, accuracy float64) ([]float64, error) {
	const moreNodes, rounds = 2, 40
	budget := len(p.Cells) + 4000>>(2*max(form.Inputs()-2, 0))
	type integrals struct {
		hybrid.Sums
		doubts []float64
	}
	known := map[uint64]integrals{}
	for round := 0; ; round++ {
		var fresh []int
		for i, cell := range p.Cells {
			if _, done := known[cell.ID]; !done {
				fresh = append(fresh, i)
			}
		}
		u, degree := m.onCellsOf(p, form.Components)
		first, err := form.IntegratePieces(ctx, o, p, fresh, func(cell int) int { return degree(cell) - moreNodes }, u)
		if err != nil {
			return nil, err
		}
		second, err := form.IntegratePieces(ctx, o, p, fresh, degree, u)
		if err != nil {
			return nil, err
		}
		for k, i := range fresh {
			floats.Sub(first[k].Values, second[k].Values)
			known[p.Cells[i].ID] = integrals{second[k], first[k].Values}
		}
		count := len(known[p.Cells[0].ID].Values)
		values, sizes, doubts := make([]float64, count), make([]float64, count), make([]float64, len(p.Cells))
		for _, cell := range p.Cells {
			floats.Add(values, known[cell.ID].Values)
			floats.Add(sizes, known[cell.ID].Sizes)
		}
		for i, cell := range p.Cells {
			for k, doubt := range known[cell.ID].doubts {
				doubts[i] = max(doubts[i], ratio(math.Abs(doubt), sizes[k]))
			}
		}
		level := max(threshold(doubts, accuracy), floats.Max(doubts)/gain)
		var splits []partition.Split
		for i, doubt := range doubts {
			if doubt > level && p.Cells[i].Splittable != 0 {
				splits = append(splits, partition.Split{Cell: i, Axes: p.Cells[i].Splittable})
			}
		}
		if len(splits) == 0 || round == rounds || len(p.Cells)+len(splits)<<form.Dim > budget || !finite.All(values...) {
			return values, nil
		}
		if p, err = p.Refine(ctx, splits); err != nil {
			return nil, err
		}
	}
}

// Flux returns the integral of a component's flux along the normal over a part of the boundary, or
// all of it. A model that was read from a file has lost its face values, and returns errors.ErrUnsupported.
func (m *Model) Flux(ctx context.Context, problem losses.Problem, part string, component int) (float64, error) {
	if m.origin == nil || m.origin.loss.Name() == "residual" || m.origin.loss.Name() == "formula" {
		return 0, errors.ErrUnsupported
	}
	var patches []int
	if part != "" {
		var err error
		if patches, err = problem.Domain.Patches(part); err != nil {
			return 0, err
		}
	}
	return m.origin.mesh.Flux(ctx, m.origin.x, component, patches)
}
