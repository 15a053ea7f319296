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

// Module writes the Python module of a model.
func Module(w io.Writer, saved *store.Model, mode int) error {
	table, err := saved.Table(mode)
	if err != nil {
		return err
	}
	var source graph.NumPy
	model, err := source.Function(table.Outputs(len(saved.Inputs))...)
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
	_, err = fmt.Fprintf(w, "\"\"\"A solution from ritz. Call evaluate(points).\"\"\"\n%s", source.String())
	return err
}

// quote uses only escapes that Go and Python share.
func quote(text string) string { return strconv.QuoteToASCII(text) }
