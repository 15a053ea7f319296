package domain_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
)

// textMesh returns a file of version 2.2 with the given nodes and elements.
func textMesh(nodes, elements []string) (domain.Domain, error) {
	numbered := func(lines []string) string {
		text := fmt.Sprintln(len(lines))
		for i, line := range lines {
			text += fmt.Sprintln(i+1, line)
		}
		return text
	}
	return domain.ReadMesh(strings.NewReader("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" + numbered(nodes) +
		"$EndNodes\n$Elements\n" + numbered(elements) + "$EndElements\n"))
}

func TestRegions(t *testing.T) {
	t.Parallel()
	cracked := must(readMesh("cracked"))
	for name, c := range map[string]struct {
		d     domain.Domain
		seams float64
	}{
		"mesh":        {stored(cracked), 0.5},
		"with a hole": {must(domain.Difference(cracked, ball(0.1, 0.25, 0))), 0.3},
		"slit":        {slit(cracked, []point{{0.4, 0}, {0.5, 0}}), 0.4},
		"extended":    {must(domain.Union(cracked, box(0, 1, 1, 2))), 1.5},
	} {
		if got := domain.Regions(c.d); !slices.Equal(got, []string{"Brick", "all", "foam"}) {
			t.Errorf("%s has the regions %q", name, got)
		}
		brick, foam, all := must(domain.Region(c.d, "brick")), must(domain.Region(c.d, "5")), must(domain.Region(c.d, "all"))
		for _, y := range []float64{-1, -1e-13, 1e-13, 1} {
			if x := (point{0.1, y}); brick(x) != (y < 0) || foam(x) != (y > 0) || !all(x) {
				t.Errorf("%s: %g is in the wrong region", name, x)
			}
		}
		length := 0.0
		for _, seam := range body.RegionsOf(c.d).Seams() {
			length += seam.B.Sub(seam.A).Norm()
		}
		near(t, name+": the seams' length", length, c.seams, 1e-12)
	}
	_, err := domain.Region(cracked, "fom")
	wantError(t, err, `did you mean "foam"`)
	_, err = domain.Region(box(0, 1), "foam")
	wantError(t, err, "it has none")
}

func TestHexahedraPrismsAndPyramids(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"stack", "stack-curved", "stack-serendipity"} {
		d := stored(must(readMesh(name)))
		volume, surface := domain.Measure(d)
		near(t, name+": the volume", volume, 1, 1e-10)
		near(t, name+": the surface", surface, 6, 1e-10)
		near(t, name+": the floor", partMeasure(d, "floor"), 1, 1e-10)
		if low := must(domain.Region(d, "low")); !low(point{0.2, 0.3, 0.5 - 1e-9}) || low(point{0.2, 0.3, 0.5 + 1e-9}) {
			t.Errorf("%s: the regions are mixed up", name)
		}
	}
}

func TestMeshesOfLinesAndInOtherPlanes(t *testing.T) {
	d := must(textMesh([]string{"0 0 0", "1 0 0", "3 0 0", "4 0 0", "6 0 0"},
		[]string{"15 2 7 1 3", "1 2 1 1 1 2", "1 2 2 2 3 2", "1 2 2 3 4 5"}))
	length, ends := domain.Measure(stored(d))
	if second := must(domain.Region(d, "2")); d.Dim() != 1 || math.Abs(length-5) > 1e-14 || ends != 4 || partMeasure(d, "7") != 1 || second(point{0.9}) || !second(point{1.1}) {
		t.Errorf("the lines have %d dimensions, length %g and %g ends, or wrong groups", d.Dim(), length, ends)
	}
	for _, nodes := range [][]string{{"0 5 0", "2 5 0", "0 5 1"}, {"5 0 0", "5 2 0", "5 0 1"}} {
		if _, upper := must(textMesh(nodes, []string{"2 0 1 2 3"})).Bounds(); !slices.Equal(upper, point{2, 1}) {
			t.Errorf("the triangle %q reaches to %g", nodes, upper)
		}
	}
}

func TestFlawedMeshesAreRefusedWithTheirCure(t *testing.T) {
	_, err := readMesh("flawed/slivers")
	wantError(t, err, "BooleanFragments")
	_, err = textMesh([]string{"0 0 0", "1 0 0", "0.5 0.2 0", "0.5 0.15 0", "0.75 0.1 0", "0.25 0.1 0"}, []string{"9 0 1 2 3 4 5 6"})
	wantError(t, err, "-optimize_ho")
	_, err = textMesh([]string{"0 0 0", "1 0 0", "0 1 0", "0 0 1", "0.5 0.2 0.2", "0.5 0.5 0", "0 0.5 0", "0 0 0.5", "0 0.5 0.5", "0.5 0 0.5"},
		[]string{"11 0 1 2 3 4 5 6 7 8 9 10"})
	wantError(t, err, "-optimize_ho")
	_, err = textMesh([]string{"0 0 0", "1 0 0", "0 1 0", "0 0 1", "0 0 0", "1 0 0", "0 1 0", "0 0 -1"},
		[]string{"2 1 9 1 2 3", "2 1 9 5 6 7", "4 0 1 2 3 4", "4 0 5 6 7 8"})
	wantError(t, err, `"9" is a crack`)
}
