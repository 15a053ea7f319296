package points

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	line  = Inputs{Dim: 1}
	plane = Inputs{Dim: 2}
	fin   = Inputs{Dim: 2, Parameters: []string{"k"}}
	fixed = Inputs{Dim: 2, Parameters: []string{"k"}, Fixed: map[int]float64{2: 3}}
)

// readAll returns the coordinates, and the rows with the header first.
func readAll(file string, inputs Inputs) (values []float64, rows [][]string, err error) {
	r, err := NewReader(strings.NewReader(file), inputs)
	if err != nil {
		return nil, nil, err
	}
	rows = append(rows, r.Header())
	for point := make([]float64, len(inputs.Names())); ; {
		cells, err := r.Read(point)
		if errors.Is(err, io.EOF) {
			return values, rows, nil
		} else if err != nil {
			return nil, nil, err
		}
		values, rows = append(values, point...), append(rows, slices.Clone(cells))
	}
}

var savedForms = map[string]string{
	"clean":              "x,y\n0.25,-0.5\n0.75,0.125\n",
	"no header":          "0.25,-0.5\n0.75,0.125",
	"swapped":            "Y, X\n-0.5, 0.25\n0.125, 0.75\n",
	"spreadsheet":        "\ufeffsep=;\r\nx;y;;\r\n0,25;-0,5;;\r\n;;;\r\n0,75;0,125;;\r\n",
	"title and labels":   "Probes, 2024, 3\n\nname\tx\ty\nA, left\t0.25\t-0.5\nB\t0.75\t0.125\n",
	"title with names":   "The x and y of the probes\n0.25 -0.5\n0.75 0.125\n",
	"NumPy":              "# made today\n# y x\n-5.0e-01 2.5e-01\n1.25e-01 7.5e-01 # last\n",
	"NumPy with commas":  "# y x\n-0.5,0.25\n0.125,0.75\n",
	"pandas":             ",x1,x2\n0,0.25,-0.5\n1,0.75,0.125\n",
	"from zero":          "x1,x0\n-0.5,0.25\n0.125,0.75\n",
	"units in names":     "Y [mm],x_m\n-0.5,0.25\n0.125,0.75\n",
	"row of units":       "x,y\nm,(m)\n0.25,-0.5\n0.75,0.125\n",
	"mixed units":        "x;y;T\n-;mm;°C\n0,25;-0,5;1\n0,75;0,125;2\n",
	"other names":        "r,s\n0.25,-0.5\n0.75,0.125\n",
	"blanks and commas":  "  0,25   -0,5\n  0,75  0,125\n",
	"quoted commas":      "\"x\",\"y\"\n\"0,25\",\"-0,5\"\n\"0,75\",\"0,125\"\n",
	"label of two lines": "note,x,y\n\"a \"\"b\"\"\nc\",0.25,-0.5\n,0.75,0.125\n",
	"labels, no header":  "A,0.25,-0.5\nB,0.75,0.125\n",
	"numbered labels":    "#,x,y\n#1,0.25,-0.5\n# a remark\n#2,0.75,0.125\n",
	"pasted minus":       "x;y\n+.25;−0.5\n7.5D-1;0.125\n",
	"joined files":       "x,y\n0.25,-0.5\n\ufeffx,y\n0.75,0.125\n",
	"third coordinate":   "z,y,x\n9,-0.5,0.25\n9,0.125,0.75\n",
	"ParaView's sheet":   "\"Point ID\",\"Points_0\",\"Points_1\",\"Points_Magnitude\"\n12,0.25,-0.5,1\n40,0.75,0.125,1\n",
	"Ansys":              "Node Number\tX Location (m)\tY Location (m)\n17\t0.25\t-0.5\n42\t0.75\t0.125\n",
	"R":                  "\"x\" \"y\"\n\"1\" 0.25 -0.5\n\"2\" 0.75 0.125\n",
	"ParaView":           "u,Points:0,Points:1,Points:2\n1,0.25,-0.5,0\n1,0.75,0.125,0\n",
}

