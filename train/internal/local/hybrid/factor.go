package hybrid

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/sparse"
)

// System says which matrix to factor.
type System struct {
	// The matrix is the sum of the terms' tangents at X. If X is nil they must be constant: cells then
	// keep their part for later meshes.
	Terms []Term
	X     []float64
	// Kind is of the matrix without its multipliers.
	Kind dense.Kind
	// Pins has, for some cells, vectors that the matrix maps to zero. The factor is that of a matrix
	// which holds them in that cell, and so solves exactly for any balanced load.
	Pins map[int][][]float64
}

// Factor solves with a System on both levels.
type Factor struct {
	mesh      *Mesh
	kind      dense.Kind
	condensed []*condensed
	skeletons [2]*sparse.Factor
}

// condensed is an element's matrix with the cell's unknowns eliminated, on each level.
type condensed struct {
	terms        []Term
	kind         dense.Kind
	eliminations [2]*dense.Elimination
	complements  [2]*mat.Dense
}

// Factor condenses the cells. Each level's sparse factor is made when it is first used.
func (m *Mesh) Factor(ctx context.Context, s System) (*Factor, error) {
	f := &Factor{mesh: m, kind: s.Kind, condensed: make([]*condensed, len(m.elements))}
	var congruent sync.Map
	err := m.each(ctx, func(w *worker, i int) error {
		e, lasting := m.elements[i], s.X == nil && s.Pins[i] == nil
		if known := e.condensed; lasting && known != nil && known.kind == s.Kind && slices.Equal(known.terms, s.Terms) {
			f.condensed[i] = known
			return nil
		}
		all, err := w.allCouplings(s.Terms, w.load(i, s.X))
		if err != nil {
			return err
		}
		key, shares := e.shape, lasting && e.whole
		for _, c := range all {
			for k := 0; k < len(c.rows) && shares; k++ {
				key = key.with(c.rows[k]...)
			}
		}
		if twin, found := congruent.Load(key); shares && found {
			f.condensed[i], e.condensed = twin.(*condensed), twin.(*condensed)
			return nil
		}
		a := w.assemble(all)
		for _, vector := range s.Pins[i] {
			pin(block(a, 0, e.size, 0, e.size), vector[m.starts[i]:m.starts[i+1]])
		}
		if f.condensed[i], err = w.condense(a, s); lasting {
			e.condensed = f.condensed[i]
		}
		if shares && err == nil {
			congruent.Store(key, e.condensed)
		}
		return err
	})
	return f, err
}

func pin(a *mat.Dense, vector []float64) {
	var stiffness float64
	for k, v := range vector {
		stiffness += math.Abs(a.At(k, k)) * v * v
	}
	if square := floats.Dot(vector, vector); square > 0 {
		v := mat.NewVecDense(len(vector), vector)
		a.RankOne(a, max(stiffness/square, a.Trace()/float64(len(vector)*len(vector)))/square, v, v)
	}
}

// compliance lets a multiplier be eliminated with its cell, as in an augmented Lagrangian. The
// factor is then off by about this share, which iterative refinement removes.
const compliance = 1e-8

func (w *worker) relaxConstraints(a *mat.Dense) (relaxed bool) {
	e := w.element
	for c, multiplier := range w.mesh.Multiplier {
		if !multiplier {
			continue
		}
		var schur float64
		for i := e.starts[c]; i < e.starts[c+1]; i++ {
			for j, entry := range a.RawRowView(i) {
				if diagonal := a.At(j, j); diagonal > 0 {
					schur += entry * entry / diagonal
				}
			}
		}
		for i := e.starts[c]; i < e.starts[c+1]; i++ {
			a.Set(i, i, a.At(i, i)-compliance*schur/float64(e.starts[c+1]-e.starts[c]))
		}
		relaxed = true
	}
	return relaxed
}

func (w *worker) condense(a *mat.Dense, s System) (*condensed, error) {
	c, kind := &condensed{terms: s.Terms, kind: s.Kind}, s.Kind
	if w.relaxConstraints(a) && kind == dense.Definite {
		kind = dense.Symmetric
	}
	if err := w.condenseLevel(c, a, kind, Coarse); err != nil {
		return nil, err
	}
	return c, w.condenseLevel(c, a, kind, Rich)
}

// condenseLevel overwrites a on the rich level.
func (w *worker) condenseLevel(c *condensed, a *mat.Dense, kind dense.Kind, level Level) (err error) {
	unknowns := w.element.levels[level]
	n, own, part := len(unknowns.all), len(unknowns.cell), a
	if level == Coarse {
		part = matrixIn(&w.left, n, n)
		for i, row := range unknowns.all {
			from, to := a.RawRowView(row), part.RawRowView(i)
			for j, column := range unknowns.all {
				to[j] = from[column]
			}
		}
	}
	if c.eliminations[level], err = dense.Condense(kind, part, own); err != nil {
		return err
	}
	if n > own {
		c.complements[level] = mat.DenseCopyOf(block(part, own, n-own, own, n-own))
	}
	return nil
}

// analysis orders the faces of a level for elimination.
func (m *Mesh) analysis(level Level) *sparse.Analysis {
	if m.analyses[level] == nil {
		pattern := sparse.Pattern{Elements: m.sides}
		for _, f := range m.faces {
			pattern.Sizes = append(pattern.Sizes, len(f.appendUnknowns(nil, 0, len(m.Held), level)))
		}
		for _, cell := range m.Partition.Cells {
			pattern.Centers = append(pattern.Centers, cell.Center)
		}
		m.analyses[level] = sparse.Analyse(pattern)
	}
	return m.analyses[level]
}

