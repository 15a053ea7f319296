package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// The sites of an element. One for each set of points follows.
const (
	inside = iota
	between
	outside
	atPoints
)

// element is a cell with its basis and its faces. Its unknowns are the cell's, component by
// component, and then each face's, held value by held value.
type element struct {
	key    string
	frame  piece.Frame
	whole  bool
	volume float64
	// stiffness is the largest in the cell, or 0 if it is not known.
	stiffness float64
	// degree is the rich one.
	degree int
	basis  piece.Basis
	// starts has the first unknown of each component. The cell has size of them, and with its faces total.
	starts      []int
	size, total int
	levels      [2]struct{ cell, all []int }

	patches []patch
	// sides are those of the patch between cells, in its order.
	sides []side

	// shape is the same for whole cells with the same tables.
	shape digest

	// factored tables are made anew for each pass. Others stay if keep is set.
	factored, keep bool
	tableBytes     int
	tables         []table
	// condensed and loads stay while the tangent and the variation at zero do.
	condensed *condensed
	loads     map[*Operator][]float64
	matrices  map[*Operator]*mat.Dense
}

// patch holds the rows of a losses.JetSite's source, up to the unknowns.
type patch struct {
	rule
	// gauge replaces the sharpness where a misfit is measured.
	gauge []float64
}

func (w *worker) newElement(key string, cell *partition.Cell, degree int, sides []side, points []patch) (*element, error) {
	f := w.mesh.Form
	e := &element{key: key, frame: piece.Frame{Center: cell.Center, Axes: cell.Axes}.Extruded(f.Lower, f.Upper), whole: cell.Whole, degree: degree}
	e.patches = append(make([]patch, atPoints), points...)
	if e.whole {
		e.fillWhole(f)
	} else {
		rule := cell.Rule
		if f.repeated {
			rule = cell.ThinnedRule
		}
		points := rule(exactness(degree))
		r := f.extruded(ruleOf(points, points.X), degree)
		e.patches[inside].rule, e.volume = r, floats.Sum(r.weights)
	}
	e.sides = slices.DeleteFunc(slices.Clone(sides), func(s side) bool { return s.values == nil })
	e.patches[between] = f.facePatch(e.frame, e.sides)
	e.patches[outside] = f.facePatch(e.frame, slices.DeleteFunc(slices.Clone(sides), func(s side) bool { return s.values != nil }))
	w.element = e
	_, polynomial := f.Family.(piece.Polynomials)
	e.factored = polynomial && (!e.whole || f.Inputs() > 2)
	if w.tabulate(); e.whole {
		e.findShape(f)
	} else {
		p := e.patches[inside]
		e.basis = piece.Orthonormal(f.Inputs(), degree, w.plain(w.tables[inside], 0, p.count), p.weights)
		for kind := range w.tables {
			w.tables[kind].basis = e.basis
		}
	}
	e.number(f)
	for _, t := range w.tables {
		if t.Dense != nil && !e.whole {
			e.tableBytes += 8 * len(t.RawMatrix().Data)
		}
	}
	if !e.factored && (e.whole || w.mesh.tabulated.Add(int64(e.tableBytes)) <= tableBudget) {
		e.tables = w.tables
	}
	return e, w.setSharpness(e)
}

func (e *element) fillWhole(f *Form) {
	r := f.reference(e.degree)
	e.basis, e.volume = r.basis, 1
	for k := range f.Dim {
		e.volume *= 2 * e.frame.Reach(k)
	}
	own := rule{r.count, floats.ScaleTo(make([]float64, r.count), e.volume, r.weights), make([]float64, len(r.rows))}
	for k, center := range e.frame.Center {
		floats.AddConst(center, floats.ScaleTo(own.row(k), e.frame.Axes[k][k], r.row(k)))
	}
	e.patches[inside].rule = own
}

// The rows of a face patch after its points and normals. The points inside follow.
const (
	patchRow = iota
	sharpnessRow
	insideRow
)

// facePatch joins some faces. Its sharpness starts as one over the cell's width along the normal.
func (f *Form) facePatch(frame piece.Frame, sides []side) patch {
	var p patch
	for _, s := range sides {
		p.count, p.weights = p.count+s.count, append(p.weights, s.weights...)
	}
	inputs, first := f.Inputs(), 0
	p.rows = make([]float64, (3*inputs+insideRow)*p.count)
	for _, s := range sides {
		for k := range inputs {
			copy(p.row(k)[first:], s.row(k))
		}
		for k := range f.Dim {
			normal := p.row(inputs + k)[first:][:s.count]
			if copy(normal, s.normals[k*s.count:]); s.flipped {
				floats.Scale(-1, normal)
			}
			if s.flipped && s.shift != nil {
				floats.AddConst(s.shift[k], p.row(k)[first:][:s.count])
			}
		}
		floats.AddConst(float64(s.patch), p.row(2*inputs + patchRow)[first:][:s.count])
		first += s.count
	}
	sharpness, along := p.row(2*inputs+sharpnessRow), make([]float64, p.count)
	for k := range f.Dim {
		clear(along)
		for i := range f.Dim {
			floats.AddScaled(along, frame.Rate(k, i)/2, p.row(inputs+i))
		}
		for q, v := range along {
			sharpness[q] = math.Hypot(sharpness[q], v)
		}
	}
	// A step inwards by this share of the width leaves an interface's rounding, and not the cell.
	const step, ulps = 1e-7, 4 * 0x1p-52
	for k := range inputs {
		for q, x := range p.row(k) {
			p.row(2*inputs + insideRow + k)[q] = x - p.row(inputs + k)[q]*max(step/sharpness[q], ulps*math.Abs(x))
		}
	}
	return p
}

