package models

import (
	"encoding/json"

	"github.com/ritz-go/ritz/graph"
)

// Rescale returns offset + factor m, with a factor other than 0. A model that embeds a
// Frame is changed in place, and any other is wrapped.
func Rescale(m Model, offset, factor float64) Model {
	if framed, ok := m.(interface{ rescale(offset, factor float64) }); ok {
		framed.rescale(offset, factor)
		return m
	}
	return &rescaled{m, Frame{Offset: offset, Amplitude: factor}}
}

type rescaled struct {
	Model
	Frame
}

func (r *rescaled) Value(x graph.Expr) graph.Expr { return r.Output(r.Model.Value(x)) }

type rescaledRecord struct {
	Frame Frame           `json:"frame"`
	Model json.RawMessage `json:"model"`
}

func init() {
	RegisterFamily(Family[*rescaled, rescaledRecord]{
		Name: "rescaled",
		Describe: func(r *rescaled) Description {
			d := Describe(r.Model)
			d.Summary, d.Inner = d.String(), r.Model
			d.Frame.rescale(r.Offset, r.amplitude())
			return d
		},
		Encode: func(r *rescaled) (rescaledRecord, error) {
			inner, err := Encode(r.Model)
			return rescaledRecord{r.Frame, inner}, err
		},
		Decode: func(r rescaledRecord, dim int) (*rescaled, error) {
			inner, err := Decode(r.Model, dim)
			return &rescaled{inner, r.Frame}, err
		},
	})
}
