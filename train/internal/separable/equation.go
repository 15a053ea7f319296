package separable

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/losses"
)

// datum is a function that a problem gives, with a train for each of its rows.
type datum struct {
	name  string
	value graph.Expr
	// inside is set if it is needed in the box, and faces lists where else.
	inside bool
	faces  []int

	trains []tt.Train
}

// condition holds on some faces, with a weight of 1 where it applies and else 0. Its
// other data include that weight.
type condition struct {
	faces  []int
	weight *datum
	// Either dirichlet or the other two are set.
	dirichlet, neumann, robin *datum
}

// equation is -div(diffusion grad u) + reaction u = source with its conditions.
type equation struct {
	*box
	// diffusion is one scalar, or the rows of a matrix. An energy can add a constant density.
	diffusion                  []*datum
	reaction, source, constant *datum
	conditions                 []condition
	data                       []*datum

	// modes counts the eigenvalues that are wanted, and is 0 for a problem with a source.
	modes int
	// floating is set if the solution is the one with mean zero.
	floating bool
	// penalty is 0 if it is left open, and consistent is set for Nitsche's terms.
	penalty    float64
	consistent bool
}

// unknownField names a field that is set and not among the known ones, so that what a
// problem gains in future is refused and not ignored.
func unknownField[T losses.Problem | losses.Condition | losses.Integral](of T, known ...string) string {
	for field, value := range reflect.ValueOf(of).Fields() {
		empty := value.IsZero() || (value.Kind() == reflect.Slice && value.Len() == 0)
		if !empty && !slices.Contains(known, field.Name) {
			return strings.ToLower(field.Name)
		}
	}
	return ""
}

// mostModes bounds the eigenvalues. The ranks grow with their number, and the work with its fourth power.
const mostModes = 40

func checkKind(loss *losses.Loss) error {
	p := loss.Problem()
	if !slices.Contains([]string{"nitsche", "penalty", "rayleigh"}, loss.Name()) {
		return fmt.Errorf("the loss %s is no quadratic energy", loss.Name())
	}
	if len(loss.Parameters()) > 0 || loss.Components() > 1 {
		return errors.New("the problem has more unknowns than one scalar field")
	}
	if p.Count > mostModes {
		return fmt.Errorf("it finds at most %d eigenvalues, and loss.count is %d", mostModes, p.Count)
	}
	unknown := unknownField(p, "Domain", "Parameters", "Diffusion", "Reaction", "Source", "Energy", "Boundary", "Penalty", "Fields", "Count")
	for i := 0; unknown == "" && i < len(p.Boundary); i++ {
		unknown = unknownField(p.Boundary[i], "Part", "Where", "Dirichlet", "Neumann", "Robin")
	}
	if unknown != "" {
		return fmt.Errorf("the problem sets %q, which goes beyond one linear, symmetric, steady equation", unknown)
	}
	if loss.Name() == "rayleigh" && p.Parameters > 0 {
		return errors.New("an eigenproblem with parameters has no single eigenvalue")
	}
	return nil
}

func newEquation(loss *losses.Loss) (*equation, error) {
	p := loss.Problem()
	b, err := newBox(p)
	if err != nil {
		return nil, err
	}
	if err := checkKind(loss); err != nil {
		return nil, err
	}
	e := &equation{box: b, penalty: p.Penalty, consistent: loss.Name() != "penalty"}
	if loss.Name() == "rayleigh" {
		e.modes = max(p.Count, 1)
	}
	if err := errors.Join(e.readInterior(p), e.readBoundary(p.Boundary), b.x.Graph().Err()); err != nil {
		return nil, err
	}
	for _, d := range e.data {
		if len(graph.Fields(d.value)) > 0 {
			return nil, fmt.Errorf("%s depends on u", d.name)
		}
	}
	return e, nil
}

