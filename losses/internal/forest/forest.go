// Package forest is a union-find structure over the numbers from zero.
package forest

// Forest holds the parent of each number.
type Forest []int

// New puts each number in a set of its own.
func New(count int) Forest {
	f := make(Forest, count)
	for i := range f {
		f[i] = i
	}
	return f
}

// Root returns the number that stands for the set of i.
func (f Forest) Root(i int) int {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

// Join unites two sets, under the root of j.
func (f Forest) Join(i, j int) { f[f.Root(i)] = f.Root(j) }
