package losses

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Time makes a problem evolve: Capacity du/dt + (the steady equation) = 0, from 0 to End.
type Time struct {
	End float64
	// Initial has a row for each component. It need not fit the boundary conditions.
	Initial Density
	// Velocity, if set, is the initial du/dt, and puts the second derivative in place of the first.
	Velocity Density
	// Capacity is a scalar, or has a row for each component. It may depend on u, and is 1 if nil.
	Capacity Density
	// Clock gives densities the time. It may be nil if none needs it.
	Clock *Clock
}

// Clock is the time at which a problem's densities are taken. Training sets it, and leaves it at
// the end, so a problem in time serves one run at a time.
type Clock struct{ now *graph.Variable }

// NewClock returns a clock at 0.
func NewClock() *Clock { return &Clock{graph.NewVariable("t", 1, 1)} }

// At returns t, for a density at a point.
func (c *Clock) At(p Point) graph.Expr {
	if p.time != (graph.Expr{}) {
		return p.time
	}
	return p.X.Graph().Use(c.now)
}

// Set moves the clock, also for programs that are compiled already.
func (c *Clock) Set(t float64) { c.now.Data()[0] = t }

// Now returns the time that was set.
func (c *Clock) Now() float64 { return c.now.Data()[0] }

// Moves reports whether an expression changes with the clock.
func (c *Clock) Moves(e graph.Expr) bool { return e.DependsOn(e.Graph().Use(c.now)) }

// AtStart returns a density at time 0, whatever the clock shows.
func (*Time) AtStart(density Density) Density {
	return func(p Point) graph.Expr {
		p.time = p.X.Graph().Scalar(0)
		return density(p)
	}
}

// settleTime gives the loss a Time of its own, without nil where there is a default.
func (l *Loss) settleTime() error {
	p := &l.problem
	switch t := p.Time; {
	case t == nil:
		return nil
	case !(t.End > 0) || math.IsInf(t.End, 1):
		return blame(TermEnd, 0, "must be positive, not %v", t.End)
	case t.Initial == nil:
		return blame(TermInitial, 0, "is missing")
	case l.name == rayleighName:
		return blame(TermLoss, 0, "rayleigh gives eigenvalues, which do not change in time")
	case p.Residual != nil || p.Residuals != nil:
		return blame(TermResidual, 0, "has no weak form, which steps in time need: write the equation with diffusion, convection and a source "+
			"that may depend on the fields, or as an energy")
	case l.name != nitscheName:
		return blame(TermLoss, 0, "in time the loss is nitsche: each step is a Ritz problem, or a weak form")
	}
	t := *p.Time
	if t.Capacity == nil {
		t.Capacity = Constant(1)
	}
	if t.Clock == nil {
		t.Clock = NewClock()
	}
	t.Initial = t.AtStart(t.Initial)
	if t.Velocity != nil {
		t.Velocity = t.AtStart(t.Velocity)
	}
	p.Time = &t
	return nil
}

// initial builds the initial value or velocity.
func (b *builder) initial(density Density, term Term) graph.Expr {
	value := b.vector(density, b.interior.formal, b.components, term, 0)
	if len(graph.Fields(value)) > 0 {
		return b.fail(b.components, blame(term, 0, "must not depend on u"))
	}
	return value
}

// checkTime examines the initial values, and the capacity at them.
func (s *sample) checkTime() error {
	t, inside := s.problem.Time, s.interior
	if t == nil {
		return nil
	}
	initial := s.initial(t.Initial, TermInitial)
	capacity := s.anyRows(t.AtStart(t.Capacity), inside.formal, TermCapacity, 0)
	switch {
	case s.graph.Err() != nil:
		return s.graph.Err()
	case capacity.Rows() != 1 && capacity.Rows() != s.components:
		return blame(TermCapacity, 0, "must be one number, or one for each of the %d components", s.components)
	case inside.order(capacity) > 0:
		return blame(TermCapacity, 0, "may depend on u, but not on its derivatives")
	}
	for _, d := range []datum{{term: TermInitial, value: initial}, {term: TermVelocity, value: s.initial(t.Velocity, TermVelocity)}} {
		if _, err := s.check(d); err != nil {
			return err
		}
	}
	values, err := s.check(datum{term: TermCapacity, value: inside.u.Of(capacity, initial)})
	if k := slices.IndexFunc(values, func(v float64) bool { return v < 0 }); k >= 0 {
		return blame(TermCapacity, 0, "is %.6g at %s, and must not be negative", values[k], s.place(false, k%s.count(inside)))
	}
	if err == nil && allZero(values) {
		return blame(TermCapacity, 0, "is zero everywhere: without the time derivative, leave [time] out")
	}
	return err
}

// timed reports whether an expression changes in time.
func (l *Loss) timed(e graph.Expr) bool {
	return l.problem.Time != nil && l.problem.Time.Clock.Moves(e)
}

// DataInTime returns those given functions of a problem that change in time, at the points x and
// the times t. It is otherwise as Data.
func (l *Loss) DataInTime(x, t graph.Expr) []graph.Expr {
	inside, boundary := l.dataAt(x, t)
	return slices.DeleteFunc(append(inside, boundary...), func(e graph.Expr) bool { return !e.DependsOn(t) })
}
