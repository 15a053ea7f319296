package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// motions are the affine functions on one piece of the domain that the loss does not feel: an
// offset under flux conditions, a rigid motion, a constant pressure.
type motions struct {
	// candidates are 1 and each coordinate, in each component.
	candidates []candidate
	free       []motion
}

// candidate is (x[axis] - origin) / unit in one component, or 1 if the axis is negative.
type candidate struct {
	component, axis int
	origin, unit    float64
}

type motion struct {
	// inside is a point of the piece.
	inside  []float64
	weights []float64
}

// affine returns a sum of candidates on the cells that on allows.
func (all *motions) affine(form *hybrid.Form, weights []float64, on func(cell int) bool) hybrid.Function {
	return func(cell int, derivatives [][]int, points []float64) []float64 {
		count := len(points) / form.Inputs()
		jets := make([]float64, form.Components*len(derivatives)*count)
		for k, c := range all.candidates {
			for j := 0; j < len(derivatives) && weights[k] != 0 && on(cell); j++ {
				row := jets[(c.component*len(derivatives)+j)*count:][:count]
				switch order := piece.Order(derivatives[j]); {
				case order == 0 && c.axis < 0:
					floats.AddConst(weights[k], row)
				case order == 0:
					for q, x := range points[c.axis*count:][:count] {
						row[q] += weights[k] * (x - c.origin) / c.unit
					}
				case order == 1 && c.axis >= 0 && derivatives[j][c.axis] == 1:
					floats.AddConst(weights[k]/c.unit, row)
				}
			}
		}
		return jets
	}
}

func (s *Space) findMotions(ctx context.Context, m *hybrid.Mesh) (*motions, error) {
	all, d := &motions{}, s.loss.Problem().Domain
	if m.Modes > 0 || m.Weights != nil {
		return all, nil
	}
	lower, upper := d.Bounds()
	var slanted []float64
	for c := range m.Components {
		all.candidates, slanted = append(all.candidates, candidate{component: c, axis: -1}), append(slanted, 0.5)
		for k := range m.Dim {
			if !slices.Contains(domain.PeriodicAxes(d), k) {
				all.candidates, slanted = append(all.candidates, candidate{c, k, (lower[k] + upper[k]) / 2, m.Length}), append(slanted, 0.01)
			}
		}
	}
	everywhere := func(int) bool { return true }
	functions := make([]hybrid.Function, len(all.candidates))
	for k := range functions {
		weights := make([]float64, len(functions))
		weights[k] = 1
		functions[k] = all.affine(m.Form, weights, everywhere)
	}
	var state []float64
	if !m.Linear { // at zero, a nonlinear loss may feel nothing at all
		var err error
		if state, err = m.Project(ctx, all.affine(m.Form, slanted, everywhere)); err != nil {
			return nil, err
		}
	}
	grams, sizes, err := m.Gram(ctx, m.Loss, state, functions)
	if err != nil {
		return nil, err
	}
	first := map[int]int{}
	for i, cell := range m.Partition.Cells {
		if j, seen := first[cell.Piece]; seen {
			grams[j].Add(grams[j], grams[i])
			floats.Add(sizes[j], sizes[i])
		} else {
			first[cell.Piece] = i
		}
	}
	for piece := range m.Partition.Pieces {
		for _, weights := range all.nullSpace(m.Form, grams[first[piece]], sizes[first[piece]]) {
			all.free = append(all.free, motion{m.Partition.Cells[first[piece]].Inside, weights})
		}
	}
	if len(all.free) > 0 && !m.Symmetric {
		return nil, illPosed("has no unique solution: nothing fixes the offset on the piece of the domain at %s", s.place(all.free[0].inside))
	}
	return all, nil
}

