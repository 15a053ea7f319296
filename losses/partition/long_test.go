//go:build long

package partition_test

import "testing"

func TestManyRandomGeometries(t *testing.T) {
	t.Parallel()
	checkRandomGeometries(t, 6, 300)
}

func TestAllMeshes(t *testing.T) {
	t.Parallel()
	checkMeshes(t)
}

func TestLargeGeometries(t *testing.T) {
	t.Parallel()
	checkGeometries(t, true)
}
