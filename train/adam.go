package train

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// adamState is what Adam keeps between steps.
type adamState struct {
	Mean, Square []float64
	Rate         float64
	// Best and Waited serve the plateau schedule, Lowest and Since the early stop.
	Best, Lowest  float64
	Waited, Since int
}

const (
	meanDecay, squareDecay, adamEpsilon = 0.9, 0.999, 1e-8

	plateauPatience, plateauThreshold, lowestRate = 200, 1e-4, 1e-6

	// adamCheck is the number of steps between two looks at the penalty.
	adamCheck = 100
)

type adam struct {
	*trainer
	*adamState
	batch func(step int) ([]graph.Source, error)
	// unit scales the epsilon, so that a loss in small units is not held back by it.
	unit float64
}

func newAdam(t *trainer) (stepper, error) {
	if t.state.PhaseStep == 0 {
		size := t.variables.size()
		t.state.Watch = watchState{Parameters: t.variables.get()}
		t.state.Adam = adamState{
			Mean: make([]float64, size), Square: make([]float64, size),
			Rate: t.settings.LearningRate, Best: math.Inf(1), Lowest: math.Inf(1),
		}
	}
	a := &adam{trainer: t, adamState: &t.state.Adam, unit: 1}
	if t.state.Magnitude > 0 {
		a.unit = min(t.state.Magnitude, 1)
	}
	_, err := t.useLevel(t.state.Level)
	if err != nil {
		return nil, err
	}
	if t.form.Balance != nil && t.settings.Quadrature == Random {
		clear(t.form.Balance.Data()) // fresh points balance on average
	}
	a.batch, err = t.rules.batches(t.state.Level)
	return a, err
}

func (a *adam) step() (evaluation, Stop, error) {
	sources, err := a.batch(a.state.Step)
	if err != nil {
		return evaluation{}, "", err
	}
	e, err := a.finiteGradient(sources)
	if err != nil {
		return e, "", err
	}
	count := float64(a.state.PhaseStep + 1)
	rate, squareBias, i := a.Rate/(1-math.Pow(meanDecay, count)), 1/(1-math.Pow(squareDecay, count)), 0
	for _, v := range a.variables {
		values := v.Data()
		for k := range values {
			g := e.gradient[i]
			a.Mean[i] = meanDecay*a.Mean[i] + (1-meanDecay)*g
			a.Square[i] = squareDecay*a.Square[i] + (1-squareDecay)*g*g
			values[k] -= rate * a.Mean[i] / (math.Sqrt(a.Square[i]*squareBias) + adamEpsilon*a.unit)
			i++
		}
	}
	if !a.linear && a.isDue(adamCheck) {
		if _, err := a.followPenalty(); err != nil {
			return e, "", err
		}
		a.state.Watch.Parameters = a.variables.get()
	}
	a.schedule(e.loss)
	if a.Since++; e.loss < a.Lowest {
		a.Lowest, a.Since = e.loss, 0
	}
	if a.Since >= a.settings.Patience {
		return e, NoProgress, nil
	}
	return e, "", nil
}

func (a *adam) schedule(loss float64) {
	done := a.state.PhaseStep + 1
	switch a.settings.Schedule {
	case Plateau:
		if a.Waited++; math.IsInf(a.Best, 1) || loss < a.Best-plateauThreshold*math.Abs(a.Best) {
			a.Best, a.Waited = loss, 0
		}
		if a.Waited > plateauPatience {
			a.Rate, a.Waited = max(a.Rate/2, min(lowestRate, a.Rate)), 0
		}
	case Milestones:
		if slices.Contains(a.settings.Milestones, done) {
			a.Rate /= 2
		}
	case Cosine:
		a.Rate = a.settings.LearningRate * (1 + math.Cos(math.Pi*float64(done)/float64(a.settings.Steps[a.state.Phase]))) / 2
	}
}
