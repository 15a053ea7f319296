package discrete

import (
	"cmp"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

const (
	// A mode is broad if along each axis it spreads over this share of the box. An even one has 0.29.
	broad = 0.15
	// Each of focusRounds may at most halve a spread, since few points may have met the mode.
	focusRounds, focusPoints = 4, 4096
)

// Focus returns where in a box an eigenfunction's mass lies, or nil if even points serve. A bound
// state in five dimensions can fill less than a thousandth of its box.
func (p *Problem) Focus() (focus *rules.Focus, err error) {
	if p.Form.Freedom != losses.FreeScale || !p.Rules.CanFocus() {
		return nil, nil
	}
	d, at := p.Loss.Problem().Domain, p.Form.Interior
	lower, _ := d.Bounds()
	if p.moments == nil {
		mass, x := graph.Dot(at.U, at.U), graph.Sub(at.X, at.X.Graph().Vector(lower...))
		p.moments = objective.Lazily(graph.Compiled, func() []graph.Expr {
			return []graph.Expr{at.Integral(mass), at.Integral(graph.Mul(mass, x)), at.Integral(graph.Mul(mass, graph.Square(x)))}
		})
	}
	extents := cells.Extents(d)
	for range focusRounds {
		sources, err := p.Rules.Replica(-1, focusPoints, focus)
		if err != nil {
			return nil, err
		}
		sums, err := p.moments(sources)
		if err != nil {
			return nil, err
		}
		next, narrow := &rules.Focus{}, false
		for k, extent := range extents {
			mean, least := sums[1][k]/sums[0][0], broad/2*extent
			if focus != nil {
				least = focus.Spread[k] / 2
			}
			spread := max(math.Sqrt(math.Abs(sums[2][k]/sums[0][0]-mean*mean)), least)
			next.Center, next.Spread, narrow = append(next.Center, lower[k]+mean), append(next.Spread, spread), narrow || spread < broad*extent
		}
		if !narrow {
			return nil, nil
		}
		focus = next
	}
	return focus, nil
}

// Replicas returns independent accurate rules in many dimensions, anchored at the model if
// that is asked for and possible.
func (p *Problem) Replicas(count, points int, anchored bool) ([][]graph.Source, error) {
	focus, err := p.Focus()
	all := make([][]graph.Source, count)
	for i := 0; i < count && err == nil; i++ {
		if all[i], err = p.Rules.Replica(i, points, focus); err == nil && anchored && p.CanAnchor() {
			all[i], err = p.Anchor(all[i])
		}
		err = cmp.Or(err, p.Context.Err())
	}
	return all, err
}
