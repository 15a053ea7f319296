package separable

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/models"
)

// Name is the model's type.
const Name = "separable"

// Model is a product of matrices, one for each axis, whose entries are pieces along that axis.
// It has a row for each mode.
type Model struct {
	piece Piece
	axes  []axis
	// cores are tall: a row for each pair of a rank index and a function.
	cores []*graph.Variable
}

// axis is an interval in panels.
type axis struct {
	Breaks  []float64 `json:"breaks"`
	Degrees []int     `json:"degrees"`
}

func (a axis) size() int { return 1 + sum(a.Degrees) }

func newModel(piece Piece, axes []axis, cores []tt.Core) *Model {
	m := &Model{piece: piece, axes: axes}
	for k, c := range cores {
		m.cores = append(m.cores, graph.NewVariable(fmt.Sprint("G", k+1), c.Left*c.Size, c.Right))
		copy(m.cores[k].Data(), c.Data)
	}
	return m
}

// Parameters returns the cores.
func (m *Model) Parameters() []*graph.Variable { return m.cores }

func (m *Model) train() []tt.Core {
	cores := make([]tt.Core, len(m.cores))
	for k, v := range m.cores {
		rows, cols := v.Dims()
		cores[k] = tt.Core{Axis: k, Left: rows / m.axes[k].size(), Size: m.axes[k].size(), Right: cols, Data: v.Data()}
	}
	return cores
}

// Rank returns the largest rank.
func (m *Model) Rank() int { return tt.Train{Cores: m.train()}.Rank() }

// Value multiplies the matrices, from the last to the first.
func (m *Model) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	if x.Rows() != len(m.axes) {
		return g.Fail(fmt.Errorf("the model has %d inputs, but the points have %d", len(m.axes), x.Rows()))
	}
	inputs, column := rowsOf(x), g.Scalar(1)
	for k, c := range slices.Backward(m.train()) {
		repeat, add := make([]float64, c.Left*c.Size*c.Size), make([]float64, c.Left*c.Left*c.Size)
		for row := range c.Left * c.Size {
			repeat[row*c.Size+row%c.Size], add[row/c.Size*c.Left*c.Size+row] = 1, 1
		}
		functions := graph.MatMul(g.Matrix(c.Left*c.Size, c.Size, repeat), m.functions(m.axes[k], inputs[k]))
		column = graph.MatMul(g.Matrix(c.Left, c.Left*c.Size, add), graph.Mul(graph.MatMul(g.Use(m.cores[k]), column), functions))
	}
	return column
}

func rowsOf(x graph.Expr) []graph.Expr {
	rows := make([]graph.Expr, x.Rows())
	for k := range rows {
		rows[k] = graph.Row(x, k)
	}
	return rows
}

// functions is the plain basis. A break belongs to the panel above it.
func (m *Model) functions(a axis, x graph.Expr) graph.Expr {
	g, parts := x.Graph(), make([]graph.Expr, len(a.Degrees))
	for panel, degree := range a.Degrees {
		low, high := a.Breaks[panel], a.Breaks[panel+1]
		t := graph.Shift(-1, graph.Scale(2/(high-low), graph.Shift(-low, x)))
		if panel > 0 {
			t = graph.If(graph.Less(x, g.Scalar(low)), g.Scalar(-1), t)
		}
		if panel+1 < len(a.Degrees) {
			t = graph.If(graph.LessEqual(g.Scalar(high), x), g.Scalar(1), t)
		}
		parts[panel] = m.piece.functions(t, degree)
	}
	return graph.Stack(g.Scalar(1), parts...)
}

// record is a Model as it is stored. Core k has the entry (a, i, b) at (a*size+i)*Ranks[k+1]+b.
type record struct {
	Piece Piece       `json:"piece"`
	Axes  []axis      `json:"axes"`
	Ranks []int       `json:"ranks"`
	Cores [][]float64 `json:"parameters"`
}

func (m *Model) record() (record, error) {
	r := record{Piece: m.piece, Axes: m.axes, Cores: models.Values(m)}
	for _, c := range m.train() {
		r.Ranks = append(r.Ranks, c.Left)
	}
	r.Ranks = append(r.Ranks, 1)
	return r, nil
}

func (a axis) check() error {
	if len(a.Degrees) == 0 || len(a.Degrees) > mostPanels || len(a.Breaks) != len(a.Degrees)+1 {
		return fmt.Errorf("an axis has %d breaks and %d degrees", len(a.Breaks), len(a.Degrees))
	}
	for panel, degree := range a.Degrees {
		if width := a.Breaks[panel+1] - a.Breaks[panel]; !(width > 0) || math.IsInf(width+1/width, 0) {
			return errors.New("the breaks of an axis do not rise")
		}
		if degree < 1 || degree > referenceDegree {
			return fmt.Errorf("a degree is %d, and not from 1 to %d", degree, referenceDegree)
		}
	}
	return nil
}

func (r record) model(dim int) (*Model, error) {
	if len(r.Axes) != dim || len(r.Cores) != dim || len(r.Ranks) != dim+1 || r.Ranks[dim] != 1 {
		return nil, fmt.Errorf("its axes, ranks and cores do not fit %d inputs", dim)
	}
	if slices.Min(r.Ranks) < 1 || slices.Max(r.Ranks) > 4*MaxRank {
		return nil, fmt.Errorf("its ranks must be from 1 to %d", 4*MaxRank)
	}
	cores := make([]tt.Core, dim)
	for k, a := range r.Axes {
		if err := errors.Join(r.Piece.Check(), a.check()); err != nil {
			return nil, err
		}
		cores[k] = tt.Core{Axis: k, Left: r.Ranks[k], Size: a.size(), Right: r.Ranks[k+1], Data: r.Cores[k]}
		if want := r.Ranks[k] * a.size() * r.Ranks[k+1]; len(r.Cores[k]) != want {
			return nil, fmt.Errorf("core %d has %d numbers, not %d", k+1, len(r.Cores[k]), want)
		}
	}
	return newModel(r.Piece, r.Axes, cores), nil
}

func (m *Model) describe() models.Description {
	highest := 0
	for _, a := range m.axes {
		highest = max(highest, slices.Max(a.Degrees))
	}
	return models.Description{Summary: fmt.Sprintf("tensor train of rank %d, %s pieces of degree up to %d", m.Rank(), m.piece, highest)}
}

func init() {
	models.RegisterFamily(models.Family[*Model, record]{Name: Name, Describe: (*Model).describe, Encode: (*Model).record, Decode: record.model})
}
