package export

import (
	_ "embed" // for the Python that is the same for all models
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

//go:embed evaluate.py
var evaluateSource string

// chunkNumbers is how many numbers the module computes at a time, which trades memory for the
// cost of Python's calls.
const chunkNumbers = 1 << 23

// Module writes the Python module of a model.
func Module(w io.Writer, saved *store.Model, mode int) error {
	table, err := saved.Table(mode)
	if err != nil {
		return err
	}
	var source graph.NumPy
	outputs := table.Outputs(len(saved.Inputs))
	model, err := source.Function(outputs...)
	if err != nil {
		return err
	}
	check, err := selfCheck(&source, saved.Domain, outputs[0])
	if err != nil {
		return err
	}
	inside, err := insideFunction(&source, saved.Domain)
	if err != nil {
		return err
	}
	var inputs, places []string
	for _, name := range saved.Inputs {
		inputs = append(inputs, quote(name))
	}
	for i, name := range table.Columns {
		places = append(places, fmt.Sprintf("%s: %d", quote(name), i))
	}
	source.Add(fmt.Sprintf("NAME: str = %s\nMODEL: str = %s\nINPUTS: list[str] = [%s]\n_COLUMNS: dict[str, int] = {%s}\n_CHUNK: int = %d",
		quote(saved.Name), quote(models.Describe(saved.Model).String()), strings.Join(inputs, ", "), strings.Join(places, ", "),
		max(16, chunkNumbers/max(source.Rows(), 1))))
	source.Add(fmt.Sprintf("def _model(x: Array) -> list[Array]:\n    return %s(x)", model))
	source.Add(fmt.Sprintf("def _inside(x: Array) -> Mask:\n    return %s", inside))
	source.Add(evaluateSource)
	source.Add(check)
	_, err = fmt.Fprintf(w, "\"\"\"A solution from ritz. Call evaluate(points).\"\"\"\n%s", source.String())
	return err
}

// selfCheck returns a statement that compares the module with ritz at a few points. The Python of
// a model that Go code computes is a second implementation, and must not differ in silence.
func selfCheck(source *graph.NumPy, d domain.Domain, first graph.Expr) (string, error) {
	const count = 8
	sampler, err := quadrature.NewSampler(d, count, 1)
	if err != nil {
		return "", err
	}
	points := quadrature.Collect(sampler.Random(0, 0).Interior, d.Dim(), false)
	program, err := graph.Compile(graph.Compiled, first)
	if err != nil {
		return "", err
	}
	values, err := program.Run(graph.Points(d.Dim(), points.X))
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("_check(%s, %s[0])", source.Array(points.Len(), d.Dim(), points.X), source.Array(1, points.Len(), values[0])), nil
}

// quote uses only escapes that Go and Python share.
func quote(text string) string { return strconv.QuoteToASCII(text) }
