package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// memory holds L-BFGS's latest steps, and the changes of the gradient along them.
// It is written here because gonum's cannot be saved or preconditioned.
type memory struct {
	Steps, Changes [][]float64
}

const memoryLength = 40

func (m *memory) add(step, change []float64) {
	if floats.Dot(step, change) <= 0 {
		return
	}
	first := max(len(m.Steps)+1-memoryLength, 0)
	m.Steps, m.Changes = append(m.Steps[first:], step), append(m.Changes[first:], change)
}

// solve applies the approximate inverse Hessian, which starts from a preconditioner
// or, without one, from a multiple of the identity.
func (m *memory) solve(gradient []float64, start preconditioner) []float64 {
	q, shares := slices.Clone(gradient), make([]float64, len(m.Steps))
	for i, step := range slices.Backward(m.Steps) {
		shares[i] = floats.Dot(step, q) / floats.Dot(step, m.Changes[i])
		floats.AddScaled(q, -shares[i], m.Changes[i])
	}
	switch last := len(m.Steps) - 1; {
	case start != nil:
		q = start(q)
	case last >= 0:
		floats.Scale(floats.Dot(m.Steps[last], m.Changes[last])/floats.Dot(m.Changes[last], m.Changes[last]), q)
	default:
		floats.Scale(0.1/floats.Norm(q, 2), q)
	}
	for i, step := range m.Steps {
		floats.AddScaled(q, shares[i]-floats.Dot(m.Changes[i], q)/floats.Dot(step, m.Changes[i]), step)
	}
	return q
}

// descent takes L-BFGS steps on fixed points.
type descent struct {
	*objective
	sources []graph.Source
	// parabola is set if the loss is quadratic in the parameters. Its changes then
	// follow from gradients alone, far below the rounding of its value.
	parabola bool
	// bounded is set for a nonlinear model. One long step can saturate a network for
	// good, and a quotient does not even grow along it.
	bounded bool
	at      evaluation
	memory  *memory
	start   preconditioner
}

// move is the outcome of a line search. A length of 0 means that it failed.
type move struct {
	length, gain float64
}

func (d *descent) step() (move, error) {
	direction := d.memory.solve(d.at.gradient, d.start)
	floats.Scale(-1, direction)
	before := d.at.gradient
	m, err := d.search(direction)
	if err == nil && m.length > 0 {
		floats.Scale(m.length, direction)
		d.memory.add(direction, floats.SubTo(make([]float64, len(before)), d.at.gradient, before))
	}
	return m, err
}

// search looks for a length that meets Wolfe's conditions, over many orders of
// magnitude: a degenerate Hessian gives a direction no scale.
func (d *descent) search(direction []float64) (move, error) {
	const tries, sufficient, flat, reach = 30, 1e-4, 0.9, 0.1
	origin, from, trial := d.variables.get(), d.at, make([]float64, len(direction))
	slope := floats.Dot(from.gradient, direction)
	best, tooLong := move{}, math.Inf(1)
	longest := math.Inf(1)
	if d.bounded {
		longest = reach * max(1, floats.Norm(origin, 2)) / floats.Norm(direction, 2)
	}
	for try, length := 0, min(1, longest); try < tries && slope < 0; try++ {
		d.variables.set(floats.AddScaledTo(trial, origin, length, direction))
		e, err := d.gradient(d.sources)
		if err != nil {
			return move{}, err
		}
		there, gain := floats.Dot(e.gradient, direction), from.loss-e.loss
		if d.parabola {
			gain = -length * (slope + there) / 2
		}
		if e.finite() && gain > -sufficient*length*slope && gain > best.gain {
			best, d.at = move{length, gain}, e
			if there > flat*slope || !math.IsInf(tooLong, 1) || length >= longest {
				break
			}
			length = min(length*min(max(slope/(slope-there), 4), 100), longest)
			continue
		}
		// Rounding hides the gain if a step that seems too long has hardly changed the slope.
		if best.length > 0 || (e.finite() && math.Abs(there-slope) < -0.01*slope) {
			break
		}
		tooLong = length
		lowest := length * slope / (2 * (length*slope + gain)) // of the parabola through both values
		if length *= 0.05; e.finite() {
			length = tooLong * min(max(lowest, 0.02), 0.5)
		}
	}
	d.variables.set(floats.AddScaledTo(trial, origin, best.length, direction))
	if best.length == 0 {
		d.variables.set(origin)
	}
	return best, nil
}

// run takes steps until one gains no more than enough, or than a share of all
// before it. It returns the first move, and the gain of all.
func (d *descent) run(steps int, enough, share float64) (first move, total float64, err error) {
	for i := range steps {
		m, err := d.step()
		if err != nil {
			return first, total, err
		}
		if i == 0 {
			first = m
		}
		if total += m.gain; m.gain <= max(enough, share*total) {
			break
		}
	}
	return first, total, nil
}
