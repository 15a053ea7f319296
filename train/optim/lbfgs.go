package optim

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// memoryLength trades the work and memory of a step against the number of steps.
const memoryLength = 40

// LBFGS is the limited-memory BFGS method. It is written here because gonum's cannot
// be saved or preconditioned. Its zero value is ready to use.
type LBFGS struct {
	// Start is the inverse Hessian to begin with. If it is nil, that of a Preconditioned
	// objective serves, or else a multiple of the identity.
	Start Preconditioner
	// Radius, if set, limits a step to this share of the length of x, or of 1 if that is more.
	Radius float64
	// Magnitude is the size of the loss's terms before they cancel, which sets its
	// rounding. Zero stands for the loss itself.
	Magnitude float64

	// Steps are the latest, and Changes those of the gradient along them.
	Steps, Changes [][]float64
}

// Step has converged when it gains nothing even with an empty memory.
func (l *LBFGS) Step(f Objective, at *Point) (Status, error) {
	fresh := len(l.Steps) == 0
	m, err := l.Descend(f, at, 1, 0, 0)
	if err != nil || m.Gain > 1e-16*cmp.Or(l.Magnitude, math.Abs(at.Loss)) {
		return Running, err
	}
	if l.Forget(); fresh {
		return Converged, nil
	}
	return Running, nil
}

// Forget empties the memory, as a change of the objective may require.
func (l *LBFGS) Forget() { l.Steps, l.Changes = nil, nil }

// Descend takes up to the given number of steps, until one gains no more than enough,
// or than a share of all so far.
func (l *LBFGS) Descend(f Objective, at *Point, steps int, enough, share float64) (all Move, err error) {
	if err := at.Evaluate(f); err != nil {
		return all, err
	}
	if p, ok := f.(Preconditioned); ok && l.Start == nil {
		if l.Start, err = p.Preconditioner(); err != nil {
			return all, err
		}
	}
	for i := range steps {
		m, err := l.move(f, at)
		if err != nil {
			return all, err
		}
		if i == 0 {
			all.Length = m.Length
		}
		if all.Gain += m.Gain; m.Gain <= max(enough, share*all.Gain) {
			break
		}
	}
	return all, nil
}

func (l *LBFGS) move(f Objective, at *Point) (Move, error) {
	before, longest := at.Gradient, math.Inf(1)
	direction := l.inverseHessian(before)
	floats.Scale(-1, direction)
	if l.Radius > 0 {
		longest = l.Radius * max(1, floats.Norm(at.X, 2)) / floats.Norm(direction, 2)
	}
	m, err := search(f, at, direction, longest)
	if err != nil || m.Length == 0 {
		return m, err
	}
	floats.Scale(m.Length, direction)
	if change := floats.SubTo(make([]float64, len(before)), at.Gradient, before); floats.Dot(direction, change) > 0 {
		first := max(len(l.Steps)+1-memoryLength, 0)
		l.Steps, l.Changes = append(l.Steps[first:], direction), append(l.Changes[first:], change)
	}
	return m, nil
}

// inverseHessian is Nocedal's two-loop recursion.
func (l *LBFGS) inverseHessian(gradient []float64) []float64 {
	q, shares := slices.Clone(gradient), make([]float64, len(l.Steps))
	for i, step := range slices.Backward(l.Steps) {
		shares[i] = floats.Dot(step, q) / floats.Dot(step, l.Changes[i])
		floats.AddScaled(q, -shares[i], l.Changes[i])
	}
	switch last := len(l.Steps) - 1; {
	case l.Start != nil:
		q = l.Start(q)
	case last >= 0:
		floats.Scale(floats.Dot(l.Steps[last], l.Changes[last])/floats.Dot(l.Changes[last], l.Changes[last]), q)
	default:
		floats.Scale(0.1/floats.Norm(q, 2), q)
	}
	for i, step := range l.Steps {
		floats.AddScaled(q, shares[i]-floats.Dot(l.Changes[i], q)/floats.Dot(step, l.Changes[i]), step)
	}
	return q
}
