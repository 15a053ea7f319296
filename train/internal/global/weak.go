package global

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/tangent"
)

// weak solves an equation without an energy for a linear model, by Newton's method. The loss is
// frozen at aliases of the model's variables, so its gradient is the residual wherever they are.
type weak struct {
	*discrete.Problem
	aliases objective.Parameters
	state   losses.Frozen
	// accuracy is the relative size of a step that ends the iteration.
	accuracy float64
	correct  tangent.Corrector
}

// Frozen returns a loss whose gradient in a linear model's variables is its weak form.
func Frozen(loss *losses.Loss, model models.Model, variables objective.Parameters) *losses.Loss {
	return loss.WithFrozen(newWeak(model, variables, 0).state)
}

func newWeak(model models.Model, variables objective.Parameters, tolerance float64) *weak {
	const share, loosest = 0.01, 1e-6
	w := &weak{accuracy: min(share*tolerance, loosest)}
	for _, v := range variables {
		w.aliases = append(w.aliases, v.Alias())
	}
	w.state.U = func(x graph.Expr) graph.Expr { return variables.Exchange(model.Value(x), w.aliases) }
	return w
}

// stabilise lets the upwind terms follow the model's resolution.
func (w *weak) stabilise(loss *losses.Loss, r *rules.Rules, size int) *losses.Loss {
	w.state.Spacing = func(x graph.Expr) graph.Expr {
		if !r.HighDimensional() {
			return graph.Sample(spacing{r.Tree}, x)
		}
		return graph.Scale(math.Pow(float64(size), -1/float64(x.Rows())), x.Graph().Vector(cells.Extents(loss.Problem().Domain)...))
	}
	return loss.WithFrozen(w.state)
}

// spacing is the size of a tree's leaves, as a graph.Sampled.
type spacing struct{ tree *cells.Tree }

func (s spacing) Rows() int { return s.tree.Dim() }

func (s spacing) Sample(order int, x []float64, count, stride int, dst []float64) {
	point := make([]float64, s.Rows())
	for p := 0; p < count && order == 0; p++ {
		for k := range point {
			point[k] = x[k*stride+p]
		}
		for k, size := range s.tree.Cells[s.tree.LeafAt(s.tree.PlaceOf(point))].Size[:len(point)] {
			dst[k*stride+p] = size
		}
	}
}

// jacobian writes the loss once more, with the frozen state as a field.
func (w *weak) jacobian() (*tangent.Jacobian, error) {
	state := w.state
	state.U = func(x graph.Expr) graph.Expr { return graph.Field(w.state.U(x)) }
	o, err := objective.New(w.Loss.WithFrozen(state), w.Model, w.Variables, graph.Compiled)
	if err != nil {
		return nil, err
	}
	o.Penalty.Set(w.Penalty.Factor())
	return tangent.NewJacobian(w.Variables, w.aliases, o.Densities(objective.Exact)), nil
}

const (
	// Newton's method renews its matrix for up to mostMatrices steps, until one is below nearby
	// of the solution. From there the last matrix serves.
	mostMatrices, nearby = 40, 1e-2
	leastDamping         = 1e-4
)

// solve takes damped steps on the coarsest rule, and then goes to the current one.
func (w *weak) solve() error {
	s, err := w.Space()
	if err != nil {
		return err
	}
	j, err := w.jacobian()
	if err != nil {
		return err
	}
	for range mostMatrices {
		if w.correct, err = s.Factor(j); errors.Is(err, dense.ErrSingular) {
			return fault.Diverged("the equation's Jacobian is singular or not finite, so it has no solution or more than one")
		} else if err != nil {
			return err
		}
		if near, err := w.dampedStep(s.Sources); err != nil {
			return err
		} else if near {
			return w.converge()
		}
	}
	return errNoConvergence
}

var errNoConvergence = fault.Diverged("Newton's method does not converge: the equation may have no solution, or needs a finer model")

// correction is Newton's step at x.
func (w *weak) correction(sources []graph.Source, x []float64) (step, coordinates []float64, err error) {
	e, err := w.On(sources).Evaluate(x)
	if err != nil {
		return nil, nil, err
	}
	step, coordinates = w.correct(e.Gradient)
	return step, coordinates, nil
}

// size is that of the model in about the reference norm, with little weight on an offset.
func (w *weak) size() (float64, error) {
	const offsetShare = 1e-8
	s, err := w.Space()
	if err != nil {
		return 0, err
	}
	inside := w.Form.Interior
	square, err := objective.Compute(s.Sources, inside.Integral(graph.Add(w.Form.Seminorm(inside.U), graph.Scale(offsetShare, w.Form.Reference(inside.U)))))
	if err != nil {
		return 0, err
	}
	return math.Sqrt(square[0][0]), nil
}

// dampedStep halves a step until the next correction is shorter (Deuflhard's natural monotonicity).
func (w *weak) dampedStep(sources []graph.Source) (near bool, err error) {
	from := w.Variables.Get()
	step, before, err := w.correction(sources, from)
	for length := 1.0; err == nil && length > leastDamping; length /= 2 {
		var after []float64
		if _, after, err = w.correction(sources, floats.AddScaledTo(slices.Clone(from), from, -length, step)); err != nil {
			break
		}
		size, err := w.size()
		if err != nil || w.Form.Quadratic || floats.Norm(after, 2) <= max((1-length/4)*floats.Norm(before, 2), w.accuracy*size) {
			return w.Form.Quadratic || length == 1 && floats.Norm(before, 2) <= nearby*size, err
		}
	}
	if err == nil {
		err = errNoConvergence
	}
	return false, err
}

// converge solves the equations of the current level with the last matrix. Anderson's acceleration
// makes up for that matrix being a coarser rule's.
func (w *weak) converge() error {
	const most = 25
	size, err := w.size()
	if err != nil {
		return err
	}
	sources, err := w.Points(w.Level)
	if err != nil {
		return err
	}
	var targets, misses [][]float64
	x := w.Variables.Get()
	best, least := x, math.Inf(1)
	for range most {
		step, miss, err := w.correction(sources, x)
		if err != nil {
			return err
		}
		targets, misses = append(targets, floats.SubTo(step, x, step)), append(misses, miss)
		if length := floats.Norm(miss, 2); length < least {
			best, least = x, length
		} else if !(length < 2*least) || least < math.Sqrt(w.accuracy)*size { // rounding, or a step too far
			break
		}
		if x = mix(targets, misses); least <= w.accuracy*size {
			best = x
			break
		}
	}
	w.Variables.Set(best)
	return nil
}

// mix returns the affine combination of targets that has the least of the same combination of misses.
func mix(targets, misses [][]float64) []float64 {
	last := len(targets) - 1
	x := slices.Clone(targets[last])
	if last == 0 || last > len(misses[0]) {
		return x
	}
	changes := mat.NewDense(len(misses[0]), last, nil)
	for k, miss := range misses[:last] {
		changes.SetCol(k, floats.SubTo(slices.Clone(miss), misses[last], miss))
	}
	var shares mat.VecDense
	if shares.SolveVec(changes, mat.NewVecDense(len(misses[0]), misses[last])) != nil {
		return x
	}
	for k, target := range targets[:last] {
		floats.AddScaled(x, shares.AtVec(k), floats.SubTo(slices.Clone(target), target, targets[last]))
	}
	return x
}

// inverse is the last matrix's.
func (w *weak) inverse(residual []float64) []float64 {
	step, _ := w.correct(residual)
	return step
}
