package models

import (
	"encoding/json"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

// Expression is a formula in the point, with all that building and storing it takes.
type Expression struct {
	Formula *formula.Formula
	// Parameters and Definitions are names that it may use, as in a formula.Scope.
	Parameters  []string
	Definitions formula.Definitions
}

// Build returns a row for each of the formula's entries. The further names may be nil.
func (e *Expression) Build(x graph.Expr, names map[string]graph.Expr) (graph.Expr, error) {
	value, err := e.Formula.Build(formula.Scope{X: x, Parameters: e.Parameters, Definitions: e.Definitions, Names: names})
	return value.Entries, err
}

// At is Build without further names. A fault goes to the graph.
func (e *Expression) At(x graph.Expr) graph.Expr {
	value, err := e.Build(x, nil)
	if err != nil {
		return x.Graph().Fail(err)
	}
	return value
}

type storedExpression struct {
	Text       string     `json:"text"`
	Parameters []string   `json:"parameters,omitempty"`
	Constants  []constant `json:"constants,omitempty"`
}

// MarshalJSON writes the formula with the definitions that it uses.
func (e *Expression) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedExpression{e.Formula.String(), e.Parameters, constantsOf(e.Formula, e.Definitions)})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (e *Expression) UnmarshalJSON(data []byte) (err error) {
	var stored storedExpression
	if err = json.Unmarshal(data, &stored); err != nil {
		return err
	}
	if e.Formula, err = formula.Parse(stored.Text); err != nil {
		return err
	}
	e.Parameters = stored.Parameters
	e.Definitions, err = parseConstants(stored.Constants)
	return err
}
