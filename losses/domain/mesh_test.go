package domain_test

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/ritz-go/ritz/losses/domain"
)

func meshFile(name string) []byte { return must(os.ReadFile("testdata/" + name + ".msh")) }

func readMesh(name string) (domain.Domain, error) {
	return domain.ReadMesh(bytes.NewReader(meshFile(name)))
}

func TestMeshFormats(t *testing.T) {
	// gmsh makes the hole a regular octagon.
	area, perimeter := 2-4*0.25*0.25*math.Sin(math.Pi/4), 6+4*math.Sin(math.Pi/8)
	for _, name := range []string{"41", "41-binary", "41-parametric", "41-partitioned", "22", "22-binary", "quads"} {
		d := must(readMesh("plate-" + name))
		volume, boundary := domain.Measure(d)
		near(t, "the area of "+name, volume, area, 1e-12)
		near(t, "the perimeter of "+name, boundary, perimeter, 1e-12)
		if got := slices.Sorted(slices.Values(d.Parts())); !slices.Equal(got, []string{"4", "Inlet", "both ends", "hole"}) {
			t.Errorf("%s has the parts %q", name, got)
		}
	}
	// Each second-order edge adds a parabolic segment: two thirds of chord times height.
	segments := 8 * 2.0 / 3 * 0.5 * math.Sin(math.Pi/8) * 0.25 * (1 - math.Cos(math.Pi/8))
	for _, name := range []string{"curved", "curved-quads8", "curved-quads9"} {
		volume, _ := domain.Measure(must(readMesh("plate-" + name)))
		near(t, "the area of "+name, volume, area-segments, 1e-9)
	}
	flat, _ := domain.Measure(must(readMesh("rod-41")))
	binary, _ := domain.Measure(must(readMesh("rod-22-binary")))
	curved, surface := domain.Measure(must(readMesh("rod-curved")))
	near(t, "the binary rod's volume", binary, flat, 1e-14)
	near(t, "the flat rod's volume", flat, math.Pi, 0.13)
	near(t, "the curved rod's volume", curved, math.Pi, 2e-3)
	near(t, "the curved rod's surface", surface, 4*math.Pi, 2e-3)
}

func TestSurfacesMeshedApartShareNoBoundary(t *testing.T) {
	volume, boundary := domain.Measure(must(readMesh("apart-squares")))
	near(t, "the area", volume, 2, 1e-12)
	near(t, "the perimeter", boundary, 6.6, 1e-12)
	_, err := readMesh("apart-cubes")
	wantError(t, err, "without sharing nodes")
}

func TestMeshesAsPeopleSaveThem(t *testing.T) {
	for _, name := range []string{"plate-41", "plate-22"} {
		text, want := string(meshFile(name)), must(domain.Encode(must(readMesh(name))))
		for form, saved := range map[string]string{
			"Notepad":          "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
			"old Mac":          strings.ReplaceAll(text, "\n", "\r"),
			"UTF-16":           must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
			"no final newline": strings.TrimSpace(text),
			"blank lines":      "\n" + strings.ReplaceAll(text, "\n", " \n\n"),
			"other sections":   "$Comments\nhello\n$EndComments\n" + text + "$NodeData\n1\n\"u\"\n$EndNodeData\n",
		} {
			if d, err := domain.ReadMesh(strings.NewReader(saved)); err != nil || !bytes.Equal(must(domain.Encode(d)), want) {
				t.Errorf("%s, %s: the mesh differs (%v)", name, form, err)
			}
		}
	}
}

const triangle = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n" +
	"$Elements\n1\n1 2 2 0 1 1 2 3\n$EndElements\n"

func TestWrongMeshes(t *testing.T) {
	for _, c := range [][3]string{
		{triangle, "Point(1) = {0, 0, 0};", "not a gmsh mesh"},
		{"2.2", "4", "version 4 cannot be read"},
		{"2.2 0", "2.2 1", "the header says binary"},
		{"2 1 0 0", "2 1,5 0 0", `line 7, in $Nodes: found "1,5" where a number belongs`},
		{"2 1 0 0", "2 nan 0 0", "line 7, in $Nodes: a node is at [NaN 0 0]"},
		{"2 1 0 0", "1 1 0 0", "node 1 is given twice"},
		{"$Nodes\n3", "$Nodes\n4", "holds less than its counts say"},
		{"$Nodes\n3", "$Nodes\n2", "where $EndNodes belongs"},
		{"$Nodes\n3", "$Nodes\n99999999999", "the limit"},
		{"1 2 3\n", "1 2 7\n", "line 12, in $Elements: an element uses node 7"},
		{"1 2 2 0", "1 21 2 0", "-order 2"},
		{"1 2 2 0 1 1 2 3", "1 1 2 0 1 2 3", "add a Physical Surface"},
		{"3 0 1 0", "3 0 1 1", "plane of constant z"},
		{"3 0 1 0", "3 2 0 0", "no area"},
	} {
		_, err := domain.ReadMesh(strings.NewReader(strings.Replace(triangle, c[0], c[1], 1)))
		wantError(t, err, c[2])
	}
}

func TestTruncatedMeshesAreRefused(t *testing.T) {
	for _, name := range []string{"plate-41", "plate-41-binary", "plate-22", "rod-22-binary"} {
		data := bytes.TrimSpace(meshFile(name))
		for end := len(data) - 1; end > len("$MeshFormat"); end -= 23 {
			_, err := domain.ReadMesh(bytes.NewReader(data[:end]))
			wantError(t, err, "truncated")
		}
	}
}

func FuzzReadMesh(f *testing.F) {
	f.Add([]byte(triangle))
	for _, name := range []string{"apart-squares", "plate-41-partitioned", "plate-curved", "rod-41", "rod-22-binary", "rod-curved"} {
		f.Add(meshFile(name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if d, err := domain.ReadMesh(bytes.NewReader(data)); err == nil {
			checkUsable(t, d)
		}
	})
}
