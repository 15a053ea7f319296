//go:build long

package partition_test

const solidEffort = 4
