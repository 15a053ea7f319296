package hybrid

import (
	"context"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// worker evaluates operators on one element at a time.
type worker struct {
	mesh    *Mesh
	element *element
	tables  []table
	source  source
	// lent is the program whose results are being read, and owner its job.
	lent  *graph.Program
	owner *job
	// These are scratch space.
	local, weighted, left, right, matrix []float64
	couplings, expanded                  [][]float64
	factored                             []*piece.Factored
}

// each visits every cell.
func (m *Mesh) each(ctx context.Context, visit func(w *worker, i int) error) error {
	workers := make([]worker, runtime.GOMAXPROCS(0))
	err := parallel(ctx, len(m.elements), func(worker, i int) error {
		w := &workers[worker]
		w.mesh = m
		return visit(w, i)
	})
	for i := range workers {
		workers[i].release()
	}
	return err
}

// load makes a cell the current one, and returns its part of x.
func (w *worker) load(i int, x []float64) []float64 {
	m, e := w.mesh, w.mesh.elements[i]
	if w.element, w.tables = e, e.tables; w.tables == nil {
		if w.tabulate(); e.keep {
			e.tables = w.tables
		}
	}
	w.local = m.gather(w.local[:0], x, i)
	return w.local
}

func (w *worker) release() {
	if w.lent != nil {
		w.mesh.release(w.owner, w.lent)
		w.lent = nil
	}
}

// source gives a program a patch and the unknowns at its points.
type source struct {
	*patch
	unknowns []float64
	// gauged is the row that the patch's gauge replaces, or 0.
	gauged int
}

func (s *source) Len() int { return s.count }

func (s *source) Fill(first, count int, dst []float64, stride int) {
	row := 0
	for _, rows := range [...][]float64{s.weights, s.rows, s.unknowns} {
		for at := first; at < len(rows); at, row = at+s.count, row+1 {
			copy(dst[row*stride:][:count], rows[at:])
		}
	}
	if s.gauged > 0 {
		copy(dst[s.gauged*stride:][:count], s.gauge[first:])
	}
}

func zeroed(buffer *[]float64, n int) []float64 {
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	clear(*buffer)
	return *buffer
}

// jets evaluates the element's unknowns at the points of a site, as the rows of a losses.JetSite's Unknowns.
func (w *worker) jets(kind int, local []float64) []float64 {
	e, t, components := w.element, w.tables[kind], w.mesh.Components
	count, held := e.patches[kind].count, 0
	if kind == between {
		held = len(w.mesh.Held)
	}
	width := len(t.scales) * count
	jets := zeroed(&w.source.unknowns, components*width+held*count)
	if !slices.ContainsFunc(local, func(v float64) bool { return v != 0 }) {
		return jets
	}
	for c := range components {
		t.evaluate(jets[c*width:][:width], local[e.starts[c]:e.starts[c+1]])
		for j, scale := range t.scales {
			if scale != 1 {
				floats.Scale(scale, jets[c*width+j*count:][:count])
			}
		}
	}
	if held > 0 {
		e.eachSide(held, func(s side, point, h, unknown int) {
			dense.AddMulVecT(jets[components*width+h*count+point:][:s.count], 1, s.values, local[unknown:][:len(s.degrees)])
		})
	}
	return jets
}

// eachSide visits each held value of each face, with the face's first point and the value's first unknown.
func (e *element) eachSide(held int, visit func(s side, point, h, unknown int)) {
	point, unknown := 0, e.size
	for _, s := range e.sides {
		for h := range held {
			visit(s, point, h, unknown)
			unknown += len(s.degrees)
		}
		point += s.count
	}
}

// compute runs a job on a site. Its list is valid until the worker's next job.
func (w *worker) compute(o *Operator, kind, which int, local []float64) (list [][]float64, err error) {
	w.release()
	w.owner, w.source.patch, w.source.gauged = o.job(kind, which), &w.element.patches[kind], 0
	if o == w.mesh.Norm && (kind == between || kind == outside) {
		w.source.gauged = 1 + 2*w.mesh.Inputs() + sharpnessRow
	}
	if len(w.owner.outputs) > 0 {
		w.jets(kind, local)
	}
	list, w.lent, err = o.run(w.owner, kind, &w.source)
	return list, err
}

// integrate returns the integral of each density over a site, and adds the variation to gradient unless that is nil.
func (w *worker) integrate(o *Operator, kind int, local, gradient []float64) ([]float64, error) {
	p := w.element.patches[kind]
	if p.count == 0 {
		return nil, nil
	}
	list, err := w.compute(o, kind, valueJob, local)
	if err != nil {
		return nil, err
	}
	integrals := make([]float64, len(o.weak[kind].Densities))
	for i := range integrals {
		if list[i] != nil {
			integrals[i] = floats.Dot(list[i], p.weights)
		}
	}
	if variation := list[len(integrals):]; gradient != nil && len(variation) > 0 && len(w.owner.outputs) > 0 {
		w.test(kind, variation, gradient)
	}
	return integrals, nil
}

// test is the transpose of jets: it integrates rows, of which nil is zero, against each function.
func (w *worker) test(kind int, rows [][]float64, dst []float64) {
	e, t, components := w.element, w.tables[kind], w.mesh.Components
	p := e.patches[kind]
	weighted, width := zeroed(&w.weighted, len(rows)*p.count), len(t.scales)*p.count
	for r, row := range rows {
		if row == nil {
			continue
		}
		floats.MulTo(weighted[r*p.count:][:p.count], row, p.weights)
		if scale := t.scales[r%len(t.scales)]; scale != 1 && r < components*len(t.scales) { // a face's own values have none
			floats.Scale(scale, weighted[r*p.count:][:p.count])
		}
	}
	for c := range components {
		t.test(dst[e.starts[c]:e.starts[c+1]], 1, weighted[c*width:][:width])
	}
	if kind == between {
		e.eachSide(len(w.mesh.Held), func(s side, point, h, unknown int) {
			dense.AddMulVec(dst[unknown:][:len(s.degrees)], 1, s.values, weighted[components*width+h*p.count+point:][:s.count])
		})
	}
}

// Integrate returns the integral of each of an operator's densities at x.
func (m *Mesh) Integrate(ctx context.Context, o *Operator, x []float64) ([]float64, error) {
	cells, err := m.IntegrateCells(ctx, o, x)
	return sumRows(cells), err
}

// IntegrateCells is Integrate for each cell with its faces.
func (m *Mesh) IntegrateCells(ctx context.Context, o *Operator, x []float64) ([][]float64, error) {
	return m.evaluate(ctx, o, x, nil)
}

// Evaluate returns what Integrate does, and the variation. A nil x stands for zeros.
func (m *Mesh) Evaluate(ctx context.Context, o *Operator, x []float64) (integrals, variation []float64, err error) {
	locals := make([][]float64, len(m.elements))
	cells, err := m.evaluate(ctx, o, x, locals)
	if err != nil {
		return nil, nil, err
	}
	return sumRows(cells), m.scatter(locals), nil
}

func (m *Mesh) evaluate(ctx context.Context, o *Operator, x []float64, variations [][]float64) ([][]float64, error) {
	cells := make([][]float64, len(m.elements))
	return cells, m.each(ctx, func(w *worker, i int) error {
		local, gradient := w.load(i, x), []float64(nil)
		if variations != nil {
			gradient = make([]float64, len(local))
			variations[i] = gradient
		}
		sites := make([][]float64, len(w.element.patches))
		for kind := range sites {
			var err error
			if sites[kind], err = w.integrate(o, kind, local, gradient); err != nil {
				return err
			}
		}
		cells[i] = sumRows(sites)
		return nil
	})
}

// sumRows adds up rows, which may differ in length.
func sumRows(rows [][]float64) (sum []float64) {
	for _, row := range rows {
		sum = append(sum, make([]float64, max(len(row)-len(sum), 0))...)
		floats.Add(sum[:len(row)], row)
	}
	return sum
}

// Flux returns the integral of a component's flux along the normal, over some patches of the
// boundary, or all for nil. It is the flux of the boundary terms themselves, and so balances the sources to rounding.
func (m *Mesh) Flux(ctx context.Context, x []float64, component int, patches []int) (float64, error) {
	cells := make([]float64, len(m.elements))
	err := m.each(ctx, func(w *worker, i int) error {
		p := m.elements[i].patches[outside]
		if p.count == 0 {
			return nil
		}
		list, err := w.compute(m.Loss, outside, valueJob, w.load(i, x))
		if err != nil {
			return err
		}
		for q, v := range list[len(m.Terms)+component*len(m.Boundary.Derivatives)] {
			if patches == nil || slices.Contains(patches, int(p.row(2*m.Inputs() + patchRow)[q])) {
				cells[i] -= p.weights[q] * v
			}
		}
		return nil
	})
	return floats.Sum(cells), err
}