func (e *equation) datum(name string, value graph.Expr, inside bool, faces []int) *datum {
	e.data = append(e.data, &datum{name: name, value: e.set.Each(value), inside: inside, faces: faces})
	return e.data[len(e.data)-1]
}

func (e *equation) build(density losses.Density, boundary bool, otherwise float64) graph.Expr {
	if density == nil {
		return e.x.Graph().Scalar(otherwise)
	}
	return density(e.point(boundary))
}

func (e *equation) readInterior(p losses.Problem) error {
	q := quadratic{square: e.build(p.Reaction, false, 0), linear: graph.Neg(e.build(p.Source, false, 0)), constant: e.x.Graph().Scalar(0)}
	switch diffusion := e.build(p.Diffusion, false, 1); {
	case p.Energy != nil:
		var ok bool
		if q, ok = e.expand(e.build(p.Energy, false, 0)); !ok {
			return errors.New("the energy is not quadratic in u and its gradient")
		}
		if !q.mixed.IsZero() || !q.first.IsZero() {
			return errors.New("the energy has a term that is linear in the gradient")
		}
	case diffusion.Rows() == 1:
		q.second = []graph.Expr{diffusion}
	default:
		for k := range e.dim {
			q.second = append(q.second, graph.Slice(diffusion, k*e.dim, e.dim))
		}
	}
	everywhere, err := e.faces("")
	for _, row := range q.second {
		e.diffusion = append(e.diffusion, e.datum("the diffusion", row, true, everywhere))
	}
	e.reaction, e.source = e.datum("the reaction", q.square, true, nil), e.datum("the source", graph.Neg(q.linear), true, nil)
	e.constant = e.datum("the energy", q.constant, true, nil)
	return err
}

// readBoundary settles which condition applies where: the first that matches.
func (e *equation) readBoundary(conditions []losses.Condition) error {
	g := e.x.Graph()
	taken, open := make([]bool, 2*e.dim), g.Scalar(1)
	for i, given := range conditions {
		part, err := e.faces(given.Part)
		if err != nil {
			return err
		}
		c, weight := condition{faces: slices.DeleteFunc(slices.Clone(part), func(face int) bool { return taken[face] })}, open
		if given.Where == nil {
			for _, face := range part {
				taken[face] = true
			}
		} else {
			matches := graph.If(e.build(given.Where, true, 0), g.Scalar(1), g.Scalar(0))
			if weight = graph.Mul(open, matches); given.Part != "" {
				matches = graph.Mul(matches, e.on(part))
			}
			open = graph.Mul(open, graph.Sub(g.Scalar(1), matches))
		}
		if len(c.faces) == 0 {
			continue
		}
		weighted := func(name string, density losses.Density) *datum {
			return e.datum(fmt.Sprintf("%s of boundary condition %d", name, i+1), graph.Mul(weight, e.build(density, true, 0)), false, c.faces)
		}
		if c.weight = weighted("the place", losses.Constant(1)); given.Dirichlet != nil {
			c.dirichlet = weighted("the value", given.Dirichlet)
		} else {
			c.neumann, c.robin = weighted("the flux", given.Neumann), weighted("the coefficient", given.Robin)
		}
		e.conditions = append(e.conditions, c)
	}
	return nil
}

// entry is the diffusion between the slopes along some axes and the slope along another.
type entry struct {
	tt.Train
	// The entries (k, k) for k from first to last are all this one, or it is (first, other).
	first, last, other int
}

const diagonal = -1

// entries lists those of a scalar or a matrix that are not zero.
func entries(rows []*datum, dim int) []entry {
	if len(rows[0].trains) == 1 {
		return []entry{{rows[0].trains[0], 0, dim - 1, diagonal}}
	}
	var found []entry
	for i, row := range rows {
		for j, t := range row.trains {
			if i == j {
				j = diagonal
			}
			if t.Factor != 0 {
				found = append(found, entry{t, i, i, j})
			}
		}
	}
	return found
}
