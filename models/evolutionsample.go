package models

import (
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/graph"
)

// sampledEvolution keeps the methods of graph.Sampled out of Evolution's own.
type sampledEvolution Evolution

func (s *sampledEvolution) Rows() int { return s.rows }

func (s *sampledEvolution) Smoothness() int { return 2 }

func (s *sampledEvolution) Sample(order int, x []float64, count, stride int, dst []float64) {
	e := (*Evolution)(s)
	times, members := x[e.dim*stride:][:count], map[int][]int{}
	for p, t := range times {
		members[e.spanAt(t)] = append(members[e.spanAt(t)], p)
	}
	for index, points := range members {
		var coordinates []float64
		for _, p := range points {
			for j := range e.dim {
				coordinates = append(coordinates, x[j*stride+p])
			}
		}
		span := e.spans[index]
		for k, node := range span.Nodes {
			inSpace := e.derivatives(node, order, coordinates)
			for row := range e.rows * power(e.dim+1, order) {
				inTime, spatialRow := e.split(row, order)
				values := inSpace[order-inTime][spatialRow*len(points):]
				for i, p := range points {
					dst[row*stride+p] += e.weight(span, k, times[p], inTime) * values[i]
				}
			}
		}
	}
}

func power(base, exponent int) int { return int(math.Pow(float64(base), float64(exponent))) }

// split takes a row of the derivatives of an order apart: into how many are in t, and the
// row that the others have among a snapshot's derivatives.
func (e *Evolution) split(row, order int) (inTime, spatialRow int) {
	place := 1
	for range order {
		if axis := row % (e.dim + 1); axis == e.dim {
			inTime++
		} else {
			spatialRow, place = spatialRow+axis*place, place*e.dim
		}
		row /= e.dim + 1
	}
	return inTime, spatialRow + row*place
}

type derivativeProgram struct {
	sync.Mutex
	*graph.Program
}

// derivatives gives those of a snapshot for each order up to the highest, or NaN if it cannot be run.
func (e *Evolution) derivatives(snapshot, highest int, points []float64) [][]float64 {
	known, _ := e.programs.LoadOrStore([2]int{snapshot, highest}, &derivativeProgram{})
	p := known.(*derivativeProgram)
	p.Lock()
	defer p.Unlock()
	if p.Program == nil {
		p.Program, _ = compileDerivatives(e.snapshots[snapshot].Model, e.dim, highest)
	}
	var results [][]float64
	if p.Program != nil {
		results, _ = p.Run(graph.Points(e.dim, points))
	}
	all := make([][]float64, highest+1)
	for order := range all {
		if size := e.rows * power(e.dim, order) * len(points) / e.dim; results != nil && len(results[order]) == size {
			all[order] = slices.Clone(results[order])
		} else {
			all[order] = slices.Repeat([]float64{math.NaN()}, size)
		}
	}
	return all
}

func compileDerivatives(m Model, dim, highest int) (*graph.Program, error) {
	set := graph.New().NewPointSet()
	x := set.Input(dim)
	orders := []graph.Expr{set.Each(m.Value(x))}
	for order := range highest {
		slopes := make([]graph.Expr, orders[order].Rows())
		for r := range slopes {
			slopes[r] = set.Each(graph.Grad(graph.Row(orders[order], r), x))
		}
		orders = append(orders, graph.Stack(slopes[0], slopes[1:]...))
	}
	return graph.Compile(graph.Compiled, orders...)
}
