package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// Motion is an affine function whose addition leaves a solution a solution: an offset, a rigid
// motion of a body that nothing holds, or the constant in a pressure.
type Motion struct {
	Origin []float64
	// Coefficients has, for each component, its value at the Origin and then its slope along each axis.
	Coefficients []float64
}

// Of returns the motion at the points x.
func (m Motion) Of(x graph.Expr) graph.Expr {
	width := 1 + len(m.Origin)
	return stack(each(len(m.Coefficients)/width, func(c int) graph.Expr {
		g, row := x.Graph(), m.Coefficients[c*width:][:width]
		return graph.Shift(row[0], graph.Dot(g.Vector(row[1:]...), graph.Sub(graph.Slice(x, 0, len(m.Origin)), g.Vector(m.Origin...))))
	}))
}

// Motions returns an orthonormal basis of those that the problem leaves open. The solution is the
// one that is orthogonal to them. Of an eigenvalue problem, only motions without mass count.
func (l *Loss) Motions() []Motion { return l.traits.motions }

func (b *builder) middle() []float64 {
	lower, upper := b.problem.Domain.Bounds()
	floats.Add(lower, upper)
	floats.Scale(0.5, lower)
	return lower[:b.interior.Dim]
}

// requirement is something that a motion must leave as it is, on a site. Its change is measured
// against that of scale, in which nothing cancels.
type requirement struct {
	at           *site
	value, scale graph.Expr
}

// requirements are the problem's strong form, with the cheapest and the strictest first.
func (b *builder) requirements() (all []requirement) {
	s, conditions := b.boundary, b.conditions()
	add := func(at *site, values ...graph.Expr) {
		for _, value := range values {
			all = append(all, requirement{at, value, value})
		}
	}
	for _, f := range b.traits.fields {
		all = append(all, requirement{s, stack(conditions.value[f.first:][:f.size]), f.of(s.formal.U)})
	}
	add(s, conditions.gradient...)
	for _, c := range conditions.each {
		if c.level == onExpression {
			add(s, where(c.applies, c.quantity))
		} else if !c.isDirichlet() {
			add(s, where(c.applies, graph.Mul(c.robin, c.quantity)))
		}
	}
	if b.hasFlux() {
		t := b.fluxTerms(b.lagrangian(s))
		all = append(all, requirement{s, stack(b.fluxMisfits(t)), stack(t.traction)})
	}
	if b.name == rayleighName {
		add(b.interior, graph.Grad(b.mass(b.interior), b.interior.formal.U))
	}
	terms, combine := b.withExtra(nil, func([]graph.Expr) graph.Expr { return b.graph.Scalar(0) })
	for i, t := range terms {
		at := b.sites[t.site]
		for _, p := range at.u.Partials(t.density) {
			add(at, graph.Grad(t.density, p.Expr))
		}
		if stand, total := b.combined(len(terms), combine, TermExtra); graph.Degree(graph.Grad(total, stand[i]), stand...) > 0 {
			add(at, t.density)
		}
	}
	add(b.interior, b.residuals()...)
	return all
}

