package scale

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
)

// polynomial is the small linear model of a pilot solve. Unlike a kernel it needs
// no scale, and is exactly constant along an axis where it should be.
type polynomial struct {
	frame        models.Frame
	powers       [][]int // nil above three inputs, where it has 1, x and x^2, summed over the axes if they are many
	coefficients *graph.Variable
}

// pilotDegree is that in up to three inputs. Up to mostAxes each has its own coefficients.
const pilotDegree, mostAxes = 4, 20

func newPolynomial(c cells.Chart) *polynomial {
	p, dim := &polynomial{frame: models.Frame{Origin: c.Middle(), Logarithmic: c.Logarithmic}}, len(c.Length)
	for _, length := range c.Length {
		p.frame.Unit = append(p.frame.Unit, length/2)
	}
	size := 3
	if dim <= mostAxes {
		size = 1 + 2*dim
	}
	if dim <= cells.MaxDim {
		for _, powers := range cells.Lattice(slices.Repeat([]int{pilotDegree + 1}, dim)) {
			if sumOf(powers) <= pilotDegree {
				p.powers = append(p.powers, powers)
			}
		}
		size = len(p.powers)
	}
	p.coefficients = graph.NewVariable("c", size, 1)
	return p
}

func sumOf(values []int) (sum int) {
	for _, v := range values {
		sum += v
	}
	return sum
}

func (p *polynomial) Parameters() []*graph.Variable { return []*graph.Variable{p.coefficients} }

func (p *polynomial) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	t := p.frame.Inputs(x)
	terms := []graph.Expr{g.Scalar(1), t, graph.Square(t)}
	if p.powers != nil {
		terms = nil
	} else if x.Rows() > mostAxes {
		terms[1], terms[2] = graph.Sum(terms[1]), graph.Sum(terms[2])
	}
	for _, powers := range p.powers {
		term := g.Scalar(1)
		for k, power := range powers {
			term = graph.Mul(term, graph.Pow(graph.Row(t, k), g.Scalar(float64(power))))
		}
		terms = append(terms, term)
	}
	return graph.MatMul(graph.Transpose(g.Use(p.coefficients)), graph.Stack(terms[0], terms[1:]...))
}
