package models

import (
	"encoding/json"
	"errors"

	"github.com/ritz-go/ritz/graph"
)

// AddAffine returns a model plus an affine function of its first inputs. The coefficients are, for
// each component, its value at the origin and then its slope along each of those inputs.
func AddAffine(m Model, origin, coefficients []float64) Model {
	return &shifted{m, origin, coefficients}
}

type shifted struct {
	Model
	origin, coefficients []float64
}

func (s *shifted) Value(x graph.Expr) graph.Expr {
	g, width := x.Graph(), 1+len(s.origin)
	basis := graph.Stack(g.Scalar(1), graph.Sub(graph.Slice(x, 0, width-1), g.Vector(s.origin...)))
	return graph.Add(s.Model.Value(x), graph.MatMul(g.Matrix(len(s.coefficients)/width, width, s.coefficients), basis))
}

type shiftedRecord struct {
	Origin       []float64       `json:"origin"`
	Coefficients []float64       `json:"coefficients"`
	Model        json.RawMessage `json:"model"`
}

func init() {
	RegisterFamily(Family[*shifted, shiftedRecord]{
		Name: "shifted",
		Describe: func(s *shifted) Description {
			d := Describe(s.Model)
			d.Summary, d.Inner = d.String(), s.Model
			return d
		},
		Encode: func(s *shifted) (shiftedRecord, error) {
			inner, err := Encode(s.Model)
			return shiftedRecord{s.origin, s.coefficients, inner}, err
		},
		Decode: func(r shiftedRecord, dim int) (*shifted, error) {
			inner, err := Decode(r.Model, dim)
			if err != nil {
				return nil, err
			}
			s, x := &shifted{inner, r.Origin, r.Coefficients}, graph.New().NewPointSet().Input(dim)
			if s.Value(x); x.Graph().Err() != nil {
				return nil, errors.New("its affine part does not fit it")
			}
			return s, nil
		},
	})
}
