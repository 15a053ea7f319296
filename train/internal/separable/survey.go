package separable

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

const (
	// panelDegree is the degree at which the data must be resolved, or their panel is halved.
	panelDegree = 40
	// narrowest is the share of an axis below which no panel is halved. Narrower ones would
	// cost more digits in the matrices than they gain.
	narrowest = 1.0 / 1024
	// probes is the number of evenly spaced points on each axis that look between the nodes.
	probes = 512
	// dataShare is the part of the tolerance that the data's approximation may take.
	dataShare = 1.0 / 30
	// rounding is the relative size of what cannot be told from the errors of arithmetic.
	rounding = 1e-12
)

// survey is a grid that resolves some data, and what it took to separate them on it.
type survey struct {
	grid grid
	// needed[k][panel] is the degree at which the data are resolved there.
	needed [][]int
	// miss is the largest relative error in a datum, and missed says in which.
	miss   float64
	missed string
	// crossed is set if a datum was approximated from samples.
	crossed bool
}

// separate finds a grid for the data, and gives each its trains on that.
func (b *box) separate(ctx context.Context, data []*datum, breaks [][]float64, tolerance float64) (*survey, error) {
	s, aim := &survey{grid: make(grid, b.axes())}, tolerance*dataShare
	for k := range breaks {
		if s.grid[k] = newRule(breaks[k]); s.grid[k].panels() > mostPanels {
			return nil, fmt.Errorf("the data jump or kink at more than %d places along axis %d", mostPanels-1, k+1)
		}
	}
	for again := true; again; {
		var err error
		if again, err = s.inspect(ctx, b, data, aim); err != nil {
			return nil, err
		}
	}
	for _, d := range data {
		x, normal := b.inputs(s.grid, d)
		var err error
		if d.trains, err = graph.Separate(d.value, x, normal); errors.Is(err, graph.ErrNotSeparable) {
			err = s.approximate(ctx, b, d, aim)
		}
		if err != nil {
			return nil, fmt.Errorf("%s %w", d.name, err)
		}
	}
	return s, nil
}

func (s *survey) note(d *datum, miss float64) {
	if miss > s.miss {
		s.miss, s.missed = miss, d.name
	}
}

// inspect measures how well each panel resolves the data, and reports whether it halved any.
func (s *survey) inspect(ctx context.Context, b *box, data []*datum, aim float64) (bool, error) {
	probed, rough := s.grid.withProbes(), make([][]bool, len(s.grid))
	s.needed, s.miss = make([][]int, len(s.grid)), 0
	for k, r := range s.grid {
		s.needed[k], rough[k] = make([]int, r.panels()), make([]bool, r.panels())
	}
	for _, d := range data {
		rows, err := b.fibres(probed, d)
		if err != nil || ctx.Err() != nil {
			return false, errors.Join(err, ctx.Err())
		}
		if err := b.markUnseen(s.grid, d, aim, rough); err != nil {
			return false, err
		}
		for _, fibres := range rows {
			spread := s.spread(fibres)
			for k := 0; k < len(fibres) && spread > 0; k++ {
				for panel := 0; fibres[k] != nil && panel < s.grid[k].panels(); panel++ {
					degree, rest := probed[k].resolution(fibres[k], panel, aim*spread)
					s.needed[k][panel] = max(s.needed[k][panel], degree)
					if rest > aim*spread {
						rough[k][panel] = true
						s.note(d, rest/spread)
					}
				}
			}
		}
	}
	halved := false
	for k, r := range s.grid {
		breaks := slices.Clone(r.breaks)
		for panel, halve := range rough[k] {
			if halve && r.width(panel) > narrowest && len(breaks) <= mostPanels {
				breaks, halved = append(breaks, r.breaks[panel]+r.width(panel)/2), true
			}
		}
		slices.Sort(breaks)
		s.grid[k] = newRule(breaks)
	}
	return halved, nil
}
