// Package adapt says what the training loop needs of a model that is solved for,
// estimated and enlarged stage by stage.
//
// The loop owns the steps, the tolerance, the history, progress and checkpoints:
//
//	for {
//		saved = space.MarshalBinary()
//		stage = space.Solve(ctx)
//		if stage.Stop != "" || the estimate meets the tolerance || no step is left { break }
//		if space.Refine(ctx) != "" { break }
//	}
//	if other methods were asked for { they minimise space.Objective(ctx); space.Set(x) }
//	summary = space.Finish(ctx)
//
// A space that is opened from saved bytes always gets Solve next, and must then give
// the bits that the original did. So it need store neither factors nor indicators.
package adapt

import (
	"context"
	"encoding"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/optim"
)

// Stages is a space of functions that can grow, with the best function found in it.
// Its methods return soon after their context ends, with that context's error.
type Stages interface {
	// Solve minimises the loss in the present space, and estimates the error.
	Solve(ctx context.Context) (Stage, error)
	// Refine enlarges the space where the last Solve found the error. If it cannot, it
	// says why and leaves the space as it is.
	Refine(ctx context.Context) (Stop, error)
	// Model returns the last solution, also after a Refine or an interrupted Solve.
	// Before the first it returns the model with which the space starts.
	Model() models.Model
	// Finish measures the solution, and settles what the loss leaves open in it.
	Finish(ctx context.Context) (Summary, error)
	encoding.BinaryMarshaler
}

// Space is Stages in which any optimiser can then train.
type Space interface {
	Stages
	// Objective returns the loss in the space of the last solution, and the untrained
	// coefficients. It should be optim.Curved and optim.Preconditioned, and
	// optim.Quadratic exactly if the loss is so in the coefficients.
	Objective(ctx context.Context) (f optim.Objective, start []float64, err error)
	// Set makes coefficients of the Objective the solution.
	Set(x []float64)
}

// Stage is what one Solve found, or one step of any method.
type Stage struct {
	Loss float64
	// Terms are the parts of the loss. TermNames are the same at each stage.
	Terms     []float64
	TermNames []string
	// Estimate is of the relative error in the energy norm, or NaN.
	Estimate float64
	// L2 and H1 are the relative errors against an exact solution, if there is one.
	L2, H1     float64
	Parameters int
	// Fraction is the share of the work that is done, from 0 to 1, if it is known.
	Fraction float64
	// Time is the simulated time, in a problem that has one.
	Time float64

	// Stop, if set, ends the stages.
	Stop Stop
	// Rejected is set, with Stop, if this stage was worse than the one before, and the
	// space went back to that. The loop then reads only Stop and Warnings.
	Rejected bool
	Warnings []Warning
}

// StageOf reports an optimiser's step.
func StageOf(e optim.Evaluation, status optim.Status) Stage {
	return Stage{Loss: e.Loss, Terms: e.Terms, Stop: [...]Stop{optim.Converged: Converged, optim.Stalled: NoProgress}[status]}
}

// Summary is what is known of a finished solution.
type Summary struct {
	// Energy is the loss on an accurate rule.
	Energy float64
	// Eigenvalues rise, and are nil for a loss that has none.
	Eigenvalues []float64
	// Estimate is as in a Stage. The loop warns if it misses the tolerance.
	Estimate float64
	// Worst is a point near which most of the error lies, or nil.
	Worst []float64
	// Blind is set if the model's own estimate was far below this one.
	Blind bool
	// Penalty is the largest weight of the Dirichlet terms, or 0.
	Penalty float64
	// L2 and H1 are as in a Stage.
	L2, H1   float64
	Sampling Sampling
	Warnings []Warning
}

// Sampling holds the standard errors of a Summary's figures that are means over random points, and else 0.
type Sampling struct{ Energy, Estimate, L2, H1 float64 }

// Stop says why stages end, in the words of a result.
type Stop string

// The reasons that several spaces share. A space may give its own.
const (
	Solved           Stop = "solved"
	Converged        Stop = "converged"
	ToleranceReached Stop = "tolerance reached"
	NoProgress       Stop = "no progress"
	CenterLimit      Stop = "centre limit"
	QuadratureLimit  Stop = "quadrature limit"
	MemoryLimit      Stop = "memory limit"
)

// Warning is a sentence for the user, with a fixed word for scripts.
type Warning struct {
	Kind Kind
	Text string
}

// Kind is the fixed word of a warning. docs/methods.md lists them.
type Kind string

// The kinds that several spaces share. A space may give its own.
const (
	// Tolerance only reports the estimate against the tolerance.
	Tolerance Kind = "tolerance"
	// Estimate says that the estimate is missing or cannot be trusted.
	Estimate Kind = "estimate"
	// Indefinite says that the discrete loss has no minimum.
	Indefinite Kind = "indefinite"
	// IllPosed says that the problem has no solution, or more than one.
	IllPosed Kind = "ill-posed"
	// Residual says that a residual stays far from zero.
	Residual Kind = "residual"
	// Data says that some of the problem's data went unseen.
	Data Kind = "data"
	// Flux says that a flux condition may not mean what the user does.
	Flux Kind = "flux"
	// Resume says that a resumed run does not have the bits of an unbroken one.
	Resume Kind = "resume"
	// Singular says that the solution's energy is infinite.
	Singular Kind = "singular"
)
