package train

import (
	"fmt"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// Stop says why training ended.
type Stop string

// The reasons to end.
const (
	Solved           Stop = "solved"
	Converged        Stop = "converged"
	ToleranceReached Stop = "tolerance reached"
	StepLimit        Stop = "step limit"
	TimeLimit        Stop = "time limit"
	CenterLimit      Stop = "centre limit"
	NoProgress       Stop = "no progress"
	QuadratureLimit  Stop = "quadrature limit"
)

// Result is a trained model and what is known about it. A nil figure does not
// apply.
type Result struct {
	Model models.Model
	// Evolution is set for a problem in time. Model is then its last state, and Steps counts those in time.
	Evolution *models.Evolution
	// Parameters counts the numbers that were trained.
	Parameters int
	Steps      int
	// Seconds is the time that training took, over all resumed runs.
	Seconds float64
	Stop    Stop

	// Loss names the one that the model took, as in losses.Loss.Name. It is "residual" where a model
	// could only minimise, and the equation has no minimum.
	Loss string
	// Energy is the loss on an accurate rule that training did not use.
	Energy float64
	// Eigenvalues rise, and Eigenvalue is the first.
	Eigenvalue  *float64
	Eigenvalues []float64
	// Estimate is of the relative error in the energy norm.
	Estimate *float64
	// L2 and H1 are the relative errors against Settings.Exact.
	L2, H1 *float64
	// Sampling says how far other random points would move these figures.
	Sampling SamplingErrors
	// Condition is the condition number of a system solved in a given basis.
	Condition *float64
	// Penalty is the largest weight of the Dirichlet terms.
	Penalty *float64

	// Ansatz and Settings hold what was chosen in place of each zero that matters.
	// Ansatz.Shape stays zero where no single number describes it.
	Ansatz   Ansatz
	Settings Settings
	// Terms names the entries of each Record's Terms.
	Terms    []string
	History  []Record
	Warnings []string
	// WarningKinds has a fixed word for each warning, such as "tolerance".
	WarningKinds []string

	// space is nil for a global model.
	space adapt.Space
}

// Record is the state at one step. The history has the first hundred steps, and
// then one for each percent more. Errors are measured at fewer, and are else 0.
type Record struct {
	Step    int
	Seconds float64
	Method  Method
	// Loss and Terms are on the step's own points: for Adam before its update.
	Loss             float64
	Terms            []float64
	L2, H1, Estimate float64
	Parameters       int
}

// Progress is the state of a run after a step.
type Progress struct {
	Step   int
	Method Method
	Loss   float64
	// Fraction is the share of the work that is done, if the run does not stop early.
	Fraction float64
	// Time is the simulated time, in a problem that has one.
	Time float64
}

// DivergedError reports a loss that turned non-finite or ran away.
type DivergedError struct {
	Step int
	// Cause says what happened, and what is the likely reason.
	Cause string
	// Saved is the step of the last good checkpoint, or -1 without one.
	Saved int
	// Terms and History are as in a Result.
	Terms   []string
	History []Record
}

func (e *DivergedError) Error() string {
	return fmt.Sprintf("training failed at step %d: %s", e.Step, e.Cause)
}

// InterruptedError reports that the context ended during training, and matches its error.
type InterruptedError struct {
	Err error
	// These are as in a Result, at the last checkpoint. They are nil without Settings.Save
	// or before the first step, and Model may be for one that cannot be stored.
	Model   models.Model
	Terms   []string
	History []Record
}

func (e *InterruptedError) Error() string { return e.Err.Error() }
func (e *InterruptedError) Unwrap() error { return e.Err }
