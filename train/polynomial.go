package train

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// polynomial is the small linear model of a pilot solve. Unlike a kernel it needs
// no scale, and is exactly constant along an axis where it should be.
type polynomial struct {
	frame        models.Frame
	powers       [][]int // nil above lowDim, where it has 1, x and x^2, summed over the axes if they are many
	coefficients *graph.Variable
}

const pilotDegree = 4

func newPolynomial(c chart) *polynomial {
	p, dim := &polynomial{frame: models.Frame{Origin: c.middle(), Logarithmic: c.logarithmic}}, len(c.length)
	for _, length := range c.length {
		p.frame.Unit = append(p.frame.Unit, length/2)
	}
	size := 3
	if dim <= tangentDim {
		size = 1 + 2*dim
	}
	if dim <= lowDim {
		for _, powers := range lattice(slices.Repeat([]int{pilotDegree + 1}, dim)) {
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

// lattice lists all indices below the counts, the first axis fastest.
func lattice(counts []int) [][]int {
	indices := [][]int{nil}
	for _, count := range counts {
		var longer [][]int
		for i := range count {
			for _, index := range indices {
				longer = append(longer, append(slices.Clone(index), i))
			}
		}
		indices = longer
	}
	return indices
}

func (p *polynomial) Parameters() []*graph.Variable { return []*graph.Variable{p.coefficients} }

func (p *polynomial) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	t := p.frame.Inputs(x)
	terms := []graph.Expr{g.Scalar(1), t, graph.Square(t)}
	if p.powers != nil {
		terms = nil
	} else if x.Rows() > tangentDim {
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
