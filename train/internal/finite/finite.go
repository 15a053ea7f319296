// Package finite tells numbers from NaN and the infinities.
package finite

import "math"

// All reports whether every value is finite.
func All(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v - v) {
			return false
		}
	}
	return true
}