func TestSavedFormsGiveTheSamePoints(t *testing.T) {
	for name, file := range savedForms {
		got, _, err := readAll(file, plane)
		if err != nil || !slices.Equal(got, []float64{0.25, -0.5, 0.75, 0.125}) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestRowsKeepTheirCells(t *testing.T) {
	for _, c := range []struct {
		file   string
		inputs Inputs
		want   string
	}{
		{"name;X;y;T\nA;0,5;1;20,5\n007;1.234,5;2\n", plane, "[0.5 1 1234.5 2] [[name X y T] [A 0.5 1 20.5] [007 1234.5 2 ]]"},
		{"A 0.5 1 7\n", plane, "[0.5 1] [[column1 x y column4] [A 0.5 1 7]]"},
		{"x\n0,25\n1\n", line, "[0.25 1] [[x] [0.25] [1]]"},
		{"x;y\n1,234;2\n", plane, "[1.234 2] [[x y] [1.234 2]]"},
		{"K,y,x\n3,2,1\n", fin, "[1 2 3] [[K y x] [3 2 1]]"},
		{"1,2\n", fixed, "[1 2 3] [[x y k] [1 2 3]]"},
		{"z,x\n3,1\n", Inputs{Dim: 3, Fixed: map[int]float64{1: 2}}, "[1 2 3] [[z x y] [3 1 2]]"},
		{"K,k,x\n3,2,1\n", Inputs{Dim: 1, Parameters: []string{"k", "K"}}, "[1 2 3] [[K k x] [3 2 1]]"},
		{"x,y\n", plane, "[] [[x y]]"},
	} {
		values, rows, err := readAll(c.file, c.inputs)
		if got := fmt.Sprint(values, rows); err != nil || got != c.want {
			t.Errorf("%q: got %s, %v; want %s", c.file, got, err, c.want)
		}
	}
}

func TestDoubtfulFilesAreRefused(t *testing.T) {
	for _, c := range []struct {
		file   string
		inputs Inputs
		want   string
	}{
		{"", plane, "no points"},
		{"0,25\n0,5\n", line, `line 1: the commas in "0,25"`},
		{"0,25,0,5\n", plane, "separators or decimal marks"},
		{"x,y\n0,25,0,5\n", plane, "line 2: \"0,25,0,5\" has 4 cells"},
		{"x\ty\n1,234\t2\n", plane, `line 2: x (column 1) is "1,234", which may have a decimal mark`},
		{"x;y\n0,5;1.234\n", plane, "thousands"},
		{"1,0.25,0.5\n2,0.75,0.5\n", plane, "row number"},
		{"0,1\n0.25,0.5\n", plane, "pandas' header"},
		{"x,y,X1\n1,2,3\n", plane, "both stand for x"},
		{"y,t\n1,2\n", plane, "only some"},
		{"x,y,T\n1,2,3\n", fin, "no column is named k"},
		{"x,y,k\n1,2,3\n", fixed, "both by column 3 and by --at"},
		{"0.5\n0.25\n", plane, "1 of the 2"},
		{"0.2,abc\n0.1,0.2\n", plane, `line 1: y (column 2) is "abc"`},
		{"0.2\n0.1,0.2\n", plane, "line 1"},
		{"0.2x\n0.1\n", line, "line 1"},
		{"x,y\n\n1,\n", plane, "line 3: y (column 2) is \"\", which is empty"},
		{"x,y\n#N/A,1\n", plane, "not a number"},
		{"x,y\n1,NaN\n", plane, "not finite"},
		{"x,y\n1,1e999\n", plane, "not finite"},
		{"x,y\n1,0x1p2\n", plane, "not a number"},
		{"t x y v\n1 2 3 4\n2 3 4\n", plane, "line 3"},
		{"x,y,note\n1,2,\"open\n3,4,b\n", plane, "line 2: a double quote"},
		{"PK\x03\x04\x14\x00\x06\x00\x08\x01\x02\x03\x04\x05\x06\x07\x08\x09\x00\x00\x00\x00", plane, "not a text file"},
		{strings.Repeat("1,", maxRowBytes), plane, "limit"},
	} {
		if _, _, err := readAll(c.file, c.inputs); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %q", c.file, err, c.want)
		}
	}
}

func TestRandomTablesReadBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 100 {
		inputs, separator := Inputs{Dim: 1 + rng.IntN(5)}, string(separators[rng.IntN(len(separators))])
		mark, order := ".", rng.Perm(inputs.Dim)
		if separator != "," && rng.IntN(2) == 0 {
			mark = ","
		}
		var file strings.Builder
		write := func(cell func(coordinate int) string) {
			for _, coordinate := range order {
				file.WriteString(cell(coordinate) + separator)
			}
			file.WriteString("label\n")
		}
		write(func(i int) string { return inputs.Names()[i] })
		var want []float64
		for range 1 + rng.IntN(9) + 2*previewLines*(trial/98) {
			point := make([]float64, inputs.Dim)
			write(func(i int) string {
				point[i] = rng.NormFloat64() * math.Pow10(rng.IntN(20)-10)
				return strings.Replace(strconv.FormatFloat(point[i], 'g', -1, 64), ".", mark, 1)
			})
			want = append(want, point...)
		}
		if got, _, err := readAll(file.String(), inputs); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%.300q: %v", file.String(), err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, file := range savedForms {
		f.Add(file, uint8(1))
	}
	f.Fuzz(func(t *testing.T, file string, kind uint8) {
		values, rows, err := readAll(file, []Inputs{line, plane, fin, fixed}[kind%4])
		if err != nil && len(err.Error()) > 2000 {
			t.Errorf("a message of %d bytes", len(err.Error()))
		}
		if slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v - v) }) {
			t.Errorf("not finite: %v", values)
		}
		if slices.ContainsFunc(rows, func(row []string) bool { return len(row) != len(rows[0]) }) {
			t.Errorf("ragged: %q", rows)
		}
	})
}
