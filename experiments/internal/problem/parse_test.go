package problem

import (
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestTypedFields(t *testing.T) {
	f := mustParse(t, plate+`
[parameters]
nu = [1, "2*k"]
mu = [0.1, 10]
[model]
type = "Two_Layer"
smoothness = 0
centers = 1e3
freeze = ["B"]
[train]
method = ["Adam", "L-BFGS"]
steps = [1_000, "10^2"]
early_stop = false
`)
	want := []struct{ got, want any }{
		{f.Parameters, []Parameter{{"nu", 1, 5}, {"mu", 0.1, 10}}},
		{f.Domain, Shape{Key: "domain", Kind: "box", Min: []float64{0, 0}, Max: []float64{1, 1}}},
		{f.Boundary[0].RobinValue.Key, "boundary[0].robin.value"},
		{f.Model, Model{Type: "two-layer", Smoothness: new(0), Centers: 1000, Freeze: []string{"B"}}},
		{f.Train, Train{Methods: []string{"adam", "lbfgs"}, Steps: []int{1000, 100}, Engine: "compiled", Estimate: true}},
	}
	for _, c := range want {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("got %+v, want %+v", c.got, c.want)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := edit("[0, 0]", "[-1, 0]")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	forms := map[string]string{
		"Notepad":       "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":        utf16,
		"capitals":      strings.NewReplacer("[domain]", "[Domain]", "shape", "SHAPE", `"box"`, `"Box"`).Replace(clean),
		"pasted minus":  strings.Replace(clean, "[-1", "[\u22121", 1),
		"curly quotes":  strings.Replace(clean, `"box"`, "“box”", 1),
		"hard spaces":   strings.ReplaceAll(clean, " = ", "\u00a0=\u00a0"),
		"no final line": strings.TrimSpace(clean),
		"spelling":      strings.Replace(clean, "[1, 1]", `[1.0, "2/2"]`, 1),
	}
	want := fingerprint(t, mustParse(t, clean))
	for name, text := range forms {
		if fingerprint(t, mustParse(t, text)) != want {
			t.Errorf("%s changes the problem", name)
		}
	}
	const title = "“A” – b\u00a0#c"
	if got := mustParse(t, edit("Plate", title)).Name; got != title {
		t.Errorf("the title became %q", got)
	}
}

func TestMessagesNameThePlaceAndTheCause(t *testing.T) {
	box := "shape = \"box\"\nmin = [0, 0]\nmax = [1, 1]"
	cases := []struct{ text, want string }{
		{edit("source", "sorce"), `p.toml:13: equation.sorce: unknown key; did you mean "source"?`},
		{edit("[equation]", "[equations]"), `p.toml:12: equations: unknown key; did you mean "equation"?`},
		{plate + "steps = 4\n", `p.toml:21: boundary[1].steps: unknown key; did you mean "train.steps"?`},
		{plate + "[train]\nlr = 1\n", `did you mean "learning_rate"?`},
		{edit(`"box"`, `"bax"`), `p.toml:8: domain.shape: unknown choice "bax"; did you mean "box"?`},
		{edit(`"k - x"`, "k - x"), `p.toml:13: not valid TOML`},
		{edit(`"k - x"`, "k - x"), `put words and formulas in quotes`},
		{edit("2.5", "2,5"), `write a decimal point`},
		{edit("2.5", ".5"), `a digit on both sides`},
		{edit("2.5", "nan"), `p.toml:4: constants.k: nan is not a finite number`},
		{edit("2.5", "1e999"), `out of range`},
		{edit("spare", "k"), `p.toml:5: constants.k: already given on line 4`},
		{edit("spare", "pi"), `"pi" has a meaning`},
		{strings.ReplaceAll(plate, "[[boundary]]", "[boundary]"), `double brackets`},
		{edit("[1, 1]", "[1, 0]"), `p.toml:10: domain.max: the box is empty: along axis 2`},
		{edit("[1, 1]", "[1, 1, 1]"), `domain.min: has 2 coordinates`},
		{edit("[1, 1]", `[1, "x"]`), `domain.max[1]: needs a number or a constant formula`},
		{edit("max = [1, 1]", ""), `p.toml:7: domain.max: is missing`},
		{edit("max", "radius"), `domain.radius: is not a key of the shape "box"`},
		{edit(box, "shape = \"box\"\nmin = 0\nmax = 1\ndim = 1e9"), `above the limit`},
		{edit(box, "shape = \"sector\"\nradius = 1\nangle = 270"), `radians`},
		{edit(box, "shape = \"polygon\"\nvertices = [\n[0, 0],\n[1]]"), `domain.vertices[1]: needs a point`},
		{edit("dirichlet = 0", "dirichlet = 0\nneumann = 1"), `p.toml:21: boundary[1].neumann: cannot stand beside "dirichlet"`},
		{edit("dirichlet = 0", ""), `p.toml:19: boundary[1]: needs one of`},
		{edit(`part = "left"`, ""), `boundary[1]: can never apply`},
		{edit("source", "energy = \"u\"\nsource"), `cannot stand beside "source"`},
		{edit(`"k - x"`, "true"), `needs a number or a formula`},
		{plate + "[model]\ncenters = 1000000000\n", `p.toml:22: model.centers: 1000000000 is above the limit`},
		{plate + "[model]\nwidth = 2.5\n", `needs a whole number`},
		{plate + "[model]\nactivation = \"gleu\"\n", `did you mean "gelu"?`},
		{plate + "[train]\nsteps = [1, 2]\n", `one for each method`},
		{plate + "[parameters]\nmu = 3\n", `needs a range`},
		{plate + "[sweep]\n\"model.width\" = 3\n", `needs a list`},
		{edit(`"k - x"`, strings.Repeat("[", 5000)+strings.Repeat("]", 5000)), `nested more than`},
		{edit("source", strings.Repeat("s", 100_000)), `unknown key`},
		{edit(`"k - x"`, "["+strings.Repeat("1,", maxValues)+"]"), `holds more than`},
		{edit("[1, 1]", `[1, "[1, 2]"]`), `needs a number, not a vector`},
		{"", `there is no [domain] table`},
		{"$MeshFormat\n4.1 0 8\n", `this is a mesh`},
	}
	for _, c := range cases {
		_, err := parse(c.text)
		if !IsInvalid(err) || !strings.Contains(err.Error(), c.want) || len(err.Error()) > 500 {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func TestLoad(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("rod", []byte(plate), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Mkdir("smooth", 0o700); err != nil {
		t.Fatal(err)
	}
	for name, title := range map[string]string{"rod": "Plate", "smooth": "Smooth solution on the unit square"} {
		if f, err := Load(name); err != nil || f.Name != title {
			t.Errorf("Load(%q) = %v, %v; want the title %q", name, f, err, title)
		}
	}
	if err := os.WriteFile("big.toml", make([]byte, MaxFileBytes+1), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"singulr": `"singular"?`, "big": `"big.toml"?`, "big.toml": "limit", ".": "folder"} {
		if _, err := Load(name); !IsInvalid(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("Load(%q): want %q, got %v", name, want, err)
		}
	}
}

func TestLinkedFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("sub", 0o700); err != nil {
		t.Fatal(err)
	}
	text := "[domain]\nshape = 'mesh'\nfile = 'a.msh'\n[equation]\n"
	for name, content := range map[string]string{"sub/p.toml": text, "sub/a.msh": "one", "copy.msh": "one", "a.msh": "two"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	load := func(overrides ...Override) *File {
		f, err := Load(filepath.Join("sub", "p.toml"), overrides...)
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	want := fingerprint(t, load())
	if fingerprint(t, load(Override{"domain.file", Text("copy.msh")})) != want {
		t.Error("the path of a mesh counts, not only its content")
	}
	if fingerprint(t, load(Override{"domain.file", Text("a.msh")})) == want {
		t.Error("a path from the command line is not taken from the working directory")
	}
	if fingerprint(t, mustParse(t, string(load().TOML()))) != want {
		t.Error("the written file loses its mesh in another folder")
	}
}

// FuzzParse checks that any text is either refused as bad input, or written back as the same problem.
func FuzzParse(f *testing.F) {
	for _, example := range Examples() {
		f.Add(example.Text, "model.width=3")
	}
	f.Add(plate+"[sweep]\nmodel.width = [1]\n[[sweep.cases]]\ntrain.seed = 1\n", "boundary.0.robin.value=[1, {a=2}]")
	f.Fuzz(func(t *testing.T, text, setting string) {
		file, err := parse(text, setting)
		if err != nil {
			if !IsInvalid(err) {
				t.Fatalf("not reported as bad input: %v", err)
			}
			return
		}
		again, err := parse(string(file.TOML()))
		if err != nil {
			t.Fatalf("%v in\n%s", err, file.TOML())
		}
		if !reflect.DeepEqual(file.settings, again.settings) || len(file.Sweep.Axes) != len(again.Sweep.Axes) {
			t.Fatalf("%v became %v", file.settings, again.settings)
		}
	})
}

func TestAHugeListIsRefusedBeforeItIsBuilt(t *testing.T) {
	commas := strings.Repeat("1,", maxValues+1)
	if line := overfullAt("# " + commas + "\na = '" + commas + "'\nb = [" + commas + "]"); line != 3 {
		t.Errorf("got line %d; only the list on line 3 has too many values", line)
	}
	source := []byte("a = [" + strings.Repeat(commas, 7) + "]")
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, fault := parseTree(source)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; fault == nil || used > 2*uint64(len(source)) {
		t.Errorf("got %v after allocating %d bytes", fault, used)
	}
}
