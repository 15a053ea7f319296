//go:build long

package partition_test

import "testing"

func TestManyRandomGeometries(t *testing.T) {
	t.Parallel()
	checkRandomGeometries(t, 12, 400)
}

func TestAllMeshes(t *testing.T) {
	t.Parallel()
	checkMeshes(t)
}
