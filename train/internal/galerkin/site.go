package galerkin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/cells"
)

// The first sites. Those of points follow.
const interior, boundary = 0, 1

// columns is a graph.Source with one slice for each row, the weights first.
type columns [][]float64

func (c columns) Len() int { return len(c[0]) }

func (c columns) Fill(first, count int, dst []float64, stride int) {
	for r, row := range c {
		copy(dst[r*stride:][:count], row[first:])
	}
}

// part has the points from first on, and at most count of them.
func (c columns) part(first, count int) (part columns) {
	for _, row := range c {
		part = append(part, row[first:min(first+count, len(row))])
	}
	return part
}

func collect(source graph.Source, rows int) (c columns) {
	data := make([]float64, rows*source.Len())
	source.Fill(0, source.Len(), data, source.Len())
	for r := range rows {
		c = append(c, data[r*source.Len():][:source.Len()])
	}
	return c
}

// site is a place where the weak form has terms, with its points.
type site struct {
	*losses.JetSite
	// points has the rows of the site's source that come before the unknowns.
	points columns
}

// with returns the sources for some values of the unknowns, which are zero if nil.
func (s site) with(jets columns) []graph.Source {
	if jets == nil {
		jets = slices.Repeat(columns{make([]float64, s.points.Len())}, len(s.Unknowns))
	}
	return s.Sources(slices.Concat(s.points, jets))
}

// places has the weights and the inputs alone.
func (s site) places() columns { return s.points[:1+s.X.Rows()] }

// inward is the share of the domain's extent by which a boundary point moves to find its material.
const inward = 1e-9

func newSites(loss *losses.Loss, broken *losses.Broken, rule quadrature.Rule) []site {
	sources, extents := loss.Sources(rule, nil), cells.Extents(loss.Problem().Domain)
	inputs := len(extents)
	rim := collect(sources[boundary], 3+2*inputs)
	for k, extent := range extents {
		rim = append(rim, floats.AddScaledTo(make([]float64, rim.Len()), rim[1+k], -inward*extent, rim[1+inputs+k]))
	}
	sites := []site{{broken.Cell, collect(sources[interior], 1+inputs)}, {broken.Boundary, rim}}
	for _, at := range broken.Points {
		rows := 1 + inputs
		if at.At.Columns != nil {
			rows += len(at.At.Columns[0])
		}
		sites = append(sites, site{at, collect(at.At.Source(), rows)})
	}
	return sites
}

// sharpen sets the boundary's sharpness to a factor over the domain's extent along the normal.
func (s site) sharpen(factor float64, extents []float64) {
	inputs := len(extents)
	for i := range s.points.Len() {
		inverse := 0.0
		for k, extent := range extents {
			inverse = math.Hypot(inverse, s.points[1+inputs+k][i]/extent)
		}
		s.points[2+2*inputs][i] = factor * inverse
	}
}

// job is a list of expressions on a site, which is compiled when it first runs.
type job struct {
	list    func() []graph.Expr
	size    int
	places  []int
	program *graph.Program
}

// run gives each expression times the points' weights, and nil for one that is zero. They are valid until the next run.
func (j *job) run(s site, jets columns, engine graph.Engine) (_ columns, err error) {
	if j.list != nil {
		var outputs []graph.Expr
		for _, e := range j.list() {
			if j.size++; !e.IsZero() {
				outputs, j.places = append(outputs, s.Each(e)), append(j.places, j.size-1)
			}
		}
		if j.list = nil; outputs != nil {
			if j.program, err = graph.Compile(engine, outputs...); err != nil {
				return nil, err
			}
		}
	}
	values := make(columns, j.size)
	if j.program == nil || s.points.Len() == 0 {
		return values, nil
	}
	results, err := j.program.Run(s.with(jets)...)
	for i, result := range results {
		floats.Mul(result, s.points[0])
		values[j.places[i]] = result
	}
	return values, err
}

// form is a weak form on one site.
type form struct {
	site               int
	variation, tangent job
	symmetric          bool
}

func newForm(index int, s site, variation []graph.Expr, symmetric bool) *form {
	return &form{index, job{list: func() []graph.Expr { return variation }}, job{list: func() (all []graph.Expr) {
		for _, row := range variation {
			all = append(all, s.slopes(row)...)
		}
		return all
	}}, symmetric}
}

// energy is the form of a density's variation.
func energy(index int, s site, density graph.Expr) *form {
	return newForm(index, s, s.slopes(density), true)
}

func (s site) slopes(density graph.Expr) (slopes []graph.Expr) {
	for _, unknown := range s.Unknowns {
		slopes = append(slopes, graph.Grad(s.Each(density), unknown))
	}
	return slopes
}

// jetOf has a function's derivatives for each of a site's unknowns.
func jetOf(u, x graph.Expr, derivatives [][]int) (jet []graph.Expr) {
	for c := range u.Rows() {
		for _, index := range derivatives {
			e := graph.Row(u, c)
			for axis, power := range index {
				for range power {
					e = graph.Row(graph.Grad(e, x), axis)
				}
			}
			jet = append(jet, e)
		}
	}
	return jet
}
