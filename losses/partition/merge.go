package partition

import (
	"cmp"
	"context"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// A sliver costs as many unknowns as a cell, and its faces need a large
// penalty. A cell that takes one in fills its frame less well.
const (
	sliverShare = 0.15 // of its box's volume, below which a part may be merged
	sliverDepth = 0.45 // of its box's size, up to which it may reach in from the common side
	overhang    = 0.45 // of the host's size, by which it may stick out
	hair        = 1e-8 // of its box's size, below which it is too thin to be a cell, whatever the host becomes
	speck       = 1e-3 // of the host's volume, below which it is merged even around a corner
)

// hosts returns for each part the one whose cell it belongs to.
func (a *assembly) hosts() []int {
	hosts := make([]int, len(a.members))
	var slivers []int
	links := map[int][]*link{}
	for i, m := range a.members {
		hosts[i] = i
		if m.Volume < sliverShare*m.leaf.box.Volume(a.dim) {
			slivers, links[i] = append(slivers, i), nil
		}
	}
	for i := 0; i < len(a.links) && len(slivers) > 0; i++ {
		l := &a.links[i]
		for _, part := range l.parts {
			if list, small := links[part]; small && l.parts[1] >= 0 {
				links[part] = append(list, l)
			}
		}
	}
	// Larger parts settle first, so a host never moves.
	slices.SortStableFunc(slivers, func(i, j int) int { return cmp.Compare(a.members[j].Volume, a.members[i].Volume) })
	for _, i := range slivers {
		widest, best := 0.0, i
		for _, l := range links[i] {
			other := l.parts[0] + l.parts[1] - i
			if l.Measure <= widest || !l.open() || a.members[other].Volume <= a.members[i].Volume {
				continue
			}
			host := hosts[other]
			parted := slices.ContainsFunc(links[i], func(l *link) bool { return !l.open() && hosts[l.parts[0]+l.parts[1]-i] == host })
			if !parted && a.fits(a.members[i], a.members[host], l.axis) {
				widest, best = l.Measure, host
			}
		}
		hosts[i] = best
	}
	return hosts
}

// open reports whether the link's two parts are the same material, side by side.
func (l *link) open() bool { return l.axis >= 0 && !l.Barrier && !l.periodic }

// fits reports whether a host can take in a sliver that it meets across an axis.
func (a *assembly) fits(sliver, host member, axis int) bool {
	box, depth := sliver.leaf.box, sliver.Bounds.Size(axis)
	if depth > sliverDepth*box.Size(axis) {
		return false
	}
	if depth < max(hair*box.Size(axis), 16*box.Ulp(axis)) {
		return true
	}
	if a.unmerged && sliver.Volume > hair*host.Volume {
		return false
	}
	for k := range a.dim {
		if max(host.Bounds.Lo[k]-sliver.Bounds.Lo[k], sliver.Bounds.Hi[k]-host.Bounds.Hi[k]) > overhang*host.Bounds.Size(k) {
			return false
		}
	}
	// A corner that both touch would no longer be one of the cell's.
	shared := slices.ContainsFunc(sliver.Corners, func(x cut.Vec) bool { return slices.Contains(host.Corners, x) })
	return !shared || sliver.Volume < speck*host.Volume
}

// Unmerged returns the partition with slivers as cells of their own, as they stay in
// its refinements. Each such cell lies within one cell of any partition with fewer
// planes or interfaces, so a function on those can be integrated cell by cell.
func (p *Partition) Unmerged(ctx context.Context) (*Partition, error) {
	s := p.space
	s.unmerged = true
	return assemble(ctx, s, p.root, p)
}
