package setup

import (
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
)

// clockOf returns nil for a steady problem. A clock stands at the end unless it is moved.
func clockOf(f *problem.File) *losses.Clock {
	if !f.InTime() {
		return nil
	}
	clock := losses.NewClock()
	clock.Set(f.Time.End)
	return clock
}

// numberNames are those that an output may use outside its integrals.
func (fs formulas) numberNames() []string {
	if fs.clock == nil {
		return namesOf(fs.trainable)
	}
	return append(namesOf(fs.trainable), problem.TimeName)
}

// time returns nil for a steady problem.
func (fs formulas) time() (t *losses.Time, err error) {
	given := fs.file.Time
	if fs.clock == nil {
		return nil, nil
	}
	t = &losses.Time{End: given.End, Clock: fs.clock}
	if t.Initial, err = fs.byField(given.Initial, "time.initial", nil); err != nil {
		return nil, err
	}
	if t.Velocity, err = fs.byField(given.Velocity, "time.velocity", losses.Constant(0)); err != nil {
		return nil, err
	}
	t.Capacity, err = fs.byField(given.Capacity, "time.capacity", losses.Constant(1))
	return t, err
}

// byField stacks the formulas of a table. A field that it lacks gets the fallback, which a multiplier does not need.
func (fs formulas) byField(given problem.FieldFormula, key string, fallback losses.Density) (losses.Density, error) {
	if given.ByField == nil {
		return fs.vector(given.Formula), nil
	}
	parts := make([]losses.Density, len(fs.fields))
	for k, field := range fs.fields {
		named := func(n problem.Named) bool { return n.Name == field.Name }
		switch i := slices.IndexFunc(given.ByField, named); {
		case i >= 0:
			parts[k] = fs.spread(given.ByField[i].Formula, field.Size, key == "time.capacity")
		case slices.ContainsFunc(fs.file.Equation.Constraints, named):
			parts[k] = losses.Constant(0)
		case fallback == nil:
			return nil, fs.file.Errorf(key, "has no formula for the field %s", field.Name)
		default:
			parts[k] = fallback
		}
	}
	return func(p losses.Point) graph.Expr {
		rows := make([]graph.Expr, len(parts))
		for k, part := range parts {
			rows[k] = graph.Add(part(p), p.X.Graph().Vector(make([]float64, fs.fields[k].Size)...))
		}
		return graph.Stack(rows[0], rows[1:]...)
	}, nil
}

// spread is sized, but also takes the number 0 or, if allowed, any scalar for a whole vector.
func (fs formulas) spread(f problem.Formula, size int, scalar bool) losses.Density {
	sized, plain := fs.sized(f, size, "as the field is"), fs.vector(f)
	return func(p losses.Point) graph.Expr {
		value := plain(p)
		if constant, known := value.Constant(); value.Rows() == 1 && (scalar || known && constant == 0) {
			return value
		}
		return sized(p)
	}
}

// At moves the clock of a problem in time, for its outputs, its plots and its exact solution.
func (s *Setup) At(t float64) { s.Loss.Problem().Time.Clock.Set(t) }

// timeConstant is the formula of the time that the clock shows.
func timeConstant(clock *losses.Clock) string { return formula.Constant(clock.Now()).String() }
