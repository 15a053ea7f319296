package domain

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/losses/internal/body"
)

// Periodic returns d with the two faces of its bounding box made one along each
// of the given axes, which are counted from 0. Those faces must match, and are
// then no boundary. Above three dimensions d must be a box.
func Periodic(d Domain, axes ...int) (Domain, error) {
	if len(axes) == 0 {
		return d, nil
	}
	s := *d.self()
	_, isBox := s.Body.(*body.Box)
	switch {
	case s.base != nil:
		return nil, wrong("periodic", "the domain is extruded: make it periodic first, then extrude")
	case PeriodicAxes(d) != nil:
		return nil, wrong("periodic", "the domain is periodic already: give all its axes at once")
	case !isBox && d.Dim() > 3:
		return nil, wrong("periodic", "above three dimensions only a box can be periodic")
	}
	joined := make([]bool, d.Dim())
	for _, k := range axes {
		if k < 0 || k >= d.Dim() {
			return nil, wrong("periodic", "there is no axis %d in %d dimensions", k+1, d.Dim())
		}
		joined[k] = true
	}
	periodic, err := body.NewPeriodic(s.Body, joined)
	if err != nil {
		return nil, wrong("periodic", "%v", err)
	}
	s.Body, s.mix, s.recipe = periodic, nil, recipe{Shape: "periodic", Axes: slices.Clone(axes), Of: []recipe{s.recipe}}
	s.parts = s.parts.relabelled(func(labels []label) []label { return labels })
	for patch, labels := range s.parts.patches {
		if !periodic.Patches[patch] {
			s.parts.patches[patch] = nil
			s.parts.explain(labels, "it lies on a periodic face, which is no boundary")
		}
	}
	return &s, nil
}

// PeriodicAxes returns the axes along which d is periodic, or nil.
func PeriodicAxes(d Domain) (axes []int) {
	if periodic, ok := body.Of(Base(d)).(*body.Periodic); ok {
		for k, joined := range periodic.Axes {
			if joined {
				axes = append(axes, k)
			}
		}
	}
	return axes
}

// explain records why the labels may name no part.
func (p *parts) explain(labels []label, reason string) {
	if p.absent == nil {
		p.absent = map[string]string{}
	}
	for _, l := range labels {
		p.absent[strings.ToLower(l.name)] = reason
	}
}