func (e *element) number(f *Form) {
	e.starts = []int{0}
	for c := range f.Components {
		for level, degree := range []int{e.degree - Enrichment, e.degree} {
			for k := range e.basis.Size(f.degreeOf(c, degree)) {
				e.levels[level].cell = append(e.levels[level].cell, e.size+k)
			}
		}
		e.size = len(e.levels[Rich].cell)
		e.starts = append(e.starts, e.size)
	}
	for level := range e.levels {
		all := slices.Clone(e.levels[level].cell)
		e.total = e.size
		for _, s := range e.sides {
			all = s.appendUnknowns(all, e.total, len(f.Held), Level(level))
			e.total += len(f.Held) * len(s.degrees)
		}
		e.levels[level].all = all
	}
}

const (
	// margin is how far the sharpness exceeds the constant of the trace inequality. More makes the
	// cells' functions meet more exactly, at the cost of their accuracy inside.
	margin = 2.5
	// maxContrast bounds what a coefficient's variation within a cell adds to the sharpness.
	maxContrast = 100
)

// setSharpness scales one over the width by the constant of the cell's trace inequality, and by how
// much stiffer the material is at its stiffest than at its softest.
func (w *worker) setSharpness(e *element) error {
	f := w.mesh.Form
	values, err := w.compute(f.stiffness, inside, valueJob, make([]float64, e.total))
	if err != nil {
		return err
	}
	contrast := 1.0
	if stiffness := values[0]; stiffness != nil && floats.Min(stiffness) > 0 {
		e.stiffness = floats.Max(stiffness)
		contrast = min(e.stiffness/floats.Min(stiffness), maxContrast)
	}
	constant := e.traceConstant(f, w.tables)
	for kind := between; kind <= outside; kind++ {
		p := &e.patches[kind]
		sharpness := p.row(2*f.Inputs() + sharpnessRow)
		// A jump of degree p along a length h costs p/h times its square in energy.
		p.gauge = slices.Repeat([]float64{float64(e.degree-Enrichment) / (2 * slices.Max(e.reaches(f)))}, p.count)
		floats.Scale(margin*contrast*constant, sharpness)
	}
	e.gaugeSmallParts(f)
	return nil
}

// reaches returns half the cell's extent along each of its own axes.
func (e *element) reaches(f *Form) []float64 {
	reaches := make([]float64, f.Dim)
	for k := range reaches {
		reaches[k] = floats.Norm(e.frame.Axes[k], 2)
	}
	return reaches
}

// gaugeSmallParts weighs the misfit on a part of the boundary that is far smaller than the cell
// by its own size, since a pinhole holds a membrane as firmly as a large hole does.
func (e *element) gaugeSmallParts(f *Form) {
	p, measures := e.patches[outside], map[float64]float64{}
	patches := p.row(2*f.Inputs() + patchRow)
	for q, patch := range patches {
		measures[patch] += p.weights[q]
	}
	for q := 0; q < p.count && f.Dim > 1; q++ {
		p.gauge[q] = max(p.gauge[q], math.Pow(measures[patches[q]], -1/float64(f.Dim-1)))
	}
}

// traceConstant returns the largest ratio of a slope's square on the faces, times the width, to its
// square in the cell, by the power method.
func (e *element) traceConstant(f *Form, tables []table) float64 {
	const iterations = 8
	n := e.basis.Size(e.degree - 1)
	v, next, constant := make([]float64, n), make([]float64, n), 0.0
	for i := range v {
		v[i] = 1 + math.Sin(float64(7*i*i)) // of no symmetry
	}
	for range iterations {
		floats.Scale(1/floats.Norm(v, 2), v)
		clear(next)
		for kind := between; kind <= outside; kind++ {
			p := e.patches[kind]
			if p.count == 0 {
				continue
			}
			at := make([]float64, p.count)
			tables[kind].evaluate(at, v)
			floats.Mul(at, p.weights)
			floats.Div(at, p.row(2*f.Inputs()+sharpnessRow))
			tables[kind].test(next, 1/e.volume, at)
		}
		v, next, constant = next, v, floats.Norm(next, 2)
	}
	return constant
}
