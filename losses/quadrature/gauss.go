package quadrature

import (
	"cmp"
	"fmt"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/quadrature/internal/rough"
)

// maxGaussPoints bounds the points that Gauss stores.
const maxGaussPoints = 1 << 25

// GaussOptions says how fine a Gauss rule is. Every field is optional.
type GaussOptions struct {
	// Order is the number of points along each axis of a cell, 4 by default.
	// Small fragments of cells get fewer and curved ones more, for the same accuracy.
	Order int
	// Divisions is the number of cells to start from along each axis of the
	// bounding box, 1 by default.
	Divisions []int
	// Limit writes the largest extent allowed along each axis for a cell with
	// the given bounds. Cells are bisected along the axes that exceed it.
	Limit func(lower, upper, extent []float64)
	// Probe and BoundaryProbe return the values of coefficients and data at a
	// batch of points, a row for each function. Cells are cut along the
	// functions' jumps and kinks, and refined where they are otherwise rough.
	// Locating a jump takes some hundreds of calls, which share one Points.
	Probe, BoundaryProbe func(points *Points) [][]float64
	// Levels and BoundaryLevels return, in the same way, functions along whose zeros
	// the probed ones are known to jump or change steeply. Cells are cut along them
	// first, however close together they are and whatever MaxPoints says. Each
	// needs its probe.
	Levels, BoundaryLevels func(points *Points) [][]float64
	// Tolerance is the error to aim for in the integral of each probed function,
	// relative to the integral of its magnitude. The default is 1e-8.
	Tolerance float64
	// MaxPoints stops the refinement for probes, but not that for Divisions and
	// Limit. It counts interior and boundary points; the default is 200,000.
	MaxPoints int
}

// Gauss returns a composite Gauss rule on the exact geometry of a domain in up
// to three dimensions, or of a box or an extrusion in up to four. Both of its
// sets are *Points.
func Gauss(d domain.Domain, options GaussOptions) (Rule, error) {
	grid, err := options.grid(d)
	if err != nil {
		return Rule{}, err
	}
	inside, outline := body.Of(d).Cover(grid)
	if err := grid.Err(); err != nil {
		return Rule{}, err
	}
	interior, boundary := rough.Plain(inside), rough.Plain(outline)
	total := rough.Count(interior) + rough.Count(boundary)
	if total > maxGaussPoints {
		return Rule{}, fmt.Errorf("the rule needs %d points, and the limit is %d", total, maxGaussPoints)
	}
	budget, tolerance := min(cmp.Or(options.MaxPoints, 200_000), maxGaussPoints), cmp.Or(options.Tolerance, 1e-8)
	if options.BoundaryProbe != nil {
		share := rough.Count(boundary) + (budget-total)/2
		probe, levels := checked(options.BoundaryProbe, grid.Dim, true), checked(options.BoundaryLevels, grid.Dim, true)
		if boundary, err = rough.Refine(grid, boundary, probe, levels, tolerance, share); err != nil {
			return Rule{}, err
		}
	}
	if options.Probe != nil {
		share := budget - rough.Count(boundary)
		probe, levels := checked(options.Probe, grid.Dim, false), checked(options.Levels, grid.Dim, false)
		if interior, err = rough.Refine(grid, interior, probe, levels, tolerance, share); err != nil {
			return Rule{}, err
		}
	}
	return Rule{gaussPoints(interior, grid.Dim, false), gaussPoints(boundary, grid.Dim, true)}, nil
}

func (o *GaussOptions) grid(d domain.Domain) (*cell.Grid, error) {
	if !body.Coverable(body.Of(d)) {
		return nil, fmt.Errorf("there is no Gauss rule for this domain in %d dimensions: use Sobol points", d.Dim())
	}
	if o.Order < 0 || o.Order > cell.MaxOrder {
		return nil, fmt.Errorf("the order of a Gauss rule must be from 1 to %d, not %d", cell.MaxOrder, o.Order)
	}
	if len(o.Divisions) != 0 && len(o.Divisions) != d.Dim() {
		return nil, fmt.Errorf("there are %d divisions for %d axes", len(o.Divisions), d.Dim())
	}
	lower, upper := d.Bounds()
	grid := cell.NewGrid(lower, upper, cmp.Or(o.Order, 4))
	grid.Limit = o.Limit
	room := cell.MaxCells
	for k, count := range o.Divisions {
		if count < 1 || count > room {
			return nil, fmt.Errorf("the divisions %v must be positive and give at most %d cells", o.Divisions, cell.MaxCells)
		}
		grid.Divisions[k], room = count, room/count
	}
	return grid, nil
}

// checked hands sites to a caller's probe, and checks the shape of its answer.
func checked(probe func(*Points) [][]float64, dim int, boundary bool) rough.Probe {
	if probe == nil {
		return nil
	}
	points, functions := newPoints(dim, 0, boundary), -1
	return func(sites []rough.Site) ([][]float64, error) {
		points.X, points.Weight, points.Normal, points.Patch = points.X[:0], points.Weight[:0], points.Normal[:0], points.Patch[:0]
		for i := range sites {
			points.add(sites[i].X[:dim], sites[i].Normal[:dim], sites[i].Weight, sites[i].Patch)
		}
		rows := probe(points)
		if functions >= 0 && len(rows) != functions {
			return nil, fmt.Errorf("a probe returned %d rows, after %d before", len(rows), functions)
		}
		functions = len(rows)
		for _, row := range rows {
			if len(row) != len(sites) {
				return nil, fmt.Errorf("a probe returned %d values for %d points", len(row), len(sites))
			}
		}
		return rows, nil
	}
}

func gaussPoints(cells []rough.Cell, dim int, boundary bool) *Points {
	points := newPoints(dim, rough.Count(cells), boundary)
	for i := range cells {
		c := &cells[i]
		c.Visit(func(t cell.Vec, weight float64) {
			if x, normal, jacobian := c.Map.At(t); weight*jacobian > 0 {
				points.add(x[:dim], normal[:dim], weight*jacobian, c.Patch)
			}
		})
	}
	return points
}