func boolean(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// candidates returns affine functions that each change one component along one axis. They have
// about equal norms, so that the fields' units drop out.
func (b *builder) candidates() (all [][]float64) {
	const most = 200 // beyond that, only offsets are looked for
	width, periodic := 1+b.interior.Dim, domain.PeriodicAxes(b.problem.Domain)
	for k := range width {
		for c := range b.components {
			f := b.traits.fieldOf(c)
			if k > 0 && (slices.Contains(periodic, k-1) || b.isSimple() || width*b.components > most) {
				continue
			}
			candidate := make([]float64, width*b.components)
			candidate[c*width+k] = math.Pow(b.length, float64(b.normOrder(*f)-min(k, 1))) / math.Sqrt(f.weight)
			all = append(all, candidate)
		}
	}
	return all
}

// nullTolerance is the share of a requirement's change that counts as rounding.
const nullTolerance = 1e-10

// findMotions returns the combinations of the candidates that meet all requirements: those of the
// equations linearised at rest and, if they are nonlinear, at the trial function.
func (s sample) findMotions() []Motion {
	candidates, origin := s.candidates(), s.middle()
	coefficients := graph.NewVariable("motion", s.components, 1+len(origin))
	null := mat.NewDense(len(candidates), len(candidates), nil)
	for i := range candidates {
		null.Set(i, i, 1)
	}
	for _, r := range s.requirements() {
		states := []func(graph.Expr) graph.Expr{r.at.atRest, r.at.bind}
		motion := graph.MatMul(s.graph.Use(coefficients), graph.Stack(s.graph.Scalar(1), graph.Sub(r.at.inSpace(r.at.X), s.graph.Vector(origin...))))
		for _, state := range states[:min(r.at.degree(r.value), 2)] {
			change := func(e graph.Expr) graph.Expr {
				return state(r.at.delta.Of(stack(each(e.Rows(), func(i int) graph.Expr { return r.at.variation(graph.Row(e, i), 0) })), motion))
			}
			run := s.program(r.at, change(r.value), change(r.scale))
			var changes [][]float64
			scale := 0.0
			for _, candidate := range candidates {
				copy(coefficients.Data(), candidate)
				results := run()
				changes, scale = append(changes, finiteOnly(results[0])), max(scale, floats.Norm(finiteOnly(results[1]), 2))
			}
			if null = restrict(null, changes, nullTolerance*scale); null == nil {
				return nil
			}
		}
	}
	var motions []Motion
	for _, shares := range echelon(null) {
		m := Motion{origin, make([]float64, len(candidates[0]))}
		for i, share := range shares {
			floats.AddScaled(m.Coefficients, share, candidates[i])
		}
		motions = append(motions, m)
	}
	return motions
}

func finiteOnly(values []float64) []float64 {
	for i, v := range values {
		if !finite(v) {
			values[i] = 0
		}
	}
	return values
}

// restrict returns the combinations of a basis's rows that change nothing, or nil if none does.
// Changes has the effect of each coordinate.
func restrict(basis *mat.Dense, changes [][]float64, tolerance float64) *mat.Dense {
	count, _ := basis.Dims()
	if len(changes[0]) == 0 {
		return basis
	}
	// Gram and Schmidt's method, twice over, leaves a small triangle with the same singular values.
	triangle, done := mat.NewDense(count, count, nil), [][]float64{}
	for j := range count {
		v := make([]float64, len(changes[0]))
		for i, share := range basis.RawRowView(j) {
			floats.AddScaled(v, share, changes[i])
		}
		for k := range 2 * j {
			share := floats.Dot(done[k%j], v)
			floats.AddScaled(v, -share, done[k%j])
			triangle.Set(k%j, j, triangle.At(k%j, j)+share)
		}
		if length := math.Sqrt(floats.Dot(v, v)); length > tolerance/100 {
			triangle.Set(j, j, length)
			floats.Scale(1/length, v)
		} else {
			clear(v)
		}
		done = append(done, v)
	}
	var svd mat.SVD
	if !svd.Factorize(triangle, mat.SVDFullV) {
		return nil
	}
	rank := floats.Count(func(v float64) bool { return v > tolerance }, svd.Values(nil))
	if rank == count {
		return nil
	}
	var right, kept mat.Dense
	svd.VTo(&right)
	kept.Mul(right.Slice(0, count, rank, count).T(), basis)
	return &kept
}

// echelon returns the reduced row echelon form of orthonormal rows, which parts the motions of different fields.
func echelon(m *mat.Dense) (rows [][]float64) {
	const smallestPivot, rounding = 1e-6, 1e-11
	count, width := m.Dims()
	for i := range count {
		rows = append(rows, m.RawRowView(i))
	}
	for j, done := 0, 0; j < width && done < count; j++ {
		slices.SortStableFunc(rows[done:], func(a, b []float64) int { return int(math.Copysign(1, math.Abs(b[j])-math.Abs(a[j]))) })
		if math.Abs(rows[done][j]) < smallestPivot {
			continue
		}
		floats.Scale(1/rows[done][j], rows[done])
		for i, row := range rows {
			if i != done {
				floats.AddScaled(row, -row[j], rows[done])
			}
		}
		done++
	}
	m.Apply(func(_, _ int, v float64) float64 { return v * boolean(math.Abs(v) > rounding) }, m)
	return rows
}
