package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/experiments/internal/vtu"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// A system is a solution with named fields, plots or several modes, at the middle of the parameters' ranges.
type system struct {
	Solution
	space  domain.Domain
	fields []quantity.Quantity
	plots  []quantity.Quantity
	// exact is matched to the solution in what the loss leaves open. It may be nil.
	exact function
}

// A function builds some rows from all inputs.
type function = func(x graph.Expr) graph.Expr

func (s Solution) system() (*system, error) {
	var names []string
	for _, p := range s.Parameters {
		names = append(names, p.Name)
	}
	all, err := s.Quantities.Quantities(s.Domain, names)
	if err != nil {
		return nil, err
	}
	count := len(all) - len(s.Quantities.Plots)
	sys := &system{Solution: s, space: domain.Base(s.Domain), fields: all[:count], plots: all[count:], exact: s.Exact}
	if s.Exact != nil && s.Loss != nil {
		err = sys.align()
	}
	return sys, err
}

// firstMode is the solution of a scalar problem without its plots and further modes.
func (s *system) firstMode() Solution {
	first := s.Solution
	first.Model, first.Quantities = s.Quantities.Mode(s.Model, 0), quantity.Set{}
	return first
}

func (s *system) of(q quantity.Quantity, mode int) function {
	return func(x graph.Expr) graph.Expr { return q.Of(x, s.Quantities.Mode(s.Model, mode).Value(x)) }
}

func (s *system) errorOf(q quantity.Quantity) function {
	return func(x graph.Expr) graph.Expr { return graph.Sub(s.of(q, 0)(x), q.Of(x, s.exact(x))) }
}

func (s *system) isVector(q quantity.Quantity) bool {
	return q.Cols == 1 && q.Rows == s.space.Dim() && q.Rows > 1
}

// at returns each row of a function at some points, with NaN where a point is nil.
func (s *system) at(f function, count int, point func(i int) []float64) ([][]float64, error) {
	var inputs []float64
	var indices []int
	for i := range count {
		if x := point(i); x != nil {
			inputs, indices = append(append(inputs, x...), middles(s.Parameters)...), append(indices, i)
		}
	}
	set, width := graph.New().NewPointSet(), s.space.Dim()+len(s.Parameters)
	value := set.Each(f(set.Input(width)))
	program, err := graph.Compile(graph.Compiled, value)
	if err != nil {
		return nil, err
	}
	results, err := program.Run(graph.Points(width, inputs))
	if err != nil {
		return nil, err
	}
	rows := make([][]float64, value.Rows())
	for r := range rows {
		rows[r] = slices.Repeat([]float64{math.NaN()}, count)
		for k, i := range indices {
			rows[r][i] = results[0][r*len(indices)+k]
		}
	}
	return rows, nil
}

// align gives the exact solution a mode's factor, or the solution's share of each free motion.
func (s *system) align() error {
	u, motions := s.Quantities.Mode(s.Model, 0).Value, s.Loss.Motions()
	sampler, err := quadrature.NewSampler(s.space, 1<<14, 1)
	if err != nil {
		return err
	}
	points := quadrature.Collect(sampler.Sobol(0).Interior, s.space.Dim(), false)
	// fit adds to the exact solution the multiple of a direction that brings it closest to u.
	fit := func(direction function) error {
		before := s.exact
		rows, err := s.at(func(x graph.Expr) graph.Expr {
			return graph.Stack(graph.Dot(graph.Sub(u(x), before(x)), direction(x)), graph.Dot(direction(x), direction(x)))
		}, points.Len(), points.At)
		if err == nil {
			share := floats.Dot(rows[0], points.Weight) / floats.Dot(rows[1], points.Weight)
			s.exact = func(x graph.Expr) graph.Expr { return graph.Add(before(x), graph.Scale(share, direction(x))) }
		}
		return err
	}
	if s.Loss.Name() == "rayleigh" {
		return fit(s.Exact)
	}
	// The motions are orthogonal on an exact rule, and nearly so on these points.
	for _, motion := range slices.Concat(motions, motions) {
		if err := fit(motion.Of); err != nil {
			return err
		}
	}
	return nil
}

// vtuFields has each field and plot, with grad_NAME of a scalar field, NAME_mode2, ... and exact_NAME and error_NAME.
func (s *system) vtuFields(nodes [][]float64) (fields []vtu.Field, err error) {
	add := func(q quantity.Quantity, format string, f function) {
		var rows [][]float64
		if err == nil {
			rows, err = s.at(f, len(nodes), func(i int) []float64 { return nodes[i] })
		}
		if err != nil {
			return
		}
		if q.Cols > 1 || q.Rows != s.space.Dim() || q.Rows == 1 && format != "grad_%s" {
			for i, name := range q.Entries() {
				fields = append(fields, vtu.Field{Name: fmt.Sprintf(format, name), Values: rows[i]})
			}
			return
		}
		values := make([]float64, len(rows)*len(nodes))
		for k := range values {
			values[k] = rows[k%len(rows)][k/len(rows)]
		}
		fields = append(fields, vtu.Field{Name: fmt.Sprintf(format, q.Name), Vector: true, Values: values})
	}
	named := s.fields
	if s.Quantities.Fields == nil {
		named = nil
		fields, err = s.firstMode().vtuFields(nodes)
	}
	for _, q := range named {
		if add(q, "%s", s.of(q, 0)); q.Rows == 1 {
			slope := func(x graph.Expr) graph.Expr { return graph.Slice(graph.Grad(s.of(q, 0)(x), x), 0, s.space.Dim()) }
			add(quantity.Quantity{Name: q.Name, Rows: s.space.Dim(), Cols: 1}, "grad_%s", slope)
		}
		if s.exact != nil {
			add(q, "exact_%s", func(x graph.Expr) graph.Expr { return q.Of(x, s.exact(x)) })
			add(q, "error_%s", s.errorOf(q))
		}
	}
	for _, q := range s.plots {
		add(q, "%s", s.of(q, 0))
	}
	for mode := 1; mode < s.Quantities.Modes; mode++ {
		for _, q := range s.fields {
			add(q, "%s_mode"+strconv.Itoa(mode+1), s.of(q, mode))
		}
	}
	return fields, err
}

func (s Solution) vtuFields(nodes [][]float64) ([]vtu.Field, error) {
	if !s.Quantities.IsZero() {
		sys, err := s.system()
		if err != nil {
			return nil, err
		}
		return sys.vtuFields(nodes)
	}
	p, err := s.probe()
	if err != nil {
		return nil, err
	}
	return p.fields(nodes)
}
