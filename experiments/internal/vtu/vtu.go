// Package vtu writes meshes with values at their points as VTK's XML unstructured
// grids, which ParaView, VisIt and meshio read. Numbers are stored in binary, at
// full precision.
package vtu

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"math"
)

// A Shape is a kind of cell, by VTK's number. Its corners come in VTK's order.
type Shape uint8

// The shapes.
const (
	Line          Shape = 3
	Triangle      Shape = 5
	Quadrilateral Shape = 9
	Tetrahedron   Shape = 10
	Hexahedron    Shape = 12
)

var corners = map[Shape]int{Line: 2, Triangle: 3, Quadrilateral: 4, Tetrahedron: 4, Hexahedron: 8}

// A Mesh is a list of cells of one shape.
type Mesh struct {
	Dim    int       // 1, 2 or 3
	Points []float64 // one after another
	Shape  Shape
	Cells  []int // the corners of one cell after another, as indices of points
	Fields []Field
	// CellFields have a number for each cell.
	CellFields []Field
}

// A Field has a number, or a vector of Dim numbers, at each point.
type Field struct {
	Name   string
	Vector bool
	Values []float64
}

type array struct {
	Type       string `xml:"type,attr"`
	Name       string `xml:",attr"`
	Components int    `xml:"NumberOfComponents,attr,omitempty"`
	Format     string `xml:"format,attr"`
	Data       []byte `xml:",innerxml"`
}

type pointData struct {
	Scalars string  `xml:",attr,omitempty"` // the field that viewers show first
	Arrays  []array `xml:"DataArray"`
}

type piece struct {
	NumberOfPoints int `xml:",attr"`
	NumberOfCells  int `xml:",attr"`
	PointData      pointData
	CellData       []array `xml:"CellData>DataArray"`
	Points         array   `xml:"Points>DataArray"`
	Cells          []array `xml:"Cells>DataArray"`
}

type file struct {
	XMLName   xml.Name `xml:"VTKFile"`
	Type      string   `xml:"type,attr"`
	Version   string   `xml:"version,attr"`
	ByteOrder string   `xml:"byte_order,attr"`
	Piece     piece    `xml:"UnstructuredGrid>Piece"`
}

// Write writes the mesh. Points and vectors get zeros up to three components.
func Write(w io.Writer, m Mesh) error {
	if err := m.validate(); err != nil {
		return err
	}
	size := corners[m.Shape]
	offsets := make([]int, len(m.Cells)/size)
	for i := range offsets {
		offsets[i] = (i + 1) * size
	}
	p := piece{
		NumberOfPoints: len(m.Points) / m.Dim,
		NumberOfCells:  len(offsets),
		Points:         m.floats(Field{"Points", true, m.Points}),
		Cells: []array{
			integers("connectivity", m.Cells),
			integers("offsets", offsets),
			encode("UInt8", "types", bytes.Repeat([]byte{byte(m.Shape)}, len(offsets))),
		},
	}
	for _, f := range m.Fields {
		if p.PointData.Scalars == "" && !f.Vector {
			p.PointData.Scalars = f.Name
		}
		p.PointData.Arrays = append(p.PointData.Arrays, m.floats(f))
	}
	for _, f := range m.CellFields {
		p.CellData = append(p.CellData, m.floats(f))
	}
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	encoder := xml.NewEncoder(w)
	encoder.Indent("", " ")
	return encoder.Encode(file{Type: "UnstructuredGrid", Version: "0.1", ByteOrder: "LittleEndian", Piece: p})
}

func (m Mesh) validate() error {
	size := corners[m.Shape]
	if m.Dim < 1 || m.Dim > 3 || len(m.Points)%m.Dim != 0 || size == 0 || len(m.Cells)%size != 0 {
		return fmt.Errorf("vtu: %d coordinates in %d-D and %d corners of shape %d make no mesh", len(m.Points), m.Dim, len(m.Cells), m.Shape)
	}
	points := len(m.Points) / m.Dim
	for _, corner := range m.Cells {
		if corner < 0 || corner >= points {
			return fmt.Errorf("vtu: a cell uses point %d of %d", corner, points)
		}
	}
	for _, f := range m.Fields {
		if f.Vector && len(f.Values) != len(m.Points) || !f.Vector && len(f.Values) != points {
			return fmt.Errorf("vtu: %s has %d values for %d points", f.Name, len(f.Values), points)
		}
	}
	for _, f := range m.CellFields {
		if f.Vector || len(f.Values) != len(m.Cells)/size {
			return fmt.Errorf("vtu: %s has %d values for %d cells", f.Name, len(f.Values), len(m.Cells)/size)
		}
	}
	return nil
}

func (m Mesh) floats(f Field) array {
	data := make([]byte, 0, 8*len(f.Values))
	for i, v := range f.Values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		if f.Vector && (i+1)%m.Dim == 0 {
			data = append(data, make([]byte, 8*(3-m.Dim))...)
		}
	}
	a := encode("Float64", f.Name, data)
	if f.Vector {
		a.Components = 3
	}
	return a
}

func integers(name string, values []int) array {
	data := make([]byte, 0, 4*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, uint32(v))
	}
	return encode("Int32", name, data)
}

// encode stores the data after their length in bytes.
func encode(kind, name string, data []byte) array {
	block := append(binary.LittleEndian.AppendUint32(nil, uint32(len(data))), data...)
	return array{Type: kind, Name: name, Format: "binary", Data: base64.StdEncoding.AppendEncode(nil, block)}
}
