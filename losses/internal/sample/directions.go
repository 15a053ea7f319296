package sample

import (
	"math/bits"
	"sync"
)

//go:generate go test -run TestCandidates -search

// MaxAxes is the number of axes that a Sobol stream has.
const MaxAxes = 1024

// directions holds each axis's direction numbers, with their bits reversed.
var directions = sync.OnceValue(func() *[MaxAxes][32]uint32 {
	table := new([MaxAxes][32]uint32)
	for j := range table[0] {
		table[0][j] = 1 << j
	}
	for i, polynomial := range primitivePolynomials(MaxAxes - 1) {
		table[i+1] = directionNumbers(polynomial, chosenCandidate(i+1))
	}
	return table
})

// chosenCandidate returns which of an axis's candidates the search settled on.
func chosenCandidate(axis int) int {
	if axis < len(candidates) {
		return int(candidates[axis])
	}
	return 0
}

// directionNumbers runs Sobol's recurrence for a primitive polynomial, from
// odd starting values that are a hash of the candidate's number.
func directionNumbers(polynomial uint32, candidate int) (reversed [32]uint32) {
	degree := bits.Len32(polynomial) - 1
	var m [32]uint32
	for j := range m {
		if j < degree {
			m[j] = uint32(mix(uint64(polynomial)<<32|uint64(candidate)<<8|uint64(j)))&(2<<j-1) | 1
		} else {
			m[j] = m[j-degree]
			for k := 1; k <= degree; k++ {
				m[j] ^= polynomial >> (degree - k) & 1 * m[j-k] << k
			}
		}
		reversed[j] = bits.Reverse32(m[j] << (31 - j))
	}
	return reversed
}

// primitivePolynomials returns the first primitive polynomials over GF(2).
func primitivePolynomials(count int) (found []uint32) {
	for p := uint32(3); len(found) < count; p += 2 {
		if p == 3 || bits.OnesCount32(p)%2 == 1 && isPrimitive(p) {
			found = append(found, p)
		}
	}
	return found
}

// isPrimitive reports whether x generates all non-zero residues modulo p.
func isPrimitive(p uint32) bool {
	order := uint32(1)<<(bits.Len32(p)-1) - 1
	if powerOfX(order, p) != 1 {
		return false
	}
	for factor := uint32(3); factor*factor <= order; factor += 2 {
		if order%factor == 0 && (powerOfX(factor, p) == 1 || powerOfX(order/factor, p) == 1) {
			return false
		}
	}
	return true
}

func powerOfX(exponent, p uint32) uint32 {
	power := uint32(1)
	for bit := bits.Len32(exponent) - 1; bit >= 0; bit-- {
		var square uint32
		for rest := power; rest != 0; rest &= rest - 1 {
			square |= 1 << (2 * bits.TrailingZeros32(rest))
		}
		power = square << (exponent >> bit & 1)
		for bits.Len32(power) >= bits.Len32(p) {
			power ^= p << (bits.Len32(power) - bits.Len32(p))
		}
	}
	return power
}