// Solver returns the product with the inverse of the matrix on a level. It reads and sets only
// that level's entries, and returns a new vector.
func (f *Factor) Solver(ctx context.Context, level Level) (func(load []float64) []float64, error) {
	return f.solver(ctx, level, (*dense.Elimination).Forward, (*sparse.Factor).Solve, (*dense.Elimination).Backward)
}

// AdjointSolver is Solver for the transposed matrix.
func (f *Factor) AdjointSolver(ctx context.Context, level Level) (func(load []float64) []float64, error) {
	return f.solver(ctx, level, (*dense.Elimination).ForwardTransposed, (*sparse.Factor).SolveTransposed, (*dense.Elimination).BackwardTransposed)
}

func (f *Factor) solver(ctx context.Context, level Level, forward func(*dense.Elimination, []float64),
	solve func(*sparse.Factor, []float64), backward func(*dense.Elimination, []float64),
) (func(load []float64) []float64, error) {
	m := f.mesh
	if f.skeletons[level] == nil {
		var err error
		f.skeletons[level], err = m.analysis(level).Factor(ctx, f.kind, func(i int) *mat.Dense { return f.condensed[i].complements[level] })
		if err != nil {
			return nil, err
		}
	}
	// The faces' unknowns of the level are the skeleton's, in which face j begins at starts[j].
	var entries []int
	starts, room := make([]int, len(m.faces)+1), 0
	for j, face := range m.faces {
		entries = face.appendUnknowns(entries, m.starts[len(m.elements)+j], len(m.Held), level)
		starts[j+1] = len(entries)
	}
	for _, e := range m.elements {
		room += len(e.levels[level].all)
	}
	return func(load []float64) []float64 {
		x, skeleton, buffer := make([]float64, m.Len()), make([]float64, len(entries)), make([]float64, room)
		for k, entry := range entries {
			skeleton[k] = load[entry]
		}
		rest := buffer
		for i, e := range m.elements {
			own := e.levels[level].cell
			for k, entry := range own {
				rest[k] = load[m.starts[i]+entry]
			}
			forward(f.condensed[i].eliminations[level], rest[:len(e.levels[level].all)])
			rest = rest[len(own):]
			for _, j := range m.sides[i] {
				floats.Add(skeleton[starts[j]:starts[j+1]], rest[:starts[j+1]-starts[j]])
				rest = rest[starts[j+1]-starts[j]:]
			}
		}
		solve(f.skeletons[level], skeleton)
		for k, entry := range entries {
			x[entry] = skeleton[k]
		}
		for i, e := range m.elements {
			own := e.levels[level].cell
			local := buffer[:len(own)]
			for _, j := range m.sides[i] {
				local = append(local, skeleton[starts[j]:starts[j+1]]...)
			}
			backward(f.condensed[i].eliminations[level], local)
			for k, entry := range own {
				x[m.starts[i]+entry] = local[k]
			}
			buffer = buffer[len(local):]
		}
		return x
	}, nil
}

// Load returns the variation at zero of an operator that does not change. Each cell keeps its part for later meshes.
func (m *Mesh) Load(ctx context.Context, o *Operator) ([]float64, error) {
	locals := make([][]float64, len(m.elements))
	err := m.each(ctx, func(w *worker, i int) error {
		e := m.elements[i]
		if locals[i] = e.loads[o]; locals[i] != nil {
			return nil
		}
		local, load := w.load(i, nil), make([]float64, e.total)
		for kind := range e.patches {
			if _, err := w.integrate(o, kind, local, load); err != nil {
				return err
			}
		}
		if e.loads == nil {
			e.loads = map[*Operator][]float64{}
		}
		e.loads[o], locals[i] = load, load
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m.scatter(locals), nil
}

// Bytes is about the memory that the mesh and a factor take.
func (m *Mesh) Bytes(kind dense.Kind) int64 {
	var numbers, tables int64
	counted, uniform := map[digest]bool{}, m.uniform()
	for _, e := range m.elements {
		numbers += m.CellBytes(e.degree-Enrichment) / 8
		shared := uniform && e.whole && counted[e.shape]
		counted[e.shape] = true
		for _, unknowns := range e.levels {
			if shared {
				break
			}
			own, all := int64(len(unknowns.cell)), int64(len(unknowns.all))
			if numbers += own*all + (all-own)*(all-own); kind == dense.General {
				numbers += own * all
			}
		}
		for _, p := range e.patches {
			numbers += int64(len(p.rows) + 2*p.count)
		}
		if e.basis.Change != nil && !e.whole {
			numbers += int64(len(e.basis.Change.RawMatrix().Data))
		}
		tables += int64(e.tableBytes)
	}
	for _, f := range m.faces {
		if numbers += int64(len(f.rows) + len(f.normals) + f.count); !counted[f.shape] {
			numbers, counted[f.shape] = numbers+int64(len(f.degrees)*f.count), true
		}
	}
	return 8*numbers + min(tables, tableBudget) + m.analysis(Coarse).Bytes(kind) + m.analysis(Rich).Bytes(kind)
}

// Work is about the number of multiply-adds in the rich level's sparse factor.
func (m *Mesh) Work() int64 { return m.analysis(Rich).Work() }
