package train

import (
	"fmt"
	"time"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/hard"
	"github.com/ritz-go/ritz/models"
)

// Method is a way to minimise.
type Method string

// The methods. Direct and CG need a linear model and a quadratic loss, and
// Interpolate a kernel model and the exact solution. RMSProp and Momentum are gorgonia's
// solvers. Any name given to optim.Register is a method too.
const (
	Adam        Method = "adam"
	LBFGS       Method = "lbfgs"
	Natural     Method = "natural"
	Direct      Method = "direct"
	CG          Method = "cg"
	Interpolate Method = "interpolate"
	RMSProp     Method = "rmsprop"
	Momentum    Method = "momentum"
)

// Quadrature is a kind of rule.
type Quadrature string

// The kinds of rule. Random points are drawn afresh for each of Adam's steps, and
// once for any other method. Gauss and Sobol rules are refined as needed, unless
// Settings.Interior fixes their size.
const (
	Random Quadrature = "random"
	Fixed  Quadrature = "fixed"
	Grid   Quadrature = "grid"
	Sobol  Quadrature = "sobol"
	Gauss  Quadrature = "gauss"
)

// Schedule says how Adam's learning rate falls.
type Schedule string

// The schedules. Plateau halves the rate after 200 steps without progress, and
// Milestones at given steps.
const (
	Plateau    Schedule = "plateau"
	Milestones Schedule = "milestones"
	Constant   Schedule = "constant"
	Cosine     Schedule = "cosine"
)

// Settings say how to train. A field left at zero is chosen automatically.
type Settings struct {
	// Methods run in turn.
	Methods []Method
	// Steps limits each method: one number for all, or one for each. Where Direct or Natural
	// alone trains an adaptive model, a step is a stage.
	Steps []int
	// Seconds, if set, is a budget of the process's processor time. Methods share it equally,
	// and stop before a step that would overdraw it. The final measurements come on top.
	Seconds float64
	// MethodOptions, if set, fills a struct with the settings of a registered method.
	MethodOptions func(into any) error
	// NoEarlyStop makes an iterative method take all its steps.
	NoEarlyStop bool
	// Patience is how many steps Adam goes on without a new lowest loss.
	Patience int
	// Tolerance is the estimated error at which adaptive centres and the natural
	// gradient stop.
	Tolerance float64
	// Memory is the most bytes for a local model's matrices, 4e9 by default.
	Memory int64

	Quadrature         Quadrature
	Interior, Boundary int
	// DropRadius leaves out points this close to a centre.
	DropRadius float64

	LearningRate float64
	Schedule     Schedule
	Milestones   []int
	// Ridge is added to the diagonal of a linear system.
	Ridge float64

	// Freeze names parameters that keep their values.
	Freeze []string
	Seed   uint64
	Engine graph.Engine

	// Exact is the true solution, if known. It serves only to report errors, and
	// for the method Interpolate.
	Exact losses.Density
	// PaperErrorPoints measures errors where Kleikamp and Wenzel do, and not by an
	// accurate rule.
	PaperErrorPoints bool
	// ErrorPoints, if set, are where the errors of a global or separable model are measured instead.
	ErrorPoints [][]float64
	// NoEstimate leaves out the final error estimate, where training needs none.
	NoEstimate bool

	// OnStep, if set, is called after each step, and OnWarning with each warning.
	OnStep    func(Progress)
	OnWarning func(string)
	// Save, if set, gets a checkpoint every SaveEvery (10 s by default), when the
	// context ends, and when training fails. It should replace the last atomically.
	Save      func(checkpoint []byte) error
	SaveEvery time.Duration
	// Resume is a checkpoint of a run with the same loss, model and settings.
	Resume []byte

	// asFirstReleased is set for a resumed run that began before the present automatic choices.
	asFirstReleased bool
}

// ModelType is a family of models.
type ModelType string

// The families that Solve can make.
const (
	Kernel   ModelType = "kernel"
	TwoLayer ModelType = "two-layer"
	MLP      ModelType = "mlp"
	// Local has a piece of its own on each cell of an adaptive partition, in up to three dimensions.
	Local ModelType = "local"
	// Separable is a tensor train of one-axis pieces, for linear problems on a box.
	Separable ModelType = "separable"
)

// Piece is the kind of function of which a model of many pieces is made.
type Piece string

// The pieces.
const (
	PolynomialPiece Piece = "polynomial"
	KernelPiece     Piece = "kernel"
	MLPPiece        Piece = "mlp"
)

// Layout says where centres go.
type Layout string

// The layouts. Adaptive adds centres where the estimated error is largest.
const (
	GridLayout Layout = "grid"
	Greedy     Layout = "greedy"
	Adaptive   Layout = "adaptive"
)

// Basis says what a kernel model's coefficients multiply.
type Basis string

// The bases: the kernels themselves, the functions that are 1 at one centre and 0
// at the others, or functions that are orthonormal in the loss's own norm.
const (
	Plain       Basis = "plain"
	Lagrange    Basis = "lagrange"
	Orthonormal Basis = "orthonormal"
)

// Ansatz describes a model for Solve to make. A field left at zero is chosen
// automatically, and those of another type of model have no effect.
type Ansatz struct {
	// Type may also be a family of models.RegisterModel, with its settings.
	Type ModelType

	// Kernel and Smoothness are as for models.ParseKernel.
	Kernel     string
	Smoothness *int
	// Shape is the shape parameter, in the problem's own units.
	Shape float64
	// Centers is the most centres to use.
	Centers int
	Layout  Layout
	Basis   Basis
	// Folds are surfaces on which the problem's data may jump. Adaptive centres without a
	// Shape and the error estimate use those that cross the domain.
	Folds []models.Fold

	Depth      *int
	Width      int
	Activation models.Activation
	// Skip is the number of layers in each of a network's residual blocks.
	Skip int

	// Features, if set, is a vector that a global model takes in place of the coordinates.
	Features *models.Expression
	// Fourier is a number of random frequencies, whose sines and cosines a network or a registered model takes as
	// further inputs. FourierScale is the standard deviation of their frequencies, in waves across
	// the domain.
	Fourier      int
	FourierScale float64
	// Formula, if set, makes the solution of a global model, as models.Compose does. Training changes
	// the Trainable numbers in place.
	Formula   *models.Expression
	Trainable []*graph.Variable
	// Hard, if set, makes that solution meet the Dirichlet data exactly. Above three inputs constant
	// data on a box or a ball get such a constraint by themselves, unless Soft is set.
	Hard *hard.Constraint
	Soft bool

	// Degree is that of each piece, and Rank the most on any bond of a separable model.
	Piece        Piece
	Degree, Rank int

	// Normalize gives the model a frame in which points and values are of order
	// one. It is on, except for interpolation and for the classical recipe: a given
	// penalty with random, fixed or grid points.
	Normalize *bool
	// From is a trained model to start from. It supplies what is left at zero here,
	// and the parameters that fit, such as a two-layered kernel's B for more centres.
	From models.Model

	// narrowing, if set, multiplies an automatic shape parameter.
	narrowing float64
	// resumesWithoutStages is set if a checkpoint shows that no centres were placed adaptively.
	resumesWithoutStages bool
}

// SettingError reports a setting that is wrong, or does not fit the others.
type SettingError struct {
	// Key is the setting's name in a problem file, such as "train.method".
	Key string
	Err error
}

func (e *SettingError) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *SettingError) Unwrap() error { return e.Err }

func badSetting(key, format string, args ...any) error {
	return &SettingError{key, fmt.Errorf(format, args...)}
}
