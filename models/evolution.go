package models

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/ritz-go/ritz/graph"
)

// Snapshot is a solution at one time.
type Snapshot struct {
	Time  float64
	Model Model
}

// Evolution is a solution in time. Its last input is t, and the others are those of its
// snapshots. Within each span of time it is the polynomial through some snapshots' values.
type Evolution struct {
	snapshots []Snapshot
	spans     []Span
	dim, rows int
	// programs has a *derivativeProgram for each snapshot and order that was asked for.
	programs sync.Map
}

// Span is a stretch of time, which begins where the one before it ends.
type Span struct {
	End float64 `json:"end"`
	// Nodes are the snapshots that are interpolated, by rising time.
	Nodes []int `json:"nodes"`
}

// maxNodes bounds the degree in time, beyond which interpolation only amplifies errors.
const maxNodes = 16

// NewEvolution joins snapshots of dim inputs, which are ordered by time.
func NewEvolution(dim int, snapshots []Snapshot, spans []Span) (*Evolution, error) {
	if len(snapshots) == 0 || len(spans) == 0 {
		return nil, errors.New("an evolution needs a snapshot and a span")
	}
	e := &Evolution{snapshots: snapshots, spans: spans, dim: dim}
	g := graph.New()
	e.rows = snapshots[0].Model.Value(g.NewPointSet().Input(dim)).Rows()
	for i, s := range snapshots {
		if math.IsNaN(s.Time-s.Time) || i > 0 && s.Time <= snapshots[i-1].Time {
			return nil, fmt.Errorf("the times must be finite and rise, but number %d is %g", i+1, s.Time)
		}
	}
	for i, s := range spans {
		n := len(s.Nodes)
		if n == 0 || n > maxNodes || !slices.IsSorted(s.Nodes) || len(slices.Compact(slices.Clone(s.Nodes))) < n ||
			s.Nodes[0] < 0 || s.Nodes[n-1] >= len(snapshots) || i > 0 && !(s.End > spans[i-1].End) {
			return nil, fmt.Errorf("span %d is out of order, or does not list snapshots", i+1)
		}
	}
	return e, g.Err()
}

// Snapshots returns the stored states, which the caller must not change.
func (e *Evolution) Snapshots() []Snapshot { return e.snapshots }

// Last returns the final state.
func (e *Evolution) Last() Snapshot { return e.snapshots[len(e.snapshots)-1] }

// Parameters returns none: an evolution is not trained as a whole.
func (e *Evolution) Parameters() []*graph.Variable { return nil }

// Value builds u from the coordinates and t.
func (e *Evolution) Value(x graph.Expr) graph.Expr {
	if x.Rows() != e.dim+1 {
		return x.Graph().Fail(fmt.Errorf("the evolution has %d inputs with t, not %d", e.dim+1, x.Rows()))
	}
	return graph.Sample((*sampledEvolution)(e), x)
}

// At returns the state at a time, as a model of the other inputs.
func (e *Evolution) At(t float64) Model { return instant{e, t} }

type instant struct {
	*Evolution
	t float64
}

func (m instant) Value(x graph.Expr) graph.Expr {
	span, sum := m.spans[m.spanAt(m.t)], x.Graph().Scalar(0)
	for k, node := range span.Nodes {
		if weight := m.weight(span, k, m.t, 0); weight != 0 {
			sum = graph.Add(sum, graph.Scale(weight, m.snapshots[node].Model.Value(x)))
		}
	}
	return sum
}

// spanAt gives the first or last span for a time outside all of them.
func (e *Evolution) spanAt(t float64) int {
	return sort.Search(len(e.spans)-1, func(i int) bool { return t <= e.spans[i].End })
}

// weight is a derivative in t of the Lagrange polynomial of node k of a span. Outside the
// evolution's time it is held at the nearest end.
func (e *Evolution) weight(s Span, k int, t float64, order int) float64 {
	t = min(max(t, e.snapshots[0].Time), e.Last().Time)
	var derivatives [maxNodes + 1]float64
	derivatives[0], order = 1, min(order, maxNodes)
	own := e.snapshots[s.Nodes[k]].Time
	for j, node := range s.Nodes {
		if other := e.snapshots[node].Time; j != k {
			for d := order; d > 0; d-- {
				derivatives[d] = (derivatives[d]*(t-other) + float64(d)*derivatives[d-1]) / (own - other)
			}
			derivatives[0] *= (t - other) / (own - other)
		}
	}
	return derivatives[order]
}

type evolutionRecord struct {
	Times     []float64         `json:"times"`
	Spans     []Span            `json:"spans"`
	Snapshots []json.RawMessage `json:"snapshots"`
}

func init() {
	RegisterFamily(Family[*Evolution, evolutionRecord]{"evolution", (*Evolution).describe, (*Evolution).record, evolutionRecord.evolution})
}

func (e *Evolution) describe() Description {
	last := Describe(e.Last().Model)
	return Description{Summary: fmt.Sprintf("%s at the end; %d stored times", last, len(e.snapshots))}
}

func (e *Evolution) record() (evolutionRecord, error) {
	r := evolutionRecord{Spans: e.spans}
	for _, s := range e.snapshots {
		data, err := Encode(s.Model)
		if err != nil {
			return r, err
		}
		r.Times, r.Snapshots = append(r.Times, s.Time), append(r.Snapshots, data)
	}
	return r, nil
}

func (r evolutionRecord) evolution(inputs int) (*Evolution, error) {
	if len(r.Times) != len(r.Snapshots) {
		return nil, fmt.Errorf("it has %d times for %d snapshots", len(r.Times), len(r.Snapshots))
	}
	snapshots := make([]Snapshot, len(r.Times))
	for i, data := range r.Snapshots {
		model, err := Decode(data, inputs-1)
		if err != nil {
			return nil, err
		}
		snapshots[i] = Snapshot{r.Times[i], model}
	}
	return NewEvolution(inputs-1, snapshots, r.Spans)
}
