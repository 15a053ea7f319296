package hard

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// evaluator computes an expression's rows at points, one after another.
type evaluator func(points []float64) []float64

func (s *survey) compile(f func(x graph.Expr) graph.Expr) (evaluator, error) {
	dim, set := s.interior.Dim, graph.New().NewPointSet()
	program, err := graph.Compile(graph.Compiled, set.Each(f(set.Input(dim))))
	return func(points []float64) []float64 {
		results, _ := program.Run(graph.Points(dim, points)) // which fails only without a source
		return slices.Clone(results[0])
	}, err
}

// check sets the factor, and makes sure that the constraint holds what it should and no more. The
// parts are those that s.parts counts.
func (s *survey) check(parts []part) error {
	distance, err := s.compile(func(x graph.Expr) graph.Expr { d, _ := s.build(x); return d })
	if err != nil {
		return err
	}
	if s.Factor = math.Sqrt(float64(s.interior.Len())) / floats.Norm(distance(s.interior.X), 2); math.IsNaN(s.Factor - s.Factor) {
		return errors.New("the domain has too many axes for its distance function")
	}
	extension, err := s.compile(func(x graph.Expr) graph.Expr { _, g := s.build(x); return g })
	if err != nil {
		return err
	}
	inside := extension(s.interior.X)
	if i := slices.IndexFunc(inside, func(v float64) bool { return math.IsNaN(v - v) }); i >= 0 {
		return fmt.Errorf("the formula of the Dirichlet data must be finite in the whole domain, and is %v at %.4g",
			inside[i], s.interior.At(i%s.interior.Len()))
	}
	size := floats.Norm(inside, math.Inf(1))
	if err := s.checkBoundary(parts, distance(s.boundary.X), extension(s.boundary.X), size); err != nil {
		return err
	}
	if err := s.checkInnerFaces(distance); err != nil {
		return err
	}
	return s.checkContinuous(extension, distance, size)
}

func (s *survey) checkBoundary(parts []part, distance, extension []float64, size float64) error {
	// The data are met to rounding, but a mesh's points lie on its boundary only to its tolerance.
	const tolerance = 1e-6
	count, held := len(s.parts), 0
	for p := range parts {
		data, err := s.compile(parts[p].Data.At)
		if err != nil {
			return err
		}
		for k, want := range data(s.boundary.X) {
			if i := k % count; s.parts[i] == p && !(math.Abs(s.Factor*distance[i]) <= tolerance && math.Abs(extension[k]-want) <= tolerance*size) {
				return fmt.Errorf("the data cannot be met at %.4g: a condition changes there with a parameter, "+
					"from one side of a slit to the other, or on too short a stretch", s.boundary.At(i))
			}
		}
	}
	for i, p := range s.parts {
		// A product of walls vanishes only on those, however small it gets.
		if p == free && math.Abs(distance[i]) < rounding && (s.Solid != nil || s.Parts[0].Edges != nil) {
			if held++; held > 1 { // one may be where a part ends
				return fmt.Errorf("the flux boundary at %.4g cannot be left free, as Dirichlet data apply in the same place", s.boundary.At(i))
			}
		}
	}
	return nil
}

// checkInnerFaces finds a face that two shapes share, on which their R-function vanishes too.
func (s *survey) checkInnerFaces(distance evaluator) error {
	if s.Solid == nil {
		return nil
	}
	d, dim := s.loss.Problem().Domain, s.interior.Dim
	for _, w := range s.Solid.walls() {
		points := slices.Clone(s.interior.X[:len(s.interior.X)/dim/8*dim])
		for x := range slices.Chunk(points, dim) {
			s.project(x, w, 0)
		}
		for i, value := range distance(points) {
			x := points[i*dim:][:dim]
			if math.Abs(value) < rounding && d.Contains(s.project(slices.Clone(x), w, 1e-6)) && d.Contains(s.project(slices.Clone(x), w, -1e-6)) {
				return fmt.Errorf("two shapes share a face at %.4g, where the distance function would vanish: let them overlap", x)
			}
		}
	}
	return nil
}

// project moves x to a given distance from a wall.
func (s *survey) project(x []float64, w wall, distance float64) []float64 {
	z := s.place(x)
	if w.Center == nil {
		z[w.Axis] = w.At + distance
	} else {
		floats.AddScaledTo(z, w.Center, (w.Radius+distance)/floats.Distance(z, w.Center, 2), floats.SubTo(make([]float64, len(z)), z, w.Center))
	}
	floats.AddScaledTo(x[:len(z)], s.Origin, s.Size, z)
	return x
}

// checkContinuous halves lines between points of the domain, and keeps the half on which the
// extension changes more. A jump in it would be one in u, which no energy sees.
func (s *survey) checkContinuous(extension, distance evaluator, size float64) error {
	const count, halvings, jump = 512, 45, 1e-6
	dim := s.interior.Dim
	a, b := slices.Clone(s.interior.X[:count*dim]), slices.Clone(s.interior.X[len(s.interior.X)-count*dim:])
	gaps := func(from, to []float64) []float64 {
		gaps, last := make([]float64, count), extension(to)
		for k, v := range extension(from) {
			gaps[k%count] += math.Abs(v - last[k])
		}
		return gaps
	}
	for range halvings {
		middle := floats.AddTo(make([]float64, len(a)), a, b)
		floats.Scale(0.5, middle)
		first, second := gaps(a, middle), gaps(middle, b)
		for i := range count {
			dropped := a
			if first[i] > second[i] {
				dropped = b
			}
			copy(dropped[i*dim:][:dim], middle[i*dim:])
		}
	}
	depths := distance(a)
	for i, gap := range gaps(a, b) {
		if x := a[i*dim:][:dim]; gap > jump*size && math.Abs(s.Factor*depths[i]) > jump && s.loss.Problem().Domain.Contains(x) {
			return fmt.Errorf("the formula of the Dirichlet data must be continuous in the whole domain, and jumps at %.4g: "+
				"give each of its pieces a [[boundary]] entry", x)
		}
	}
	return nil
}
