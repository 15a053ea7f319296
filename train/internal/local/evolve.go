package local

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// Evolving is an evolve.Space of local functions. Its levels are those of the mesh.
type Evolving struct {
	// steady holds the mesh, and plans its refinement.
	steady   *Space
	time     *losses.Time
	equation evolve.Equation
	memory   evolvingState
	gauge    gauges
	coarse   mask
	// locator and tree are shared by the snapshots of the present mesh.
	locator *partition.Locator
	tree    *partition.Tree
	// first is the coarsest partition, once it has been needed again.
	first   *partition.Partition
	gain    float64
	stages  *stages
	initial []*hybrid.Operator
}

// evolvingState is what a checkpoint holds beside the states.
type evolvingState struct {
	Steady []byte
	// Means are those of the initial components, and Sizes the largest that each field has been.
	Means, Sizes []float64
	// First and FirstDegree are of the coarsest mesh.
	First       *partition.Tree
	FirstDegree int
	// Rested counts the steps since the last try to make the mesh anew, and Refusals the tries that failed in a row.
	Rested, Refusals int
	// Crowded says that the memory has kept the mesh from growing.
	Crowded bool
	// Even says that the cells have one size and stay, and Floor is then the relative size of the tails.
	Even  bool
	Floor float64
}

// OpenEvolving returns a new space for a loss in time, or the one whose MarshalBinary gave saved.
func OpenEvolving(ctx context.Context, loss *losses.Loss, options Options, saved []byte) (*Evolving, error) {
	e := &Evolving{time: loss.Problem().Time}
	if saved != nil {
		if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&e.memory); err != nil {
			return nil, fmt.Errorf("the checkpoint is damaged: %w", err)
		}
	}
	e.time.Clock.Set(e.time.End)
	var err error
	if e.steady, err = Open(ctx, loss, options, e.memory.Steady); err != nil {
		return nil, err
	}
	form := e.steady.form
	if form.Weights != nil {
		return nil, refusal("in time, a local model takes no loss.extra that is not a sum of integrals")
	}
	if saved == nil {
		e.memory.First, e.memory.FirstDegree = e.steady.state.Tree, e.steady.state.Degrees[0]
		if err := e.findJumps(); err != nil {
			return nil, err
		}
	}
	if form.Inputs() > 1 {
		// Each stage of each step pays for a cell's degree, so it stays lower than in a steady problem.
		e.steady.highest = e.steady.firstDegree() + 1 + int(math.Round(-math.Log10(min(options.Tolerance, 0.1))))
		if form.Linear { // its stages take no integrals
			e.steady.highest += 2
		}
	}
	e.equation = evolve.Equation{Broken: form.Broken, Time: e.time, Dim: form.Dim, Length: form.Length}
	e.stages, e.gauge = newStages(e), newGauges(form, e.equation)
	for _, given := range e.equation.Starts() {
		e.initial = append(e.initial, e.loadOf(given))
	}
	return e, e.adopt(ctx, &remeshing{e.steady.state, e.steady.mesh})
}

// findJumps looks at a few times for boundary data that jump from one face to the next.
func (e *Evolving) findJumps() error {
	s := e.steady
	for _, share := range []float64{0.01, 0.37, 1} {
		e.time.Clock.Set(share * e.time.End)
		places, err := jumpsOfData(s.form, s.mesh.Partition)
		if err != nil {
			return err
		}
		for _, place := range places {
			if !slices.ContainsFunc(s.state.Singular, func(b box) bool { return b.holds(place, s.form.Length) }) {
				s.state.Singular = append(s.state.Singular, place)
			}
		}
	}
	return nil
}

// adopt makes a mesh the present one.
func (e *Evolving) adopt(ctx context.Context, next *remeshing) error {
	e.steady.state, e.steady.mesh, e.steady.last, e.coarse = next.state, next.mesh, nil, coarseEntries(next.mesh)
	e.locator = nil
	e.stages.leaveMesh()
	e.weighCells()
	return e.gauge.onMesh(ctx, next.mesh)
}

// mask is 1 at the entries of a vector that belong to the coarse level.
type mask []float64

func coarseEntries(m *hybrid.Mesh) mask {
	coarse := make(mask, m.Len())
	for _, k := range m.Unknowns(hybrid.Coarse) {
		coarse[k] = 1
	}
	return coarse
}

// keep returns the part of x on a level.
func (coarse mask) keep(x []float64, level evolve.Level) []float64 {
	if level == evolve.Rich {
		return x
	}
	return floats.MulTo(make([]float64, len(x)), x, coarse)
}

// Unknowns implements evolve.Space.
func (e *Evolving) Unknowns() int { return e.steady.mesh.Len() }

// Snapshot implements evolve.Space. It keeps the rich level, and lets go of the mesh.
func (e *Evolving) Snapshot(_ context.Context, _ float64, u []float64) (models.Model, int, error) {
	m := e.steady.mesh
	if e.locator == nil {
		e.locator, e.tree = m.Partition.Locator(), m.Partition.Tree()
	}
	model := &Model{kind: e.steady.Kind, family: m.Family, locator: e.locator, tree: e.tree, pieces: m.Pieces(u, hybrid.Rich)}
	// A cell's frame and its boxes take about this many numbers.
	perCell := m.Inputs()*(m.Inputs()+1) + 12
	return model, m.Len() + perCell*len(m.Degrees), nil
}

// Measure implements evolve.Space.
func (e *Evolving) Measure(ctx context.Context, s evolve.State, final bool) (stage adapt.Stage, err error) {
	steady := e.steady
	e.time.Clock.Set(s.T)
	stage = adapt.Stage{TermNames: steady.form.Terms}
	if e.memory.Crowded {
		stage.Stop = adapt.MemoryLimit
	}
	for i := range steady.mesh.Degrees {
		for c := range steady.form.Components {
			stage.Parameters += len(steady.mesh.Coefficients(s.Y[0], i, c))
		}
	}
	if stage.Loss, stage.Terms, err = lossAt(ctx, steady.mesh, s.Y[0]); err != nil || !final {
		return stage, err
	}
	snapshot, _, _ := e.Snapshot(ctx, s.T, s.Y[0])
	steady.last = &solution{mesh: steady.mesh, rich: s.Y[:1], coarse: s.Y[:1], model: snapshot.(*Model), estimate: estimate{relative: steady.Tolerance}}
	if steady.motions = (&motions{}); steady.Exact != nil {
		if stage.L2, stage.H1, err = steady.errors(ctx, true); err != nil {
			return stage, err
		}
	}
	if stage.Warnings, err = steady.warnings(ctx); e.memory.Even {
		stage.Warnings = append(stage.Warnings, adapt.Warning{Kind: adapt.Tolerance, Text: "a kink travels with the solution, " +
			"so the cells were given one size: the estimate is of the gradient, and u itself is far more accurate"})
	}
	return stage, err
}

// MarshalBinary implements evolve.Space.
func (e *Evolving) MarshalBinary() (data []byte, err error) {
	if e.memory.Steady, err = e.steady.MarshalBinary(); err != nil {
		return nil, err
	}
	var buffer bytes.Buffer
	err = gob.NewEncoder(&buffer).Encode(e.memory)
	return buffer.Bytes(), err
}

// Diffusion implements evolve.Space.
func (e *Evolving) Diffusion(ctx context.Context) (float64, error) {
	e.time.Clock.Set(e.time.End)
	integrals, err := e.steady.mesh.Integrate(ctx, e.gauge.rates, nil)
	if err != nil {
		return 0, err
	}
	return evolve.Crossing(integrals), nil
}
