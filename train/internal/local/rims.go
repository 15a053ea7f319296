package local

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// Refinement finds a point of infinite energy by digging down to it, which a problem in time cannot
// afford at each step. Most are where two faces with different Dirichlet data meet, and can be seen.

// rim is an end of a boundary face in the plane, or an edge of one in space.
type rim struct {
	box
	normal []float64
	// size is the face's, values are the Dirichlet data, and drifts how much they change just beside the rim.
	size           float64
	values, drifts []float64
}

// jumpsOfData returns where the Dirichlet data jump at the present time.
func jumpsOfData(form *hybrid.Form, p *partition.Partition) (places []box, err error) {
	if form.Dim == 1 || form.Inputs() > form.Dim || form.Order > 1 {
		return nil, nil
	}
	data, err := dirichletData(form)
	if err != nil {
		return nil, err
	}
	var rims []rim
	for _, face := range p.Faces {
		if cell := p.Cells[face.Cells[0]]; face.Cells[1] < 0 && (form.Dim == 2 || cell.Whole) {
			more, err := rimsOf(form, data, face, cell)
			if err != nil {
				return nil, err
			}
			rims = append(rims, more...)
		}
	}
	for i, r := range rims {
		for _, other := range rims[:i] {
			if r.meets(other) && r.differs(other) && !slices.ContainsFunc(places, func(b box) bool { return b.holds(r.box, form.Length) }) {
				places = append(places, r.box)
			}
		}
	}
	return places, nil
}

// dirichletData compiles the value to which each component is held, or NaN. It is where the misfit is least.
func dirichletData(form *hybrid.Form) (*graph.Program, error) {
	site, values := form.Boundary, make([]graph.Expr, form.Components)
	for c := range values {
		u := site.Unknowns[c*len(site.Derivatives)]
		slope := site.Each(graph.Grad(site.Each(site.Norm), u))
		values[c] = site.Each(graph.Neg(graph.Div(slope, graph.Grad(slope, u))))
	}
	return graph.Compile(graph.Compiled, values...)
}

func rimsOf(form *hybrid.Form, data *graph.Program, face *partition.Face, cell *partition.Cell) (rims []rim, err error) {
	const degree = 40 // puts points within a few thousandths of the rims
	points, chart := face.Rule(degree)
	dim, site := form.Dim, form.Boundary
	var rows []float64
	for q := range points.Len() {
		rows = append(rows, slices.Concat(points.At(q), points.Normal[q*dim:][:dim], []float64{float64(face.Patch), 1}, cell.Inside, make([]float64, len(site.Unknowns)))...)
	}
	values, err := data.Run(site.Sources(graph.Points(len(rows)/points.Len(), rows))...)
	for side := 0; side < 2*(dim-1) && err == nil; side++ {
		along := func(q int) float64 { return float64(side%2*2-1) * chart[q*(dim-1)+side/2] }
		outer := outermost(points.Len(), along, math.Inf(1))
		inner := outermost(points.Len(), along, along(outer[0]))
		if len(inner) == 0 {
			continue
		}
		beyond := (1 - along(outer[0])) / (along(outer[0]) - along(inner[0]))
		r := rim{normal: points.Normal[outer[0]*dim:][:dim], size: math.Pow(face.Measure, 1/float64(dim-1))}
		for k := range dim {
			x := func(q int) float64 { return points.At(q)[k] }
			center := meanOver(outer, x) + beyond*(meanOver(outer, x)-meanOver(inner, x))
			r.Center, r.Reach = append(r.Center, center), append(r.Reach, math.Abs(x(outer[0])-meanOver(outer, x))/along(outer[0]))
		}
		for _, row := range values {
			value := func(q int) float64 { return row[q] }
			r.values, r.drifts = append(r.values, meanOver(outer, value)), append(r.drifts, math.Abs(meanOver(outer, value)-meanOver(inner, value)))
		}
		for _, corner := range cell.Corners {
			if dim == 2 && floats.Distance(corner, r.Center, 2) < rimGap*r.size {
				r.Center = corner
			}
		}
		rims = append(rims, r)
	}
	return rims, err
}

// outermost lists the points with the largest coordinate below a bound.
func outermost(count int, along func(q int) float64, bound float64) (members []int) {
	const same = 1e-9
	largest := math.Inf(-1)
	for q := range count {
		switch v := along(q); {
		case v > bound-same || v < largest-same:
		case v > largest+same:
			largest, members = v, []int{q}
		default:
			members = append(members, q)
		}
	}
	return members
}

func meanOver(members []int, f func(q int) float64) (mean float64) {
	for _, q := range members {
		mean += f(q) / float64(len(members))
	}
	return mean
}

// rimGap is the share of a face's size by which its rim may be misplaced.
const rimGap = 1e-3

// meets leaves out the two sides of a slit, which touch and yet are apart.
func (r rim) meets(other rim) bool {
	const opposite = -0.999
	gap := max(floats.Distance(r.Center, other.Center, 2), floats.Distance(r.Reach, other.Reach, 2))
	return gap < rimGap*min(r.size, other.size) && floats.Dot(r.normal, other.normal) > opposite
}

func (r rim) differs(other rim) bool {
	// Data that behave as a root of the distance change by about their drift on the rest of the way.
	const margin, rounding = 10, 1e-9
	for c, v := range r.values {
		if math.Abs(v-other.values[c]) > margin*(r.drifts[c]+other.drifts[c])+rounding*math.Abs(v) {
			return true
		}
	}
	return false
}
