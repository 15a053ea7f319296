package graph

import (
	_ "embed" // for the helpers of generated code
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

//go:embed numpy.py
var numPyHelpers string

// NumPy is Python source that is generated from expressions, and needs only NumPy. It has the
// names np, math, Any, Callable, and Array for an array of float64. The zero value is ready to use.
type NumPy struct {
	text    strings.Builder
	names   int
	rows    int
	arrays  map[*node]string
	sampled map[Sampled]string
}

// NumPySampled is a Sampled that can be exported.
type NumPySampled interface {
	Sampled
	// NumPy adds what it needs to the source, and returns a Python function f(order, x) that does
	// what Sample does, for arrays with a column for each point.
	NumPy(source *NumPy) (function string, err error)
}

// String returns the source.
func (p *NumPy) String() string {
	return "from __future__ import annotations\n\n" + numPyHelpers + p.text.String()
}

// Rows counts the rows of the values that the largest function so far computes, and so says
// how much memory a point takes.
func (p *NumPy) Rows() int { return p.rows }

// Name returns a new private name.
func (p *NumPy) Name(stem string) string {
	p.names++
	return fmt.Sprintf("_%s%d", stem, p.names)
}

// Add appends top-level statements, unless the source has them already.
func (p *NumPy) Add(code string) {
	if code = "\n\n" + strings.TrimSpace(code) + "\n"; !strings.Contains(p.text.String(), code) {
		p.text.WriteString(code)
	}
}

// Array defines a matrix with the given entries, row after row, and returns its name.
func (p *NumPy) Array(rows, cols int, data []float64) string {
	const readable = 12
	name := p.Name("array")
	if len(data) <= readable {
		fmt.Fprintf(&p.text, "\n%s: Array = np.array(%s).reshape(%d, %d)\n", name, pythonList(data), rows, cols)
		return name
	}
	packed, _ := binary.Append(nil, binary.LittleEndian, data) // which takes any slice of numbers
	fmt.Fprintf(&p.text, "\n%s: Array = _unpack(\"%s\", %d, %d)\n", name, base64.StdEncoding.EncodeToString(packed), rows, cols)
	return name
}

// JSON returns a Python expression for the value that a JSON text holds.
func (*NumPy) JSON(data []byte) string {
	return "json.loads(" + strconv.QuoteToASCII(string(data)) + ")"
}

func pythonList(values []float64) string {
	words := make([]string, len(values))
	for i, v := range values {
		if words[i] = strconv.FormatFloat(v, 'g', -1, 64); !finite(v) {
			words[i] = fmt.Sprintf("float(%q)", words[i])
		} else if v == math.Trunc(v) && !strings.Contains(words[i], "e") {
			words[i] += ".0"
		}
	}
	return "[" + strings.Join(words, ", ") + "]"
}

// Function defines a function, and returns its name. It takes one array, with the rows of all
// inputs of the graph's one point set and a column for each point, and returns a list of the
// outputs. Variables have the values that they have now.
func (p *NumPy) Function(outputs ...Expr) (string, error) {
	g, plain := outputs[0].Graph(), map[*node]*node{}
	if !g.owns(nodesOf(outputs)) || len(g.setRows) != 1 {
		return "", errors.Join(g.err, errors.New("numpy: the outputs must be of one graph with one point set"))
	}
	roots := make([]*node, len(outputs))
	for i, e := range outputs {
		roots[i] = g.expandInto(e.n, plain)
	}
	if g.err != nil {
		return "", g.err
	}
	var body strings.Builder
	names, rows := map[*node]string{}, 0
	for i, n := range reachable(nil, roots...) {
		if n.op == ir.Constant || n.op == ir.Input {
			names[n] = p.leaf(n)
			continue
		}
		code, err := p.statement(n, namesOf(names, n.args))
		if err != nil {
			return "", err
		}
		names[n], rows = fmt.Sprint("v", i), rows+n.Rows
		fmt.Fprintf(&body, "    %s = %s\n", names[n], code)
	}
	name := p.Name("graph")
	p.rows = max(p.rows, rows)
	fmt.Fprintf(&p.text, "\n\ndef %s(x: Array) -> list[Array]:\n%s    return [%s]\n", name, &body, strings.Join(namesOf(names, roots), ", "))
	return name, nil
}

func namesOf(names map[*node]string, nodes []*node) (list []string) {
	for _, n := range nodes {
		list = append(list, names[n])
	}
	return list
}

func (p *NumPy) leaf(n *node) string {
	if p.arrays == nil {
		p.arrays = map[*node]string{}
	}
	if p.arrays[n] == "" {
		p.arrays[n] = p.Array(n.Rows, n.Cols, leafValue(n, nil).Data)
	}
	return p.arrays[n]
}

// numPyForms holds the operations that need only their operands, which are $1, $2 and $3, or $*
// for all.
var numPyForms = map[ir.Op]string{
	ir.Add: "$1 + $2", ir.Sub: "$1 - $2", ir.Mul: "$1 * $2", ir.Div: "$1 / $2", ir.MulZero: "_mul_zero($*)",
	ir.Less: "1.0 * ($1 < $2)", ir.LessEqual: "1.0 * ($1 <= $2)", ir.Equal: "1.0 * ($1 == $2)",
	ir.Select: "np.where($1 != 0, $2, $3)", ir.Atan2: "np.arctan2($*)", ir.Floor: "np.floor($1)",
	ir.Abs: "np.abs($1)", ir.Sqrt: "np.sqrt($1)", ir.Exp: "np.exp($1)", ir.Log: "np.log($1)",
	ir.Sin: "np.sin($1)", ir.Cos: "np.cos($1)", ir.Tanh: "np.tanh($1)", ir.Sinh: "np.sinh($1)", ir.Erf: "_erf($1)",
	ir.Asin: "np.arcsin($1)", ir.Acos: "np.arccos($1)", ir.Atan: "np.arctan($1)",
	ir.NormalCDF: "_erfc(-$1 / math.sqrt(2)) / 2", ir.NormalPDF: "np.exp(-$1 * $1 / 2) / math.sqrt(math.tau)",
	ir.Sigmoid: "1 / (1 + np.exp(-$1))", ir.Softplus: "np.logaddexp($1, 0)",
	ir.Transpose: "$1.T", ir.SumRows: "$1.sum(axis=0, keepdims=True)", ir.SumCols: "$1.sum(axis=1, keepdims=True)",
	ir.Distance: "_distance($*)", ir.Pull: "_pull($*)", ir.Push: "_push($*)",
}

func (p *NumPy) statement(n *node, args []string) (string, error) {
	form, transposed := numPyForms[n.op], map[bool]string{true: ".T"}
	switch n.op {
	case ir.Point:
		if n.Index == ir.WeightRow {
			return "", errors.New("numpy: an integral cannot be exported")
		}
		form = fmt.Sprintf("x[%d:%d]", n.Index-1, n.Index-1+n.Rows)
	case ir.Broadcast:
		cols := strconv.Itoa(n.Cols)
		if n.PerPoint() {
			cols = "x.shape[1]"
		}
		form = fmt.Sprintf("np.broadcast_to($1, (%d, %s))", n.Rows, cols)
	case ir.Poly:
		form = fmt.Sprintf("np.polynomial.polynomial.polyval($1, %s)", pythonList(n.Data))
	case ir.Pow:
		form = fmt.Sprintf("np.power($1, %s)", pythonList(n.Data))
	case ir.MatMul:
		form = fmt.Sprintf("$1%s @ $2%s", transposed[n.TransA], transposed[n.TransB])
	case ir.Slice:
		form = fmt.Sprintf("$1[%d:%d]", n.Index, n.Index+n.Rows)
	case ir.Pad:
		form = fmt.Sprintf("np.pad($1, ((%d, %d), (0, 0)))", n.Index, n.Rows-n.Index-n.args[0].Rows)
	case ir.Sample:
		function, err := p.Sampled(n.sampled)
		if err != nil {
			return "", err
		}
		form = fmt.Sprintf("%s(%d, $1)", function, n.Index)
	}
	if form == "" {
		return "", fmt.Errorf("numpy: the operation %s cannot be exported", n.name())
	}
	padded := append(slices.Clone(args), "", "", "")
	return strings.NewReplacer("$*", strings.Join(args, ", "), "$1", padded[0], "$2", padded[1], "$3", padded[2]).Replace(form), nil
}

// Sampled returns the Python function of a NumPySampled, which is added once.
func (p *NumPy) Sampled(f Sampled) (function string, err error) {
	if function = p.sampled[f]; function != "" {
		return function, nil
	}
	exportable, ok := f.(NumPySampled)
	if !ok {
		return "", fmt.Errorf("numpy: a %T is computed by Go code, and has no form in Python", f)
	}
	if function, err = exportable.NumPy(p); err != nil {
		return "", err
	}
	if p.sampled == nil {
		p.sampled = map[Sampled]string{}
	}
	p.sampled[f] = function
	return function, nil
}
