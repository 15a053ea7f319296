package train

import (
	"cmp"
	"encoding/gob"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/centers"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/scale"
	"github.com/ritz-go/ritz/train/optim"
)

// version1 is the state in a checkpoint of that version. It never changes.
type version1 struct {
	Scales  *scale.Scales
	Centers [][]float64
	Basis   *mat.Dense

	Phase, Step, PhaseStep, Level                             int
	Seconds, Penalty, Magnitude, Rounding, Condition, Damping float64
	Stop                                                      Stop
	Parameters                                                []float64

	Adam struct {
		Mean, Square       []float64
		Rate, Best, Lowest float64
		Waited, Since      int
	}
	CG struct {
		Residual, Direction []float64
		Goal, Loss          float64
	}
	Memory struct{ Steps, Changes [][]float64 }
	Watch  struct {
		Parameters             []float64
		Coarse, Fine, Estimate float64
		Disappoints            int
	}
	Stages struct {
		Cells, Next       []cells.Cell
		Parameters        []float64
		Level             int
		Penalty, Estimate float64
		Stop              Stop
	}

	History  []Record
	Warnings []string
}

// anyGlobalType stands for the type of a checkpoint from when all models were global.
const anyGlobalType ModelType = "global"

func decodeVersion1(decoder *gob.Decoder) (s state, err error) {
	var v version1
	if err := decoder.Decode(&v); err != nil {
		return s, err
	}
	s = state{
		Type: anyGlobalType, Scales: v.Scales, Centers: v.Centers, Basis: v.Basis,
		Phase: v.Phase, Step: v.Step, PhaseStep: v.PhaseStep, Stop: v.Stop, Seconds: v.Seconds, History: v.History,
		Training: global.State{
			Parameters: v.Parameters, Level: v.Level, Penalty: v.Penalty, Magnitude: v.Magnitude, Condition: v.Condition,
			Checks: global.Checks{
				Parameters: v.Watch.Parameters, Coarse: v.Watch.Coarse, Fine: v.Watch.Fine,
				Magnitude: v.Rounding, Estimate: v.Watch.Estimate, Stalls: v.Watch.Disappoints,
			},
		},
	}
	for _, text := range v.Warnings { // no other kind came before the end
		s.Warnings = append(s.Warnings, adapt.Warning{Kind: adapt.Indefinite, Text: text})
	}
	if v.PhaseStep > 0 && len(v.History) > 0 {
		s.Method = v.History[len(v.History)-1].Method
		s.Optimizer = encodeOptimizer(v.optimizer(s.Method))
	}
	stages := v.Stages
	if stages.Cells == nil {
		return s, nil
	}
	if s.StagesDone = stages.Stop != ""; s.StagesDone {
		s.Stop, stages.Next = cmp.Or(s.Stop, stages.Stop), nil
	} else {
		s.PhaseStep = s.Step
	}
	s.Space, err = centers.State{
		Cells: stages.Cells, Next: stages.Next, Parameters: stages.Parameters, Level: stages.Level, Penalty: stages.Penalty, Estimate: stages.Estimate,
	}.Encode()
	return s, err
}

// optimizer leaves the settings at zero, where gob keeps those of the one it decodes into.
func (v version1) optimizer(method Method) optim.Optimizer {
	switch a, c := v.Adam, v.CG; method {
	case Adam:
		return &optim.Adam{Mean: a.Mean, Square: a.Square, Schedule: optim.Schedule{
			Taken: v.PhaseStep, Lowered: a.Rate, Level: a.Best, Lowest: a.Lowest, OnLevel: a.Waited, SinceLowest: a.Since,
		}}
	case CG:
		return &optim.CG{Residual: c.Residual, Direction: c.Direction, Square: floats.Dot(c.Residual, c.Residual), Goal: c.Goal, Loss: c.Loss}
	case LBFGS:
		return &optim.LBFGS{Steps: v.Memory.Steps, Changes: v.Memory.Changes}
	default:
		return &optim.LevenbergMarquardt{Damping: optim.Damping(v.Damping)}
	}
}
