package problem

import (
	"strings"
	"testing"
)

const plate = `name = "Plate"

[constants]
k = 2.5
spare = 7

[domain]
shape = "box"
min = [0, 0]
max = [1, 1]

[equation]
source = "k - x"

[[boundary]]
part = "left"
robin = {coefficient = 2, value = "y"}

[[boundary]]
dirichlet = 0
`

func parse(text string, settings ...string) (*File, error) {
	overrides, err := ParseOverrides(settings...)
	if err != nil {
		return nil, err
	}
	return Parse("p.toml", []byte(text), overrides...)
}

func mustParse(t *testing.T, text string, settings ...string) *File {
	t.Helper()
	f, err := parse(text, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func fingerprint(t *testing.T, f *File) string {
	t.Helper()
	sum, err := f.Fingerprint()
	if err != nil {
		t.Fatal(err)
	}
	return sum
}

// edit returns the plate with one piece replaced.
func edit(old, with string) string { return strings.Replace(plate, old, with, 1) }
