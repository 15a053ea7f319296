package local

import (
	"context"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// MaxInputs is the most coordinates and parameters, since a cell's rule is a product over them.
const MaxInputs = 5

// Check reports why a loss cannot be solved on cells.
func Check(loss *losses.Loss) error {
	p := loss.Problem()
	switch inputs := p.Domain.Dim(); {
	case inputs-p.Parameters > 3:
		return refusal("a local model takes up to three coordinates, not %d", inputs-p.Parameters)
	case inputs > MaxInputs:
		return refusal("a local model takes up to %d coordinates and parameters together, not %d", MaxInputs, inputs)
	case p.Parameters == 0:
		return nil
	}
	x := graph.New().NewPointSet().Input(p.Domain.Dim())
	inside, boundary := loss.Data(x)
	levels := graph.Interfaces(x, append(inside, boundary...)...)
	for _, level := range levels {
		for k := x.Rows() - p.Parameters; k < x.Rows(); k++ {
			if moves(level, x, k, p.Domain) {
				return refusal("a local model's cells cannot follow an interface that moves with a parameter: sweep a constant instead")
			}
		}
	}
	if coordinates := graph.New().NewPointSet().Input(x.Rows() - p.Parameters); len(levels) > 0 {
		if dataAt(loss, coordinates); coordinates.Graph().Err() != nil {
			return refusal("with parameters, a local model takes interfaces only in data without derivatives, such as a diffusion")
		}
	}
	return nil
}

// Suits reports whether cells can solve the loss, and are likely to do so sooner than a global model.
func Suits(loss *losses.Loss) bool {
	if Check(loss) != nil {
		return false
	}
	// A loss that is nonlinear in its integrals couples all cells, which their factor does not see.
	if broken, err := loss.Broken(); err != nil || broken.Weights != nil {
		return false
	}
	d := domain.Base(loss.Problem().Domain)
	if d.Dim() < 3 && !hasInterfaces(loss) {
		return true
	}
	p, err := partition.New(context.Background(), d, optionsFor(loss))
	if err != nil || d.Dim() < 3 {
		return err == nil
	}
	// In space, each face of a cut cell brings hundreds of points.
	const mostCutFaces = 1000
	faces := 0
	for _, cell := range p.Cells {
		if !cell.Whole {
			faces += len(cell.Faces)
		}
	}
	return faces <= mostCutFaces
}

// moves reports whether a level may depend on input k.
func moves(level, x graph.Expr, k int, d domain.Domain) bool {
	bounds, err := graph.NewBounds(x, graph.Row(graph.Grad(level, x), k))
	if err != nil {
		return true
	}
	lower, upper := d.Bounds()
	slope := make([]graph.Interval, 1)
	bounds.Over(lower, upper, slope, nil)
	return slope[0] != graph.Interval{}
}

// dataAt returns a loss's data at the coordinates x, with each parameter in the middle of its range.
func dataAt(loss *losses.Loss, x graph.Expr) (inside, boundary []graph.Expr) {
	lower, upper := loss.Problem().Domain.Bounds()
	for k := x.Rows(); k < len(lower); k++ {
		x = graph.Stack(x, x.Graph().Scalar((lower[k]+upper[k])/2))
	}
	return loss.Data(x)
}

func hasInterfaces(loss *losses.Loss) bool {
	x := graph.New().NewPointSet().Input(loss.Problem().Domain.Dim())
	inside, boundary := loss.Data(x)
	return len(graph.Interfaces(x, append(inside, boundary...)...)) > 0
}

// layerLattice is the number of cells along an axis that refinement alone may spend on a smooth
// feature. Cells are cut along any that is thinner.
const layerLattice = 64

// optionsFor cuts cells along all that the data of some losses on one domain do abruptly.
func optionsFor(all ...*losses.Loss) partition.Options {
	problem, layers := all[0].Problem(), boundaryLayers(all[0])
	if problem.Parameters > 0 {
		all = slices.DeleteFunc(slices.Clone(all), func(l *losses.Loss) bool { return !hasInterfaces(l) })
	}
	lower, upper := domain.Base(problem.Domain).Bounds()
	levels := func(onBoundary bool) func(x graph.Expr) []graph.Expr {
		return func(x graph.Expr) []graph.Expr {
			var data []graph.Expr
			for _, loss := range all {
				inside, boundary := dataAt(loss, x)
				if onBoundary {
					inside = boundary
				}
				data = append(data, inside...)
			}
			if onBoundary {
				return graph.Interfaces(x, data...)
			}
			return append(graph.Interfaces(x, data...), graph.Layers(x, lower, upper, layerLattice, data...)...)
		}
	}
	options := partition.Options{Interfaces: levels(false), BoundaryInterfaces: levels(true), Layers: layers}
	// A point load is a singularity, and best a corner. Many points are data, which need not be resolved so.
	const mostCorners = 16
	if problem.Extra != nil {
		for _, integral := range problem.Extra.Integrals {
			for k := 0; integral.At != nil && len(integral.At.X) <= mostCorners && k < len(integral.At.X); k++ {
				options.Points = append(options.Points, integral.At.X[k][:len(lower)])
			}
		}
	}
	return options
}

// seeData divides cells until their rules cannot miss a feature of the loss's data. If that takes
// too many, it returns a point of a cell that is still in doubt.
func seeData(ctx context.Context, loss *losses.Loss, p *partition.Partition, tolerance float64) (*partition.Partition, []float64, error) {
	// Features below this share of the tolerance, beside the data's mean size, do not count.
	const share, mostCells, nodes = 0.01, 6000, 8
	unseen, err := loss.Unseen(share * tolerance)
	if err != nil {
		return nil, nil, err
	}
	lower, upper := loss.Problem().Domain.Bounds()
	budget := len(p.Cells) + mostCells>>(2*max(len(lower)-2, 0))
	for seen := map[uint64]bool{}; ; {
		var splits []partition.Split
		for i, cell := range p.Cells {
			if seen[cell.ID] || ctx.Err() != nil {
				continue
			}
			low, high, frame := slices.Clone(lower), slices.Clone(upper), piece.Frame{Center: cell.Center, Axes: cell.Axes}
			for k, center := range cell.Center {
				low[k], high[k] = max(center-frame.Reach(k), lower[k]), min(center+frame.Reach(k), upper[k])
			}
			split := partition.Split{Cell: i}
			for _, axis := range unseen(low, high, nodes, slices.ContainsFunc(cell.Faces, func(j int) bool { return p.Faces[j].Cells[1] < 0 })) {
				split.Axes |= cell.Splittable & (1 << axis)
			}
			if seen[cell.ID] = split.Axes == 0; split.Axes != 0 {
				splits = append(splits, split)
			}
		}
		if len(splits) == 0 {
			return p, nil, ctx.Err()
		}
		if len(p.Cells)+len(splits) > budget {
			return p, p.Cells[splits[0].Cell].Inside, nil
		}
		if p, err = p.Refine(ctx, splits); err != nil {
			return nil, nil, err
		}
	}
}