// nullSpace returns the combinations of candidates whose terms in a Gram matrix cancel to rounding.
func (all *motions) nullSpace(form *hybrid.Form, gram *mat.Dense, sizes []float64) (vectors [][]float64) {
	const rounding = 1e-11
	n := len(sizes)
	if !finite.All(gram.RawMatrix().Data...) {
		return nil
	}
	scales := make([]float64, n)
	for k, size := range sizes {
		if scales[k] = 1 / math.Sqrt(size); size == 0 {
			scales[k] = 0
		}
	}
	for k, c := range all.candidates {
		switch {
		case form.Multiplier[c.component]:
			// It has no energy of its own, so its slopes' coupling with the others gives its scale.
			var coupling float64
			for l, other := range all.candidates {
				for j := 0; j < n && other.component == c.component; j++ {
					if sizes[j] > 0 {
						coupling = max(coupling, math.Abs(gram.At(l, j))/math.Sqrt(sizes[j]))
					}
				}
			}
			scales[k] = 1 / math.Max(coupling, math.SmallestNonzeroFloat64*0x1p600)
		case scales[k] == 0:
			scales[k] = max(floats.Max(scales), math.SmallestNonzeroFloat64*0x1p600)
		}
	}
	scaled := mat.NewDense(n, n, nil)
	scaled.Apply(func(k, l int, v float64) float64 { return scales[k] * v * scales[l] }, gram)
	// A multiplier's slopes are no motion, though few candidates may fail to show that.
	for k, c := range all.candidates {
		if form.Multiplier[c.component] && c.axis >= 0 {
			scaled.SetCol(k, make([]float64, n))
			scaled.SetRow(k, make([]float64, n))
			scaled.Set(k, k, 1)
		}
	}
	var svd mat.SVD
	var right mat.Dense
	if !svd.Factorize(scaled, mat.SVDFull) {
		return nil
	}
	svd.VTo(&right)
	for j, value := range svd.Values(nil) {
		if value < rounding {
			vector := mat.Col(nil, j, &right)
			for k, v := range vector {
				if math.Abs(v) < 1e3*rounding {
					vector[k] = 0
				}
			}
			floats.Mul(vector, scales)
			floats.Scale(1/floats.Norm(vector, math.Inf(1)), vector)
			vectors = append(vectors, vector)
		}
	}
	return vectors
}

// gauge holds the motions on a mesh. They are orthonormal in L2, and the solution is orthogonal to them.
type gauge struct {
	vectors, weighted [][]float64
	// pins lists them under the largest cell of their piece.
	pins map[int][][]float64
}

func (s *Space) gaugeOn(ctx context.Context, m *hybrid.Mesh) (g gauge, err error) {
	if s.motions == nil {
		if s.motions, err = s.findMotions(ctx, m); err != nil {
			return g, err
		}
	}
	if len(s.motions.free) == 0 {
		return g, nil
	}
	g.pins = map[int][][]float64{}
	cells, locator, coarse := m.Partition.Cells, m.Partition.Locator(), objective{mesh: m, entries: m.Unknowns(hybrid.Coarse)}
	for _, free := range s.motions.free {
		largest := locator.Locate(free.inside)
		on := func(cell int) bool { return cells[cell].Piece == cells[largest].Piece }
		z, err := m.Project(ctx, s.motions.affine(m.Form, free.weights, on))
		if err != nil {
			return g, err
		}
		z = coarse.unpack(coarse.pack(z))
		g.remove(z)
		weighted := make([]float64, len(z))
		for i := range cells {
			for c := range m.Components {
				floats.ScaleTo(m.Coefficients(weighted, i, c), m.Volume(i), m.Coefficients(z, i, c))
			}
			if on(i) && m.Volume(i) > m.Volume(largest) {
				largest = i
			}
		}
		square := floats.Dot(weighted, z)
		normalise(z, square, 1)
		normalise(weighted, square, 1)
		g.vectors, g.weighted = append(g.vectors, z), append(g.weighted, weighted)
		if floats.Norm(massTimes(m, z), 1) > 0 { // a multiplier is held by its compliance
			g.pins[largest] = append(g.pins[largest], z)
		}
	}
	return g, nil
}

// remove takes the motions out of a solution.
func (g gauge) remove(x []float64) {
	for k, z := range g.vectors {
		floats.AddScaled(x, -floats.Dot(g.weighted[k], x), z)
	}
}

// balance takes out of a load the even source that would drive a motion.
func (g gauge) balance(load []float64) {
	for k, z := range g.vectors {
		floats.AddScaled(load, -floats.Dot(z, load), g.weighted[k])
	}
}

// checkBalance refuses loads that drive a motion by more than quadrature explains.
func (s *Space) checkBalance(ctx context.Context, g gauge, found *solution) error {
	if len(g.vectors) == 0 {
		return nil
	}
	m := found.mesh
	_, left, err := m.Evaluate(ctx, m.Loss, found.rich[0])
	if err != nil {
		return err
	}
	_, load, err := m.Evaluate(ctx, m.Loss, nil)
	for k := 0; k < len(g.vectors) && err == nil; k++ {
		var size float64
		for i := range m.Degrees {
			for c := range m.Components {
				if own := m.Coefficients(load, i, c); floats.Norm(m.Coefficients(g.vectors[k], i, c), 1) > 0 {
					size += floats.Dot(own, own) / m.Volume(i)
				}
			}
		}
		if drive := math.Abs(floats.Dot(g.vectors[k], left)); drive > max(s.Tolerance, 1e-6)*math.Sqrt(size) && size > 0 {
			found.refusal = illPosed("has no solution: nothing holds the piece of the domain at %s, and its sources and boundary data do not balance",
				s.place(s.motions.free[k].inside))
			// What an even load leaves is rounding, which no cells resolve: do not wait for the last ones.
			const gross, sure = 0.5, 2
			if drive > gross*math.Sqrt(size) && len(s.state.Estimates) >= sure {
				return found.refusal
			}
		}
	}
	return err
}
