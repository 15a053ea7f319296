package local

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/optim"
)

// Objective implements adapt.Space.
func (s *Space) Objective(ctx context.Context) (optim.Objective, []float64, error) {
	if s.form.Modes > 1 || !s.form.Symmetric || slices.Contains(s.form.Multiplier, true) {
		return nil, nil, refusal("only direct and natural solve a local model's problem that is no minimum of one loss")
	}
	mesh, err := s.givenMesh(ctx)
	if err != nil {
		return nil, nil, err
	}
	if s.other, err = s.newObjective(ctx, mesh, hybrid.Coarse); err != nil {
		return nil, nil, err
	}
	start := make([]float64, mesh.Len())
	if !s.form.Linear || s.form.Modes > 0 {
		if start, err = s.firstGuess(ctx, s.other); err != nil {
			return nil, nil, err
		}
	}
	if s.form.Linear && s.form.Modes == 0 {
		return &quadratic{objective: s.other}, s.other.pack(start), nil
	}
	return s.other, s.other.pack(start), nil
}

// givenMesh is the last mesh, for the user's own loss.
func (s *Space) givenMesh(ctx context.Context) (*hybrid.Mesh, error) {
	if s.given == s.loss {
		return s.last.mesh, nil
	}
	form, err := hybrid.NewForm(s.given, s.form.Family, s.Engine)
	if err != nil {
		return nil, err
	}
	return form.NewMesh(ctx, s.last.mesh.Partition, s.last.mesh.Degrees, nil)
}

// Set implements adapt.Space.
func (s *Space) Set(x []float64) {
	s.last.coarse, s.last.model = [][]float64{s.other.unpack(x)}, nil
	s.other.gauge.remove(s.last.coarse[0])
}

// Finish implements adapt.Space.
func (s *Space) Finish(ctx context.Context) (summary adapt.Summary, err error) {
	defer s.keepToBudget()()
	last := s.last
	if last.refusal != nil {
		return summary, last.refusal
	}
	mesh := last.mesh
	if s.other != nil {
		mesh = s.other.mesh
	} else if s.given != s.loss {
		if mesh, err = s.solveGiven(ctx); err != nil {
			return summary, err
		}
	}
	if summary.Energy, _, err = lossAt(ctx, mesh, last.coarse[0]); err != nil {
		return summary, err
	}
	if mesh != last.mesh || s.other != nil {
		if err := s.remeasure(ctx, summary.Energy); err != nil {
			return summary, err
		}
	}
	summary.Eigenvalues, summary.Estimate, summary.Penalty = last.eigenvalues, last.relative, s.given.Problem().Penalty
	summary.Worst = mesh.Partition.Cells[floats.MaxIdx(last.shares)].Inside
	if s.Exact != nil {
		if summary.L2, summary.H1, err = s.errors(ctx, true); err != nil {
			return summary, err
		}
	}
	summary.Warnings, err = s.warnings(ctx)
	return summary, err
}

// solveGiven minimises a loss with the user's own penalty, on the mesh that its consistent form chose.
func (s *Space) solveGiven(ctx context.Context) (*hybrid.Mesh, error) {
	mesh, err := s.givenMesh(ctx)
	if err != nil {
		return nil, err
	}
	given := &solution{mesh: mesh}
	s.state.Starts = s.last.rich
	if err := s.solveEquation(ctx, given); err != nil {
		return nil, err
	}
	s.last.coarse, s.last.trouble, s.last.model = given.coarse, given.trouble, nil
	return mesh, nil
}

// remeasure estimates the error of a solution that the stages did not make themselves.
func (s *Space) remeasure(ctx context.Context, loss float64) (err error) {
	last := s.last
	if s.form.Modes > 0 {
		mass, err := massProduct(ctx, last.mesh)
		if err != nil {
			return err
		}
		x, weighted := last.coarse[0], make([]float64, last.mesh.Len())
		mass(weighted, x)
		normalise(x, floats.Dot(weighted, x), floats.Dot(weighted, last.rich[0]))
		last.eigenvalues = []float64{loss}
	}
	last.model = nil
	last.estimate, err = s.measure(ctx, last)
	return err
}

func (s *Space) warnings(ctx context.Context) (all []adapt.Warning, err error) {
	if s.last.trouble != nil {
		all = append(all, *s.last.trouble)
	}
	if s.state.Unseen != nil {
		all = append(all, adapt.Warning{Kind: "data", Text: fmt.Sprintf(
			"the data have too many narrow features, as near %s, to prove that none falls between the points", s.place(s.state.Unseen))})
	}
	if places := s.state.Singular; len(places) > 0 {
		const listed = 4
		var names []string
		for _, b := range places[:min(len(places), listed)] {
			names = append(names, s.place(b.Center))
		}
		if len(places) > listed {
			names = append(names, "more places")
		}
		all = append(all, adapt.Warning{Kind: adapt.Singular, Text: fmt.Sprintf(
			"the solution's energy is infinite at %s, as at a point load or where boundary data jump: the estimate holds from %.2g away, "+
				"and the energy and integrals of the gradient's square mean nothing", strings.Join(names, ", "), singularReach*s.form.Length)})
	}
	if s.loss.Name() != "residual" {
		return all, nil
	}
	warning, err := s.residualWarning(ctx)
	return append(all, warning...), err
}

// residualWarning compares a least-squares loss with the size of the terms that should cancel in it.
func (s *Space) residualWarning(ctx context.Context) ([]adapt.Warning, error) {
	sizes, err := s.last.mesh.Integrate(ctx, s.form.Diagonal, s.last.rich[0])
	if err != nil {
		return nil, err
	}
	loss, _, err := lossAt(ctx, s.last.mesh, s.last.rich[0])
	if err != nil {
		return nil, err
	}
	atZero, _, err := lossAt(ctx, s.last.mesh, make([]float64, s.last.mesh.Len()))
	// The residual has a derivative more than the error that is estimated, and is larger by up to this factor.
	const slack, rounding = 100, 1e-20
	if allowed := slack * max(s.last.relative, s.Tolerance); 2*loss > min(allowed*allowed, 0.01)*sizes[0] && loss > rounding*atZero {
		return []adapt.Warning{{Kind: adapt.Residual, Text: fmt.Sprintf("the residual stays far from zero (the loss is %.3g): the equation may "+
			"have no solution, or none with the derivatives that a residual needs, as at a re-entrant corner; an energy has no such need", loss)}}, err
	}
	return nil, err
}

// place writes a point without the digits that only tell its cell from the next.
func (s *Space) place(x []float64) string {
	coordinates := make([]string, s.form.Dim)
	for k := range coordinates {
		if coordinates[k] = fmt.Sprintf("%.6g", x[k]); max(x[k], -x[k]) < 1e-9*s.form.Length {
			coordinates[k] = "0"
		}
	}
	return "(" + strings.Join(coordinates, ", ") + ")"
}
