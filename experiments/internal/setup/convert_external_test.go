//go:build external

package setup

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
)

func shell(t *testing.T, folder, command string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
	cmd.Dir = folder
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
}

func meshVolume(t *testing.T, path string) (float64, error) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	d, err := domain.ReadMesh(strings.NewReader(string(data)))
	if err != nil {
		return 0, err
	}
	volume, _ := domain.Measure(d)
	return volume, nil
}

func TestTheAdvisedConversionsWork(t *testing.T) {
	for name, flag := range map[string]string{"part.stl": "-2", "part.step": "-0", "part.vtk": "-3"} {
		folder := t.TempDir()
		shell(t, folder, `echo 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 3};' > box.geo && gmsh box.geo `+flag+" -o "+name)
		shell(t, folder, strings.Split(conversion(name), "`")[1])
		if volume, err := meshVolume(t, filepath.Join(folder, "part.msh")); err != nil || math.Abs(volume-6) > 1e-9 {
			t.Errorf("%s gives the volume %g (%v)", name, volume, err)
		}
	}
}

func TestOptimizeHoCuresInvertedElements(t *testing.T) {
	folder := t.TempDir()
	shell(t, folder, `echo 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Sphere(2) = {0.5, 0.5, 0.5, 0.2};
		BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}' > pore.geo &&
		gmsh -3 -order 2 pore.geo -o folded.msh && gmsh -3 -order 2 -optimize_ho pore.geo -o cured.msh`)
	if _, err := meshVolume(t, filepath.Join(folder, "folded.msh")); err == nil || !strings.Contains(err.Error(), "-optimize_ho") {
		t.Errorf("the folded mesh gives the error %v", err)
	}
	if volume, err := meshVolume(t, filepath.Join(folder, "cured.msh")); err != nil || math.Abs(volume-(1-0.032*math.Pi/3)) > 1e-3 {
		t.Errorf("the cured mesh has the volume %g (%v)", volume, err)
	}
}
