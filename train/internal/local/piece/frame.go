package piece

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Frame maps the reference cell to Center + sum of xi_k Axes[k]. The axes are orthogonal.
type Frame struct {
	Center []float64   `json:"center"`
	Axes   [][]float64 `json:"axes"`
}

// Extruded returns the frame with further axes from lower to upper.
func (f Frame) Extruded(lower, upper []float64) Frame {
	if len(lower) == 0 {
		return f
	}
	dim, out := len(f.Center), Frame{Center: slices.Clone(f.Center)}
	for k := range dim + len(lower) {
		axis := make([]float64, dim+len(lower))
		if k < dim {
			copy(axis, f.Axes[k])
		} else {
			axis[k], out.Center = (upper[k-dim]-lower[k-dim])/2, append(out.Center, (upper[k-dim]+lower[k-dim])/2)
		}
		out.Axes = append(out.Axes, axis)
	}
	return out
}

// Rate returns the derivative of reference coordinate k in coordinate i.
func (f Frame) Rate(k, i int) float64 {
	length := floats.Norm(f.Axes[k], 2)
	return f.Axes[k][i] / length / length
}

// Reach returns half the extent along a coordinate.
func (f Frame) Reach(i int) (reach float64) {
	for _, axis := range f.Axes {
		reach += max(axis[i], -axis[i])
	}
	return reach
}

// Aligned reports whether axis k runs along coordinate k, for each k.
func (f Frame) Aligned() bool {
	for k, axis := range f.Axes {
		for i, v := range axis {
			if v != 0 && i != k {
				return false
			}
		}
	}
	return true
}

// Reference returns the reference coordinates of points.
func (f Frame) Reference(points []float64) []float64 {
	count, xi := len(points)/len(f.Center), make([]float64, len(points))
	for k := range f.Axes {
		row := xi[k*count:][:count]
		for i, center := range f.Center {
			if rate := f.Rate(k, i); rate != 0 {
				for p, x := range points[i*count:][:count] {
					row[p] += rate * (x - center)
				}
			}
		}
	}
	return xi
}

// Scales returns what turns each derivative in the reference cell into one in an aligned frame.
func (f Frame) Scales(derivatives [][]int) []float64 {
	scales := make([]float64, len(derivatives))
	for j, index := range derivatives {
		scales[j] = 1
		for k, power := range index {
			for range power {
				scales[j] /= f.Axes[k][k]
			}
		}
	}
	return scales
}

// Tabulate is Family.Tabulate in the frame. With each derivative, the list must hold all of its order.
func (f Frame) Tabulate(family Family, degree int, derivatives [][]int, points []float64) *mat.Dense {
	return f.fromReference(family.Tabulate(len(f.Center), degree, derivatives, f.Reference(points)), derivatives)
}

// fromReference turns derivatives in the reference cell into those in the coordinates. It may change the table.
func (f Frame) fromReference(table *mat.Dense, derivatives [][]int) *mat.Dense {
	rows, width := table.Dims()
	count := width / len(derivatives)
	if f.Aligned() {
		for j, scale := range f.Scales(derivatives) {
			for i := 0; i < rows && scale != 1; i++ {
				floats.Scale(scale, table.RawRowView(i)[j*count:][:count])
			}
		}
		return table
	}
	turned := mat.NewDense(rows, len(derivatives)*count, nil)
	for j, index := range derivatives {
		f.chainRule(slices.Clone(index), make([]int, len(index)), 1, func(reference []int, factor float64) {
			from := slices.IndexFunc(derivatives, func(d []int) bool { return slices.Equal(d, reference) })
			for i := range rows {
				floats.AddScaled(turned.RawRowView(i)[j*count:][:count], factor, table.RawRowView(i)[from*count:][:count])
			}
		})
	}
	return turned
}

// chainRule writes the derivative left as a sum of derivatives in the reference cell.
func (f Frame) chainRule(left, reference []int, factor float64, add func(reference []int, factor float64)) {
	i := slices.IndexFunc(left, func(power int) bool { return power > 0 })
	if i < 0 {
		add(reference, factor)
		return
	}
	left[i]--
	for k := range reference {
		if rate := f.Rate(k, i); rate != 0 {
			reference[k]++
			f.chainRule(left, reference, factor*rate, add)
			reference[k]--
		}
	}
	left[i]++
}
