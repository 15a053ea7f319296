package hybrid

import (
	"context"
	"encoding/binary"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/piece"
	"github.com/ritz-go/ritz/train/internal/sparse"
)

// Enrichment is two degrees, since symmetry often leaves every other one empty.
const Enrichment = 2

// Level is one of a mesh's two spaces.
type Level int

// The levels.
const (
	Coarse Level = iota
	Rich
)

// Form is a loss with its pieces, compiled once for all meshes.
type Form struct {
	*losses.Broken
	Family piece.Family
	// Dim counts the coordinates. Each parameter after them runs from Lower to Upper.
	Dim          int
	Lower, Upper []float64
	// Length is the domain's longest extent.
	Length float64
	// Loss, Metric, Mass and Norm are the Broken's densities of those names.
	Loss, Metric, Mass, Norm *Operator

	// Diagonal integrates, over the cells, the size that the loss's second derivative would have if
	// no terms cancelled in it.
	Diagonal *Operator
	// NormOrder is that of the highest derivative in the norm.
	NormOrder int

	engine graph.Engine
	// repeated says that a mesh is integrated over so often that thinning its rules pays.
	repeated  bool
	stiffness *Operator
	// compiling guards the graphs, and references the tables that whole cells share.
	compiling  sync.Mutex
	references sync.Map
	boxTables  shelf[*mat.Dense]
	faceBases  shelf[faceBasis]
}

// NewForm compiles each operator when it is first used.
func NewForm(loss *losses.Loss, family piece.Family, engine graph.Engine) (*Form, error) {
	broken, err := loss.Broken()
	if err != nil {
		return nil, err
	}
	problem := loss.Problem()
	lower, upper := problem.Domain.Bounds()
	dim := len(lower) - problem.Parameters
	f := &Form{Broken: broken, Family: family, Dim: dim, Lower: lower[dim:], Upper: upper[dim:], engine: engine}
	for k := range dim {
		f.Length = max(f.Length, upper[k]-lower[k])
	}
	f.Loss = f.NewOperator(broken, func(s *losses.JetSite) Weak { return Weak{s.Densities, s.Variation, s.Tangent} })
	f.Metric = f.NewOperator(broken, func(s *losses.JetSite) Weak { return Energy(s, s.Metric) })
	f.Mass = f.NewOperator(broken, func(s *losses.JetSite) Weak { return Energy(s, s.Mass) })
	f.Norm = f.NewOperator(broken, func(s *losses.JetSite) Weak { return Weak{Densities: []graph.Expr{s.Norm}} })
	f.stiffness = f.NewOperator(broken, func(s *losses.JetSite) Weak { return Weak{Densities: []graph.Expr{s.Stiffness}} })
	f.Diagonal = f.NewOperator(broken, f.diagonal)
	f.repeated = !broken.Linear || broken.Components > 1 || problem.Time != nil || problem.Parameters > 0
	if _, polynomial := family.(piece.Polynomials); !polynomial {
		f.repeated = true
	}
	f.NormOrder = broken.Order
	if loss.Name() == "residual" {
		f.NormOrder = 1
	}
	return f, nil
}

func (f *Form) diagonal(s *losses.JetSite) Weak {
	sum := s.X.Graph().Scalar(0)
	for k := 0; k < len(s.Unknowns) && s == f.Cell; k++ {
		sum = graph.Add(sum, graph.Mul(graph.Abs(s.Tangent(k, k)), graph.Square(s.Unknowns[k])))
	}
	return Weak{Densities: []graph.Expr{sum}}
}

// CellBytes is the least memory that a cell of a degree takes.
func (f *Form) CellBytes(degree int) int64 {
	// It has some vectors and its rule, even if it shares its matrices.
	const vectors = 30
	return 8 * vectors * int64(f.Components*piece.Count(f.Inputs(), degree+Enrichment))
}

// Inputs counts the coordinates and the parameters.
func (f *Form) Inputs() int { return f.Dim + len(f.Lower) }

// degreeOf gives a multiplier one degree less, which the inf-sup condition asks for.
func (f *Form) degreeOf(component, degree int) int {
	if f.Multiplier[component] {
		return degree - 1
	}
	return degree
}

// Mesh is a partition with a degree for each cell.
type Mesh struct {
	*Form
	Partition *partition.Partition
	// Degrees are the model's.
	Degrees  []int
	elements []*element
	faces    []*face
	// sides lists the faces of each cell in the order of its unknowns, without those on the boundary.
	sides [][]int
	// starts has the first unknown of each cell, then of each face, and then their number.
	starts   []int
	analyses [2]*sparse.Analysis
	// tabulated counts the bytes of the tables that were made for new elements.
	tabulated atomic.Int64
}

