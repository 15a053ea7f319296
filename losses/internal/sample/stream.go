// Package sample turns streams of numbers in the unit cube into uniformly
// distributed points.
//
// A Stream is a pure function of a point's index and an axis, so any tile of
// points can be made on any goroutine. A Piece maps a stream onto one part of
// a domain or of its boundary.
package sample

import "math/bits"

const golden = 0x9e3779b97f4a7c15

// Stream gives each point index and axis a number strictly between 0 and 1.
type Stream struct {
	key   uint64
	sobol bool
	even  int      // if not 0, axis 0 holds this many evenly spaced numbers
	picks []uint32 // if not nil, the indices that a selective piece accepts
}

// Random returns the counter-based pseudo-random stream of a seed and a batch.
func Random(seed, batch uint64) Stream { return Stream{key: mix(mix(seed+golden) + batch*golden)} }

// Sobol returns a scrambled Sobol sequence.
func Sobol(seed uint64) Stream { return Stream{key: mix(seed + golden), sobol: true} }

// Even returns a Sobol sequence whose first axis is spaced evenly over count points.
func Even(count int) Stream { return Stream{key: golden, sobol: true, even: count} }

// Fork returns an independent stream of the same kind.
func (s Stream) Fork(branch int) Stream {
	s.key = mix(s.key ^ mix(uint64(branch+1)*golden))
	return s
}

// mix is the finaliser of the SplitMix64 generator.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// At returns one number.
func (s *Stream) At(index, axis int) float64 {
	var u [1]float64
	s.Column(u[:], index, axis, 0, 1)
	return u[0]
}

// Key sets an axis apart. In a random stream it is the counter of point 0.
func (s *Stream) Key(axis int) uint64 { return mix(s.key + uint64(axis+1)*golden) }

// Column writes shift + scale u for the numbers u of one axis, from point first on.
func (s *Stream) Column(dst []float64, first, axis int, shift, scale float64) {
	key := s.Key(axis)
	switch {
	case !s.sobol:
		randomColumn(dst, key+uint64(first)*golden, shift, scale)
	case s.picks != nil:
		for i := range dst {
			sobolColumn(dst[i:i+1], s.picks[first+i], axis, key, shift, scale)
		}
	case s.even > 0 && axis == 0:
		for i := range dst {
			dst[i] = shift + scale*(float64(first+i)+0.5)/float64(s.even)
		}
	case s.even > 0:
		sobolColumn(dst, uint32(first), axis-1, key, shift, scale)
	default:
		sobolColumn(dst, uint32(first), axis, key, shift, scale)
	}
}

func randomColumn(dst []float64, counter uint64, shift, scale float64) {
	scale *= 0x1p-53
	for i := range dst {
		z := (counter ^ counter>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb // mix's last step hardly touches the bits kept
		dst[i] = shift + scale*float64(int64(z>>11|1))
		counter += golden
	}
}

// sobolColumn walks the sequence in Gray-code order. Digits are kept with the
// most significant in bit 0: there, carries run from coarse digits to fine
// ones, so additions and even multiples give Owen's nested scrambling (Laine
// and Karras).
func sobolColumn(dst []float64, first uint32, axis int, key uint64, shift, scale float64) {
	directions := &directions()[axis]
	var digits uint32
	for gray := first ^ first>>1; gray != 0; gray &= gray - 1 {
		digits ^= directions[bits.TrailingZeros32(gray)]
	}
	more := mix(key)
	add, times, addAgain := uint32(key), uint32(key>>32)|1, uint32(more)
	scale *= 0x1p-32
	for i := range dst {
		z := digits ^ digits*0x9e3779ba
		z = (z + add) * times
		z ^= z * 0x85ebca76
		z += addAgain
		z ^= z * 0xc2b2ae3c
		dst[i] = shift + scale*(float64(bits.Reverse32(z))+0.5)
		first++
		digits ^= directions[bits.TrailingZeros32(first)&31]
	}
}
