//go:build !long

package partition_test

// solidEffort multiplies the number of random solids.
const solidEffort = 1
