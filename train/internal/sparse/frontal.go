package sparse

import (
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// frontal is a front's square matrix while it is summed.
type frontal struct {
	data []float64
	n    int
	// upper says that only the upper triangle counts.
	upper bool
}

// first is the first column that counts in row i.
func (m *frontal) first(i int) int {
	if m.upper {
		return i
	}
	return 0
}

func (m *frontal) row(i int) []float64 { return m.data[i*m.n:][:m.n] }

func (m *frontal) clear() {
	for i := range m.n {
		clear(m.row(i)[m.first(i):])
	}
}

func (m *frontal) scale(rows, cols []float64) {
	for i, s := range rows {
		row := m.row(i)[:len(cols)]
		for j := m.first(i); j < len(row); j++ {
			row[j] *= s * cols[j]
		}
	}
}

func (m *frontal) addElement(element *mat.Dense, runs []run) {
	raw, n := element.RawMatrix(), 0
	for _, r := range runs {
		n += r.n
	}
	if raw.Rows != n || raw.Cols != n {
		panic(mat.ErrShape)
	}
	m.add(raw.Data, raw.Stride, runs)
}

// add adds a square matrix whose rows and columns go to the runs.
func (m *frontal) add(src []float64, stride int, runs []run) {
	next := 0
	for _, rows := range runs {
		for i := rows.at; i < rows.at+rows.n; i++ {
			to, from, first := m.row(i), src[next:], m.first(i)
			for _, r := range runs {
				if skip := max(0, first-r.at); skip < r.n {
					floats.Add(to[r.at+skip:r.at+r.n], from[skip:r.n])
				}
				from = from[r.n:]
			}
			next += stride
		}
	}
}

// buffers holds spare slices, by the logarithm of their length.
var buffers [23]sync.Pool

// acquire returns at least n values of any content.
func acquire(n int) *[]float64 {
	if class := bits.Len(uint(n)); class < len(buffers) {
		if buffer, ok := buffers[class].Get().(*[]float64); ok {
			return buffer
		}
		n = 1<<class - 1
	}
	buffer := make([]float64, n)
	return &buffer
}

func release(buffer *[]float64) {
	if buffer == nil {
		return
	}
	if class := bits.Len(uint(len(*buffer))); class < len(buffers) {
		buffers[class].Put(buffer)
	}
}
