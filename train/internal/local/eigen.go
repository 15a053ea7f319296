package local

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/sparse"
)

func shifted(f *hybrid.Form) []hybrid.Term {
	return []hybrid.Term{{Operator: f.Loss, Factor: 1}, {Operator: f.Mass, Factor: -f.Shift}}
}

// massProduct multiplies by the mass matrix, which joins cells only if the mass has derivatives.
func massProduct(ctx context.Context, m *hybrid.Mesh) (func(dst, x []float64), error) {
	if value, constant := m.Face.Mass.Constant(); constant && value == 0 {
		return m.CellMatrix(ctx, m.Mass)
	}
	return func(dst, x []float64) {
		// Only the context's end can fail, and the caller looks at that.
		if _, product, err := m.Evaluate(ctx, m.Mass, x); err == nil {
			copy(dst, product)
		}
	}, nil
}

// refined adds iterative refinement to a solve with the shifted matrix. In second derivatives, the rounding
// of a small cell's matrix would act as a spring on its value, and the residual has none of that.
// If the spring is too stiff to be undone, the result is NaN.
func refined(ctx context.Context, m *hybrid.Mesh, mass func(dst, x []float64), solve func([]float64) []float64) func([]float64) []float64 {
	const most, enough = 10, 1e-8
	return func(load []float64) []float64 {
		x, weighted := solve(slices.Clone(load)), make([]float64, len(load))
		for last, size, k := floats.Dot(x, load), floats.Dot(x, load), 0; k < most; k++ {
			_, left, err := m.Evaluate(ctx, m.Loss, x)
			if err != nil {
				return x
			}
			mass(weighted, x)
			floats.AddScaled(floats.SubTo(left, load, left), m.Shift, weighted)
			correction := solve(slices.Clone(left))
			floats.Add(x, correction)
			// The squares fall by a constant factor, which tells that of the next correction.
			square := floats.Dot(correction, left)
			if square*square <= enough*enough*size*last || k > 0 && square <= enough*size {
				return x
			}
			last = square
		}
		floats.Scale(math.NaN(), x)
		return x
	}
}

// solveModes finds the lowest eigenpairs on the rich level. Their Ritz projections are the model's
// modes, so the two need no matching, even where eigenvalues are equal.
func (s *Space) solveModes(ctx context.Context, found *solution) error {
	m := found.mesh
	mass, err := massProduct(ctx, m)
	if err != nil {
		return err
	}
	factor, err := m.Factor(ctx, hybrid.System{Terms: shifted(m.Form)})
	var solvers [2]func([]float64) []float64
	for level := 0; level < len(solvers) && err == nil; level++ {
		if solvers[level], err = factor.Solver(ctx, hybrid.Level(level)); err == nil && m.Order > 1 {
			solvers[level] = refined(ctx, m, mass, solvers[level])
		}
	}
	if errors.Is(err, dense.ErrIndefinite) && m.Shift > -math.MaxFloat64/4 && s.loss.Problem().Penalty == 0 {
		// The sample that gave the shift has missed a deep well.
		m.Shift -= 3*math.Abs(m.Shift) + 1/(m.Length*m.Length)
		return s.solveModes(ctx, found)
	}
	if errors.Is(err, dense.ErrIndefinite) {
		return refusal("loss.penalty is too small for a local model's cells: leave it out")
	}
	if err != nil {
		return err
	}
	pencil := sparse.Pencil{Size: m.Len(), Shift: m.Shift, Mass: mass, Solve: func(x []float64) { copy(x, solvers[hybrid.Rich](x)) }}
	modes, err := sparse.Lowest(ctx, pencil, m.Modes, max(s.enough(), 1e-11), s.state.Starts)
	if err != nil {
		return err
	}
	if len(modes.Values) < m.Modes {
		return refusal("the first cells hold fewer than %d modes", m.Modes)
	}
	found.rich = modes.Vectors
	return found.project(modes.Values, mass, solvers[hybrid.Coarse])
}

// project makes the model's modes, and turns both levels' modes so that the model's are its own
// Ritz vectors.
func (found *solution) project(values []float64, mass func(dst, x []float64), solve func([]float64) []float64) error {
	m, k := found.mesh, len(values)
	loads, projections, weighted := make([][]float64, k), make([][]float64, k), make([]float64, m.Len())
	for i, x := range found.rich {
		loads[i] = make([]float64, len(x))
		mass(loads[i], x)
		floats.Scale(values[i]-m.Shift, loads[i])
		projections[i] = solve(loads[i])
	}
	stiffness, inertia := mat.NewDense(k, k, nil), mat.NewDense(k, k, nil)
	for i, x := range projections {
		mass(weighted, x)
		for j, y := range projections {
			stiffness.Set(i, j, floats.Dot(loads[i], y))
			inertia.Set(i, j, floats.Dot(weighted, y))
		}
	}
	found.coarse, found.eigenvalues = projections, values
	if independent := dense.Cholesky(inertia) == nil; !independent {
		return nil // the model is too small for so many modes, as its estimate will say
	}
	dense.SolveLowerMatrix(inertia, stiffness)
	reduced := mat.DenseCopyOf(stiffness.T())
	dense.SolveLowerMatrix(inertia, reduced)
	var eigen mat.EigenSym
	var turn mat.Dense
	if !eigen.Factorize(mat.NewSymDense(k, reduced.RawMatrix().Data), true) {
		return errors.New("the eigenvalues are not finite")
	}
	eigen.VectorsTo(&turn)
	dense.SolveLowerTMatrix(inertia, &turn)
	found.eigenvalues = eigen.Values(nil)
	floats.AddConst(m.Shift, found.eigenvalues)
	found.rich, found.coarse = turned(found.rich, &turn), turned(projections, &turn)
	for i, x := range found.coarse {
		var mean float64
		for cell := range m.Degrees {
			mean += m.Volume(cell) * m.Coefficients(x, cell, 0)[0]
		}
		normalise(x, 1, mean)
		normalise(found.rich[i], 1, mean)
	}
	return nil
}

func turned(vectors [][]float64, turn *mat.Dense) [][]float64 {
	out := make([][]float64, len(vectors))
	for j := range out {
		out[j] = make([]float64, len(vectors[0]))
		for i, x := range vectors {
			floats.AddScaled(out[j], turn.At(i, j), x)
		}
	}
	return out
}

// normalise divides x by the root of its square norm, with the given sign.
func normalise(x []float64, square, sign float64) {
	floats.Scale(math.Copysign(1/math.Sqrt(square), sign), x)
}
