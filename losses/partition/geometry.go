package partition

import (
	"context"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/planar"
	"github.com/ritz-go/ritz/losses/partition/internal/solid"
)

// ErrIntricate says that a domain, with its interfaces, cannot be cut into cells.
// A global model may still do.
var ErrIntricate = solid.ErrIntricate

// intricate makes an error an ErrIntricate, in its own words.
type intricate struct{ error }

func (intricate) Is(target error) bool { return target == ErrIntricate }

// geometry returns the root box and what is in it.
func geometry(ctx context.Context, d domain.Domain, o Options) (space, cut.Content, error) {
	s := space{dim: d.Dim()}
	if s.dim > len(s.periodic) {
		return s, nil, fmt.Errorf("cells need a domain of at most three dimensions, not %d", s.dim)
	}
	lower, upper := d.Bounds()
	s.bounds = cut.Box{Lo: vec(lower), Hi: vec(upper)}
	shape := body.Of(d)
	if periodic, is := shape.(*body.Periodic); is {
		copy(s.periodic[:], periodic.Axes)
		shape = periodic.Body
	}
	var points []cut.Vec
	for _, x := range o.Points {
		if !d.Contains(x) {
			return s, nil, fmt.Errorf("the point %g is not in the domain", x)
		}
		points = append(points, s.bounds.Clamp(vec(x)))
	}
	for k := range s.dim {
		for _, x := range points {
			if s.periodic[k] && (x[k] == lower[k] || x[k] == upper[k]) { // it is on the opposite side too
				low, high := x, x
				low[k], high[k] = lower[k], upper[k]
				points = append(points, low, high)
			}
		}
	}
	if slices.ContainsFunc(o.Layers, func(depth float64) bool { return !(depth > 0) }) {
		return s, nil, fmt.Errorf("the depths of layers must be positive, not %g", o.Layers)
	}
	levels, err := cut.NewLevels(s.dim, o.Interfaces)
	if err != nil {
		return s, nil, err
	}
	boundaryLevels, err := cut.NewLevels(s.dim, o.BoundaryInterfaces)
	if err != nil {
		return s, nil, err
	}
	problem := &cut.Problem{Dim: s.dim, Body: shape, Regions: body.RegionsOf(d), Bounds: s.bounds, Periodic: s.periodic,
		Levels: levels, BoundaryLevels: boundaryLevels, Points: points, Layers: o.Layers}
	content, err := contentOf(ctx, problem)
	return s, content, err
}

func contentOf(ctx context.Context, p *cut.Problem) (cut.Content, error) {
	switch _, isBox := p.Body.(*body.Box); {
	case isBox && len(p.Levels)+len(p.BoundaryLevels) == 0:
		return p.Brick(), nil
	case p.Dim == 1:
		return cut.NewLine(ctx, p)
	case p.Dim == 2:
		content, err := planar.New(ctx, p)
		if err != nil && ctx.Err() == nil {
			err = intricate{err}
		}
		return content, err
	}
	return solid.New(ctx, p)
}

func vec(x []float64) (v cut.Vec) {
	copy(v[:], x)
	return v
}
