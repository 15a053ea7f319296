package hybrid

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Reading is what one cell shows of the model's error. Norms are squared.
type Reading struct {
	// These are energy norms of the rich solution and of its distance from the model, with the model's
	// misfit on the faces. The distance also has what the error elsewhere causes here.
	Norm, Distance, Misfit float64
	// Tail is the energy norm of the rich solution's highest degrees, and Jumps its misfit. They show
	// where the error arises.
	Tail, Jumps float64
	// Offset is the energy norm of an error as large as the solution itself, which rounding scales.
	Offset float64
	// Gaps and Tails are the distance and the highest degrees in L2, for each component.
	Gaps, Tails []float64
	// Decay is the ratio of the coefficients of the highest two degrees to those of the two before.
	// Earlier is the same two degrees down, or 0.
	Decay, Earlier float64
	// Variation says how much the tail varies along each input, for its extent.
	Variation []float64
	// Lean is where the tail's energy lies, from -1 to 1 along each input.
	Lean []float64
}

// Inspect compares a rich solution with a model.
func (m *Mesh) Inspect(ctx context.Context, rich, model []float64) ([]Reading, error) {
	readings := make([]Reading, len(m.elements))
	return readings, m.each(ctx, func(w *worker, i int) (err error) {
		r, e := &readings[i], m.elements[i]
		solution, own := w.load(i, rich), m.gather(nil, model, i)
		gap, tail := floats.SubTo(make([]float64, e.total), solution, own), make([]float64, e.total)
		copy(tail, solution[:e.size])
		for _, k := range e.levels[Coarse].cell {
			tail[k] = 0
		}
		norm := func(local []float64, kinds ...int) (sum float64) {
			for _, kind := range kinds {
				integrals, failure := w.integrate(m.Norm, kind, local, nil)
				if sum += floats.Sum(integrals); failure != nil {
					err = failure
				}
			}
			return sum
		}
		r.Norm, r.Distance, r.Misfit = norm(solution, inside), norm(gap, inside), norm(own, between, outside)
		r.Tail, r.Jumps = norm(tail, inside), norm(solution, between, outside)
		for c := range m.Components {
			square := func(v []float64) float64 {
				return e.volume * floats.Dot(v[e.starts[c]:e.starts[c+1]], v[e.starts[c]:e.starts[c+1]])
			}
			r.Gaps, r.Tails = append(r.Gaps, square(gap)), append(r.Tails, square(tail))
			if !m.Multiplier[c] {
				r.Offset += e.stiffness * square(solution) * math.Pow(float64(e.degree)/floats.Min(e.reaches(m.Form)), float64(2*m.NormOrder))
			}
		}
		w.readShape(r, solution, tail)
		return err
	})
}

// readShape looks at the component with the largest tail, of those that are no multipliers.
func (w *worker) readShape(r *Reading, solution, tail []float64) {
	m, e, c := w.mesh, w.element, 0
	for other, square := range r.Tails {
		if !m.Multiplier[other] && (m.Multiplier[c] || square > r.Tails[c]) {
			c = other
		}
	}
	var pairs [3]float64
	for k, v := range solution[e.starts[c]:e.starts[c+1]] {
		if pair := (e.degree - e.basis.Degrees[k]) / 2; pair < len(pairs) && k > 0 {
			pairs[pair] += v * v
		}
	}
	if r.Decay = math.Sqrt(pairs[0] / pairs[1]); e.degree > 5 {
		r.Earlier = math.Sqrt(pairs[1] / pairs[2])
	}
	p, inputs := e.patches[inside], m.Inputs()
	jets := w.jets(inside, tail)[c*len(m.Cell.Derivatives)*p.count:]
	r.Variation, r.Lean = make([]float64, inputs), make([]float64, inputs)
	energy := make([]float64, p.count)
	for k := range m.Dim {
		reach := e.frame.Reach(k)
		for q, slope := range jets[(1+k)*p.count:][:p.count] {
			share := p.weights[q] / e.volume * (reach * slope) * (reach * slope)
			energy[q] += share
			r.Variation[k] += share
		}
	}
	total := floats.Sum(energy)
	for k := range m.Dim {
		for q, x := range p.row(k) {
			r.Lean[k] += energy[q] * (x - e.frame.Center[k])
		}
		r.Lean[k] /= total * e.frame.Reach(k)
	}
	w.readParameters(r, tail[e.starts[c]:e.starts[c+1]])
}

// readParameters takes the variation along the parameters, in which the jets have no derivative.
func (w *worker) readParameters(r *Reading, tail []float64) {
	m, e := w.mesh, w.element
	if m.Inputs() == m.Dim {
		return
	}
	p, plain := e.patches[inside], make([]float64, piece.Count(m.Inputs(), e.degree))
	e.basis.AddPlain(plain, tail)
	function := piece.Piece{Frame: e.frame, Degree: e.degree, Coefficients: [][]float64{plain}}
	slopes := function.At(m.Family, piece.Exponents(m.Inputs(), 1)[1:], p.rows)
	for k := m.Dim; k < m.Inputs(); k++ {
		for q, slope := range slopes[k*p.count:][:p.count] {
			r.Variation[k] += p.weights[q] / e.volume * math.Pow(e.frame.Reach(k)*slope, 2)
		}
	}
}
