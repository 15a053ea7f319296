package piece

import (
	_ "embed" // for pieces in Python
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph"
)

//go:embed pieces.py
var piecesSource string

// NumPy adds pieces to generated source, and returns what graph.NumPySampled does. Locate is a
// Python function that gives the piece for each point.
func NumPy(source *graph.NumPy, family Family, pieces []Piece, locate string) (function string, err error) {
	source.Add(piecesSource)
	var degrees []int
	var tables []string
	for _, p := range pieces {
		if slices.Contains(degrees, p.Degree) {
			continue
		}
		table, err := tableInPython(source, family, len(p.Center), p.Degree)
		if err != nil {
			return "", err
		}
		degrees, tables = append(degrees, p.Degree), append(tables, fmt.Sprintf("%d: %s", p.Degree, table))
	}
	data, err := json.Marshal(pieces)
	function = source.Name("pieces")
	source.Add(fmt.Sprintf("%s: _Pieces = _Pieces(%s, {%s}, %s)", function, locate, strings.Join(tables, ", "), source.JSON(data)))
	return function, err
}

// tableInPython returns a function of reference points, which lists the values of the family's
// functions, and then their derivatives along each axis.
func tableInPython(source *graph.NumPy, family Family, inputs, degree int) (string, error) {
	if e, extruded := family.(Extruded); extruded {
		base, err := tableInPython(source, e.Family, e.Dim, degree)
		if err != nil {
			return "", err
		}
		rows, powers := e.factors(inputs, degree)
		factors, err := json.Marshal([]any{rows, powers})
		return fmt.Sprintf("lambda xi: _extruded_table((%s)(xi[:%d]), *%s, xi)", base, e.Dim, factors), err
	}
	f, generated := family.(*features)
	polynomialDegree := degree
	if generated {
		polynomialDegree = 1
	}
	exponents, err := json.Marshal(Exponents(inputs, polynomialDegree))
	if !generated || err != nil {
		return fmt.Sprintf("lambda xi: _legendre_table(%s, xi)", exponents), err
	}
	set, size := graph.New().NewPointSet(), Count(inputs, degree)-inputs-1
	x, coefficients := set.Input(inputs), set.Input(size)
	rows := f.build(x, degree, size)
	outputs, slope := []graph.Expr{rows}, graph.Grad(graph.Dot(coefficients, rows), x)
	for k := range inputs {
		outputs = append(outputs, set.Each(graph.Grad(graph.Row(slope, k), coefficients)))
	}
	function, err := source.Function(outputs...)
	return fmt.Sprintf("lambda xi: _feature_table(%s, %s, %d, xi)", exponents, function, size), err
}
