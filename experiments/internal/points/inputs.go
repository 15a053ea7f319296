package points

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Source yields a table of points, row by row.
type Source interface {
	// Header returns the columns' names.
	Header() []string
	// Read fills point with the next row's coordinates, and returns a cell for each
	// column, valid until the next call. After the last row the error is io.EOF.
	Read(point []float64) ([]string, error)
}

// Inputs describes the coordinates of a point: Dim spatial ones, then parameters.
type Inputs struct {
	Dim        int
	Parameters []string
	Fixed      map[int]float64 // the coordinates that have one value in all rows
}

// SpatialName returns the usual name of coordinate i: x, y and z in up to three
// dimensions, otherwise x1, x2 and so on.
func SpatialName(i, dim int) string {
	if dim <= 3 {
		return "xyz"[i : i+1]
	}
	return fmt.Sprint("x", i+1)
}

// Names returns the name of each coordinate.
func (in Inputs) Names() []string {
	names := make([]string, in.Dim)
	for i := range names {
		names[i] = SpatialName(i, in.Dim)
	}
	return append(names, in.Parameters...)
}

// needed returns the coordinates that are not fixed.
func (in Inputs) needed() (coordinates []int) {
	for i := range in.Dim + len(in.Parameters) {
		if _, fixed := in.Fixed[i]; !fixed {
			coordinates = append(coordinates, i)
		}
	}
	return coordinates
}

// A Span is the stretch of an axis that a grid covers.
type Span struct{ Low, High float64 }

// At applies settings of the forms NAME=VALUE, which fixes a coordinate, and
// NAME=LOW:HIGH, which is returned as a span. The name X stands for all spatial
// coordinates that are not otherwise set. The numbers are read by parse.
func (in *Inputs) At(settings []string, parse func(string) (float64, error)) (map[int]Span, error) {
	const everywhere = -2
	known, values := newNames(*in), map[int][]float64{}
	for _, setting := range settings {
		name, text, found := strings.Cut(setting, "=")
		name = strings.TrimSpace(name)
		coordinate := known.coordinates([]string{name})[0]
		if name == "X" {
			coordinate = everywhere
		}
		switch {
		case !found || strings.Count(text, ":") > 1:
			return nil, fmt.Errorf("--at %s: write NAME=VALUE or NAME=LOW:HIGH", clip(setting))
		case coordinate == extra:
			return nil, fmt.Errorf("--at %s: the model's inputs are %s", clip(setting), shortList(in.Names()))
		case values[coordinate] != nil:
			return nil, fmt.Errorf("--at %s: this coordinate is already set", clip(setting))
		}
		for number := range strings.SplitSeq(text, ":") {
			value, err := parse(number)
			if err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
				err = fmt.Errorf("%q is not finite", clip(number))
			}
			if err != nil {
				return nil, fmt.Errorf("--at %s: %w", clip(setting), err)
			}
			values[coordinate] = append(values[coordinate], value)
		}
	}
	spans := map[int]Span{}
	in.Fixed = map[int]float64{}
	for i := range in.Dim + len(in.Parameters) {
		v := values[i]
		if v == nil && i < in.Dim {
			v = values[everywhere]
		}
		if len(v) == 1 {
			in.Fixed[i] = v[0]
		} else if len(v) == 2 {
			spans[i] = Span{v[0], v[1]}
		}
	}
	return spans, nil
}

// Format writes the shortest text that reads back as exactly v.
func Format(v float64) string { return string(Append(nil, v)) }

// Append appends what [Format] returns.
func Append(text []byte, v float64) []byte {
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 {
		return strconv.AppendFloat(text, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}
