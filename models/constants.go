package models

import (
	"fmt"

	"github.com/ritz-go/ritz/graph/formula"
)

// constant is a definition that a stored formula uses.
type constant struct {
	Name    string `json:"name"`
	Formula string `json:"formula"`
}

func constantsOf(f *formula.Formula, definitions formula.Definitions) []constant {
	var constants []constant
	for _, name := range f.Names(definitions) {
		if definition := definitions[name]; definition != nil {
			constants = append(constants, constant{name, definition.String()})
		}
	}
	return constants
}

func parseConstants(constants []constant) (formula.Definitions, error) {
	definitions := formula.Definitions{}
	for _, c := range constants {
		var err error
		if definitions[c.Name], err = formula.Parse(c.Formula); err != nil {
			return nil, fmt.Errorf("the constant %.40q: %w", c.Name, err)
		}
	}
	return definitions, nil
}
