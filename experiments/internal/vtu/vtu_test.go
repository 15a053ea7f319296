package vtu

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"io"
	"slices"
	"testing"
)

func triangle() Mesh {
	return Mesh{
		Dim: 2, Points: []float64{0, 0, 1, 0, 0, 0.1}, Shape: Triangle, Cells: []int{0, 1, 2},
		Fields: []Field{{Name: `a<"b`, Vector: true, Values: []float64{1, 2, 3, 4, 5, 1.0 / 3}}},
	}
}

func TestVectorsArePaddedAndKeepEveryBit(t *testing.T) {
	var written bytes.Buffer
	var read file
	if err := Write(&written, triangle()); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(written.Bytes(), &read); err != nil {
		t.Fatal(err)
	}
	field := read.Piece.PointData.Arrays[0]
	var block struct {
		Size   uint32
		Values [9]float64
	}
	err := binary.Read(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(field.Data)), binary.LittleEndian, &block)
	if err != nil || field.Name != `a<"b` || block.Size != 72 || !slices.Equal(block.Values[:], []float64{1, 2, 0, 3, 4, 0, 5, 1.0 / 3, 0}) {
		t.Errorf("%s: %v, %v", field.Name, block, err)
	}
}

func TestInconsistentMeshesAreRefused(t *testing.T) {
	for name, damage := range map[string]func(*Mesh){
		"dimension": func(m *Mesh) { m.Dim = 0 },
		"shape":     func(m *Mesh) { m.Shape = Line },
		"corner":    func(m *Mesh) { m.Cells[0] = 3 },
		"field":     func(m *Mesh) { m.Fields[0].Vector = false },
	} {
		m := triangle()
		if damage(&m); Write(io.Discard, m) == nil {
			t.Errorf("a wrong %s was written", name)
		}
	}
}
