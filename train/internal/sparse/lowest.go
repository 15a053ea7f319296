package sparse

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ritz-go/ritz/graph/dense"
)

// Pencil is the eigenvalue problem K x = λ M x, with symmetric K and a positive
// semidefinite M. Its functions are called from several threads.
type Pencil struct {
	Size int
	// Shift lies below all eigenvalues. The nearer it is, the fewer solves are needed.
	Shift float64
	// Solve multiplies x by the inverse of K - Shift M.
	Solve func(x []float64)
	// Mass sets dst = M x.
	Mass func(dst, x []float64)
}

// Modes are eigenpairs by rising value. The vectors are orthonormal under M.
type Modes struct {
	Values  []float64
	Vectors [][]float64
	// Next approximates the following eigenvalue from above, or is +Inf.
	Next float64
	// Solves counts the calls of the pencil's Solve.
	Solves int
}

// ErrStalled comes with the best modes that were found.
var ErrStalled = errors.New("the eigenvalues did not converge")

const (
	// guardResidual is how well the first unwanted mode must be known before the
	// wanted ones count as the lowest. It trades solves against the chance to skip one.
	guardResidual = 3e-3
	// basisBlocks is the size of the basis, in blocks. It trades memory against restarts.
	basisBlocks = 5
	maxSweeps   = 300
	// dependent is the share of a vector's norm below which what is new in it has lost too many digits.
	dependent = 1e-3
	// massless is the share of the largest Ritz value below which one is rounding.
	massless = 1e-14
)

// Lowest finds the k lowest eigenpairs, or all if there are fewer, by a block
// Lanczos method with thick restarts. The tolerance bounds each relative
// residual in the energy norm; the values have about its square as their error.
//
// Up to k vectors may start the search. Random ones always join them, so that a
// mode which the start lacks is found. It returns ErrIndefinite if it notices
// that the shift is too high.
func Lowest(ctx context.Context, p Pencil, k int, tolerance float64, start [][]float64) (Modes, error) {
	block := k + 2 + k/4
	s := newKrylov(p, block)
	if err := s.begin(block, start[:min(k, len(start))]); err != nil {
		return Modes{}, err
	}
	// A mode that has converged rests, until a last sweep checks them all.
	resting := make([]bool, block)
	for range maxSweeps {
		if err := ctx.Err(); err != nil {
			return Modes{}, err
		}
		values, active := s.residuals(block, resting)
		before := s.size
		norms, err := s.extend(len(active))
		if err != nil {
			return Modes{}, err
		}
		for j, i := range active {
			limit := tolerance
			if i >= k {
				limit = max(tolerance, guardResidual)
			}
			resting[i] = norms[j] <= limit*values[i] || s.size == before
		}
		if !slices.Contains(resting[:min(k+1, len(values))], false) {
			if len(active) == len(values) {
				return s.modes(k), nil
			}
			clear(resting)
		}
	}
	return s.modes(k), ErrStalled
}

// begin fills the basis up to a block, from the start and from random vectors.
func (s *krylov) begin(block int, start [][]float64) error {
	rng := rand.New(rand.NewPCG(1, uint64(block)))
	for before := -1; before < s.size && s.size < block; start = nil {
		before = s.size
		for i := before; i < block; i++ {
			x := s.q.RawRowView(i)
			if i < len(start) {
				copy(x, start[i])
				continue
			}
			for j := range x {
				x[j] = rng.NormFloat64()
			}
		}
		each(block-before, func(i int) { s.Mass(s.kq.RawRowView(before+i), s.q.RawRowView(before+i)) })
		if _, err := s.extend(block - before); err != nil {
			return err
		}
	}
	return nil
}

func (s *krylov) modes(k int) Modes {
	modes := Modes{Next: math.Inf(1), Solves: s.solves}
	values, vectors := s.ritz(k + 1)
	if len(values) > k {
		values, modes.Next = values[:k], s.Shift+1/values[k]
	}
	for i, value := range values {
		x := make([]float64, s.Size)
		dense.AddMulVecT(x, 1/math.Sqrt(value), rowsOf(s.q, 0, s.size), vectors.RawRowView(i))
		modes.Values, modes.Vectors = append(modes.Values, s.Shift+1/value), append(modes.Vectors, x)
	}
	return modes
}
