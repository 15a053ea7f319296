package optim

import (
	"math"
	"slices"
)

// Decay names a way in which a learning rate falls.
type Decay string

const (
	// Constant keeps the rate, as does the zero Decay.
	Constant Decay = "constant"
	// Plateau halves it after 200 steps in which the loss did not fall by 0.01%, down to 1e-6.
	Plateau Decay = "plateau"
	// Milestones halves it at given steps.
	Milestones Decay = "milestones"
	// Cosine lowers it to zero along half a cosine wave.
	Cosine Decay = "cosine"
)

// These are PyTorch's ReduceLROnPlateau as Kleikamp and Wenzel set it.
const plateauPatience, plateauThreshold, plateauFloor = 200, 1e-4, 1e-6

// Schedule is the learning rate and the early stop of a stochastic method.
type Schedule struct {
	// Initial is the first step's rate.
	Initial    float64
	Decay      Decay
	Milestones []int
	// Steps is the length of the Cosine.
	Steps int
	// Patience is the number of steps without a new lowest loss after which the method
	// has stalled, or 0 for no limit.
	Patience int

	// The rest is state. Taken counts the steps, and Lowered is the rate after the first.
	Taken   int
	Lowered float64
	// Level is the loss of the present plateau, and Lowest the lowest of all. OnLevel and
	// SinceLowest count the steps since.
	Level, Lowest        float64
	OnLevel, SinceLowest int
}

// Rate is the learning rate of the next step.
func (s *Schedule) Rate() float64 {
	if s.Taken == 0 {
		return s.Initial
	}
	return s.Lowered
}

// Advance ends a step that saw the given loss.
func (s *Schedule) Advance(loss float64) Status {
	first := s.Taken == 0
	s.Lowered = s.Rate()
	s.Taken++
	switch s.Decay {
	case Plateau:
		if s.OnLevel++; first || loss < s.Level-plateauThreshold*math.Abs(s.Level) {
			s.Level, s.OnLevel = loss, 0
		}
		if s.OnLevel > plateauPatience {
			s.Lowered, s.OnLevel = max(s.Lowered/2, min(plateauFloor, s.Lowered)), 0
		}
	case Milestones:
		if slices.Contains(s.Milestones, s.Taken) {
			s.Lowered /= 2
		}
	case Cosine:
		s.Lowered = s.Initial * (1 + math.Cos(math.Pi*float64(s.Taken)/float64(s.Steps))) / 2
	}
	if s.SinceLowest++; first || loss < s.Lowest {
		s.Lowest, s.SinceLowest = loss, 0
	}
	if s.Patience > 0 && s.SinceLowest >= s.Patience {
		return Stalled
	}
	return Running
}