// NewMesh takes over from the previous mesh, which may be nil, all that did not change.
func (f *Form) NewMesh(ctx context.Context, p *partition.Partition, degrees []int, previous *Mesh) (*Mesh, error) {
	m := &Mesh{
		Form: f, Partition: p, Degrees: degrees,
		elements: make([]*element, len(p.Cells)), faces: make([]*face, len(p.Faces)), sides: make([][]int, len(p.Cells)),
	}
	knownFaces, knownElements := map[faceKey]*face{}, map[string]*element{}
	if previous != nil {
		for _, known := range previous.faces {
			knownFaces[known.faceKey] = known
		}
		for _, known := range previous.elements {
			knownElements[known.key] = known
		}
	}
	facets := facetsOf(p, f.Dim)
	err := parallel(ctx, len(p.Faces), func(_, j int) error {
		key := faceKey{degree: m.faceDegree(j)}
		for _, facet := range facets[j] {
			key.id += facet.ID
		}
		switch m.faces[j] = knownFaces[key]; {
		case m.faces[j] != nil:
		case len(facets[j]) == 0:
			m.faces[j] = &face{faceKey: key}
		case len(facets[j]) == 1:
			m.faces[j] = f.newFace(p.Faces[j], key)
		default:
			m.faces[j] = f.joinedFace(p, facets[j], key)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	around, points := m.findSides(), pointPatches(f.Broken, p)
	err = m.each(ctx, func(w *worker, i int) (err error) {
		key := elementKey(p.Cells[i].ID, degrees[i], around[i], points(i))
		if m.elements[i] = knownElements[key]; m.elements[i] == nil {
			m.elements[i], err = w.newElement(key, p.Cells[i], degrees[i]+Enrichment, around[i], points(i))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	m.number()
	return m, nil
}

// faceDegree is the rich degree of the higher of a face's cells.
func (m *Mesh) faceDegree(j int) int {
	cells := m.Partition.Faces[j].Cells
	if cells[1] < 0 {
		return m.Degrees[cells[0]] + Enrichment
	}
	return max(m.Degrees[cells[0]], m.Degrees[cells[1]]) + Enrichment
}

func (m *Mesh) findSides() [][]side {
	around := make([][]side, len(m.elements))
	for j, f := range m.Partition.Faces {
		for k, i := range f.Cells {
			if i < 0 || m.faces[j].count == 0 {
				continue
			}
			if around[i] = append(around[i], side{m.faces[j], k == 1}); f.Cells[1] >= 0 {
				m.sides[i] = append(m.sides[i], j)
			}
		}
	}
	return around
}

func elementKey(id uint64, degree int, sides []side, points []patch) string {
	key := append(binary.LittleEndian.AppendUint64(nil, id), byte(degree))
	for _, s := range sides {
		key = append(binary.LittleEndian.AppendUint64(key, s.id), byte(s.degree))
		if s.flipped {
			key[len(key)-1] |= 0x80
		}
	}
	// A point on a face may pass to the neighbour.
	for _, p := range points {
		key, _ = binary.Append(append(key, 0), binary.LittleEndian, p.rows)
	}
	return string(key)
}

// tableBudget is how many bytes of tables are kept rather than made again for each pass.
const tableBudget = 400 << 20

func (m *Mesh) number() {
	m.starts = make([]int, 1, len(m.elements)+len(m.faces)+1)
	var bytes int
	for i, e := range m.elements {
		m.starts = append(m.starts, m.starts[i]+e.size)
		bytes += e.tableBytes
		if e.keep = !e.factored && (e.whole || bytes < tableBudget); !e.keep {
			e.tables = nil
		}
	}
	for _, f := range m.faces {
		m.starts = append(m.starts, m.starts[len(m.starts)-1]+len(m.Held)*len(f.degrees))
	}
}

// Len is the length of a vector.
func (m *Mesh) Len() int { return m.starts[len(m.starts)-1] }

// Unknowns returns the entries of a vector that belong to a level.
func (m *Mesh) Unknowns(level Level) []int {
	var entries []int
	for i, e := range m.elements {
		for _, k := range e.levels[level].cell {
			entries = append(entries, m.starts[i]+k)
		}
	}
	for j, f := range m.faces {
		entries = f.appendUnknowns(entries, m.starts[len(m.elements)+j], len(m.Held), level)
	}
	return entries
}

// Frame returns the frame of a cell, with an axis for each input.
func (m *Mesh) Frame(cell int) piece.Frame { return m.elements[cell].frame }

// Volume returns the measure of a cell.
func (m *Mesh) Volume(cell int) float64 { return m.elements[cell].volume }

// Coefficients returns the part of x for a component on a cell. The basis has a mean square of one,
// and begins with the constant.
func (m *Mesh) Coefficients(x []float64, cell, component int) []float64 {
	e := m.elements[cell]
	return x[m.starts[cell]+e.starts[component] : m.starts[cell]+e.starts[component+1]]
}

func (m *Mesh) facePart(x []float64, j int) []float64 {
	return x[m.starts[len(m.elements)+j]:m.starts[len(m.elements)+j+1]]
}

// gather appends a cell's unknowns and those of its faces. A nil x stands for zeros.
func (m *Mesh) gather(dst, x []float64, i int) []float64 {
	if x == nil {
		return append(dst, make([]float64, m.elements[i].total)...)
	}
	dst = append(dst, x[m.starts[i]:m.starts[i+1]]...)
	for _, j := range m.sides[i] {
		dst = append(dst, m.facePart(x, j)...)
	}
	return dst
}

// scatter sums a vector for each cell and its faces.
func (m *Mesh) scatter(locals [][]float64) []float64 {
	x := make([]float64, m.Len())
	for i, local := range locals {
		local = local[copy(x[m.starts[i]:m.starts[i+1]], local):]
		for _, j := range m.sides[i] {
			part := m.facePart(x, j)
			for k := range part {
				part[k] += local[k]
			}
			local = local[len(part):]
		}
	}
	return x
}
