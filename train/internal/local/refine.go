package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

const (
	// gain is by how much a stage sets out to cut the error. More saves stages, but trusts the
	// readings of a coarser mesh.
	gain = 40
	// aim is the share of the tolerance that the last stage sets out to reach.
	aim = 0.7
)

// Refine implements adapt.Space.
func (s *Space) Refine(ctx context.Context) (adapt.Stop, error) {
	defer s.keepToBudget()()
	last := s.last
	if s.stalled() && last.relative < 1.0/gain {
		return adapt.NoProgress, nil
	}
	// If the memory does not allow the whole gain, a smaller one may fit.
	for _, factor := range []float64{gain, 2, 1.2} {
		plans := s.plan(threshold(last.shares, math.Pow(max(aim*s.Tolerance, last.relative/factor), 2)))
		if !slices.ContainsFunc(plans, func(p plan) bool { return p.singular || p.raise > 0 || p.split.Axes != 0 }) {
			return adapt.NoProgress, nil
		}
		next, mesh, err := s.carryOut(ctx, plans)
		if err != nil {
			return "", err
		}
		if mesh != nil {
			s.state, s.mesh = next, mesh
			return "", nil
		}
	}
	return adapt.MemoryLimit, nil
}

// stalled reports whether the last stages have gained nothing.
func (s *Space) stalled() bool {
	const patience, progress = 4, 0.8
	history := s.state.Estimates
	n := len(history) - patience
	return n > 0 && !(slices.Min(history[n:]) < progress*slices.Min(history[:n])) &&
		!slices.ContainsFunc(s.state.Descents, func(d descent) bool { return d.Levels > 2 })
}

// threshold returns the share to which the larger ones must fall for their sum to meet a goal. That
// spreads the error evenly over the cells.
func threshold(shares []float64, goal float64) float64 {
	sorted := slices.Sorted(slices.Values(shares))
	for i, share := range sorted {
		if level := goal / float64(len(sorted)-i); share > level {
			return level
		}
		goal -= share
	}
	return math.Inf(1)
}

// carryOut returns the next mesh, or nil if it would not fit into the memory.
func (s *Space) carryOut(ctx context.Context, plans []plan) (state, *hybrid.Mesh, error) {
	old := s.last.mesh
	next := state{Unseen: s.state.Unseen, Singular: slices.Clone(s.state.Singular), Indefinite: s.state.Indefinite, Estimates: s.state.Estimates}
	var splits []partition.Split
	for i, p := range plans {
		if b := boxOf(old, i); p.singular && !slices.ContainsFunc(next.Singular, func(known box) bool { return known.holds(b, old.Length) }) {
			next.Singular, next.Estimates = append(next.Singular, b), nil
		} else if p.split.Axes != 0 {
			splits = append(splits, p.split)
		}
	}
	cells, err := old.Partition.Refine(ctx, splits)
	if err != nil {
		return next, nil, err
	}
	var leastBytes int64
	for _, cell := range cells.Cells {
		degree, descent := s.inherit(cell, plans[cell.Origin])
		next.Degrees, next.Descents = append(next.Degrees, degree), append(next.Descents, descent)
		leastBytes += s.form.CellBytes(degree)
	}
	if leastBytes > s.Memory {
		return next, nil, nil
	}
	mesh, err := s.form.NewMesh(ctx, cells, next.Degrees, old)
	if err != nil || mesh.Bytes(s.kindOfMatrix()) > s.Memory {
		return next, nil, err
	}
	if next.Tree = cells.Tree(); !s.form.Linear || s.form.Modes > 0 || s.form.Weights != nil {
		for _, x := range s.last.rich {
			pieces := old.Pieces(x, hybrid.Rich)
			start, err := mesh.Project(ctx, func(cell int, derivatives [][]int, points []float64) []float64 {
				return pieces[cells.Cells[cell].Origin].At(s.form.Family, derivatives, points)
			})
			if err != nil {
				return next, nil, err
			}
			next.Starts = append(next.Starts, start)
		}
	}
	return next, mesh, nil
}

// holds reports whether a singular place covers another one, as far as a user could tell.
func (b box) holds(other box, length float64) bool {
	const same = 1e-6
	return floats.Distance(b.Center, other.Center, math.Inf(1)) < same*length && floats.Distance(b.Reach, other.Reach, math.Inf(1)) < same*length
}

// inherit returns the degree and the descent of a cell of the next mesh.
func (s *Space) inherit(cell *partition.Cell, p plan) (int, descent) {
	old := s.last.mesh
	degree, parent := old.Degrees[cell.Origin]+p.raise, old.Partition.Cells[cell.Origin]
	if s.Degree == 0 {
		degree = min(degree, s.maxDegree(isBulky(cell)))
	}
	if p.split.Axes == 0 || cell.ID == parent.ID {
		return degree, descent{}
	}
	r := s.last.readings[cell.Origin]
	line := descent{Axes: p.split.Axes, Levels: max(p.split.Levels, 1), Error: r.Tail + r.Jumps}
	if p.split.Toward == nil {
		return degree, line
	}
	if p.split.Steep {
		line.Levels *= 2
	}
	// Towards a singularity the degree that is needed falls with the size.
	const slope = 0.25
	halvings := math.Log2(parent.Volume/cell.Volume) / float64(countBits(p.split.Axes))
	if s.Degree == 0 {
		degree = max(degree-int(slope*halvings), min(degree, s.firstDegree()))
	}
	switch short := float64(line.Levels) - halvings; {
	case short <= 1.5:
		line.Innermost = short < 0.1
	case countBits(line.Axes) == 3: // it may lie on an edge that leaves the vertex
		line.Levels = max(int(math.Round(halvings)), 1)
	default:
		return degree, descent{}
	}
	return degree, line
}

// firstDegree is about the lowest at which the decay of a cell's coefficients can be read. In
// space, where each degree costs far more, it is one less.
func (s *Space) firstDegree() int {
	return min(3+s.form.Order-s.form.Inputs()/3, s.maxDegree(false))
}

// maxDegree keeps a cell's matrices small, and the basis well conditioned on a cell that is not bulky.
func (s *Space) maxDegree(bulky bool) int {
	limits := [MaxInputs][2]int{{14, 14}, {9, 12}, {7, 9}, {5, 6}, {4, 4}}[s.form.Inputs()-1]
	if bulky {
		limits[0] = limits[1]
	}
	if s.highest > 0 {
		limits[0] = min(limits[0], s.highest)
	}
	return min(limits[0], s.form.Family.MaxDegree()-hybrid.Enrichment)
}

// isBulky reports whether a cell fills its frame as a ball does, or more.
func isBulky(cell *partition.Cell) bool {
	frame := 1.0
	for _, axis := range cell.Axes {
		frame *= 2 * floats.Norm(axis, 2)
	}
	return cell.Volume >= []float64{0, 0.78, 0.52}[len(cell.Axes)-1]*frame
}
