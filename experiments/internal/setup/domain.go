package setup

import (
	"bytes"
	"errors"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/losses/domain"
)

// Domain builds the problem's domain, with one more axis for each parameter.
func Domain(f *problem.File) (domain.Domain, error) {
	d, err := shape(f, f.Domain)
	if err != nil || len(f.Parameters) == 0 {
		return d, err
	}
	var lower, upper []float64
	for _, p := range f.Parameters {
		lower, upper = append(lower, p.Min), append(upper, p.Max)
	}
	if d, err = domain.Extrude(d, lower, upper); err != nil {
		return nil, f.Errorf("parameters", "%w", err)
	}
	return d, nil
}

func shape(f *problem.File, s problem.Shape) (domain.Domain, error) {
	d, err := unnamedShape(f, s)
	if err == nil {
		d, err = domain.Slit(d, s.Slits...)
	}
	if err == nil && s.Name != "" {
		d, err = domain.Named(d, s.Name)
	}
	if err == nil {
		d, err = domain.Periodic(d, s.Periodic...)
	}
	var argument *domain.ArgumentError
	switch {
	case err == nil || problem.IsInvalid(err):
		return d, err
	case errors.Is(err, domain.ErrNotMesh):
		return nil, f.Errorf(s.File.Key, "%s: %w; %s", s.File.Path, err, conversion(s.File.Path))
	case s.Kind == "mesh" && !errors.As(err, &argument):
		return nil, f.Errorf(s.File.Key, "%s: %w", s.File.Path, err)
	case errors.As(err, &argument):
		return nil, f.Errorf(s.Key+"."+argument.Argument, "%s", argument.Reason)
	}
	return nil, f.Errorf(s.Key, "%w", err)
}

var combinations = map[string]func(...domain.Domain) (domain.Domain, error){
	"union": domain.Union, "intersection": domain.Intersection, "difference": domain.Difference,
}

func unnamedShape(f *problem.File, s problem.Shape) (domain.Domain, error) {
	switch s.Kind {
	case "box":
		return domain.Box(s.Min, s.Max)
	case "ball":
		return domain.Ball(s.Center, s.Radius)
	case "sector":
		return domain.Sector(s.Radius, s.Angle)
	case "polygon":
		return domain.Polygon(s.Vertices, s.Holes...)
	case "mesh":
		data, err := f.Read(s.File)
		if err != nil {
			return nil, err
		}
		return domain.ReadMesh(bytes.NewReader(data))
	}
	members := make([]domain.Domain, len(s.Of))
	for i, member := range s.Of {
		var err error
		if members[i], err = shape(f, member); err != nil {
			return nil, err
		}
	}
	return combinations[s.Kind](members...)
}
