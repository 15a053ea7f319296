package export

import (
	_ "embed" // for the Python that is the same for all models
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

//go:embed evaluate.py
var evaluateSource string

// chunkNumbers is how many numbers the module computes at a time, which trades memory for the
// cost of Python's calls.
const chunkNumbers = 1 << 23

// Column is a result of eval: a row of the model's values, or of its derivatives if Slope is set.
// The rows are those of models.Derivatives.
type Column struct {
	Name  string
	Slope bool
	Row   int
}

// Module writes the Python module of a model.
func Module(w io.Writer, saved *store.Model, columns []Column) error {
	var source graph.NumPy
	model, err := source.Function(models.Derivatives(saved.Model, len(saved.Inputs)))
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
	for _, c := range columns {
		output := 0
		if c.Slope {
			output = 1
		}
		places = append(places, fmt.Sprintf("%s: (%d, %d)", quote(c.Name), output, c.Row))
	}
	source.Add(fmt.Sprintf("NAME: str = %s\nMODEL: str = %s\nINPUTS: list[str] = [%s]\n_COLUMNS: dict[str, tuple[int, int]] = {%s}\n_CHUNK: int = %d",
		quote(saved.Name), quote(models.Describe(saved.Model).String()), strings.Join(inputs, ", "), strings.Join(places, ", "),
		max(16, chunkNumbers/max(source.Rows(), 1))))
	source.Add(fmt.Sprintf("def _model(x: Array) -> list[Array]:\n    return %s(x)", model))
	source.Add(fmt.Sprintf("def _inside(x: Array) -> Mask:\n    return %s", inside))
	source.Add(evaluateSource)
	_, err = fmt.Fprintf(w, "\"\"\"A solution from ritz. Call evaluate(points).\"\"\"\n%s", source.String())
	return err
}

// quote uses only escapes that Go and Python share.
func quote(text string) string { return strconv.QuoteToASCII(text) }
