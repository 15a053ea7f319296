package gmsh

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxGroups        = 10_000
	maxGroupsOfBlock = 256
)

// ErrNotMesh says that a file is of another format.
var ErrNotMesh = errors.New("this is not a gmsh mesh, which starts with $MeshFormat")

type reader struct {
	scanner
	mesh     Mesh
	modern   bool             // version 4.1
	nodes    map[int]int32    // indices, by tag
	entities map[[2]int][]int // physical groups, by dimension and tag
	elements int
}

// Read reads a mesh. An error names the line, or in a binary file the byte.
func Read(source io.Reader) (*Mesh, error) {
	data, err := io.ReadAll(io.LimitReader(source, MaxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MB", MaxBytes>>20)
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, err
	}
	r := &reader{scanner: scanner{data: data}, nodes: map[int]int32{}, entities: map[[2]int][]int{}}
	r.header()
	for r.err == nil {
		word := r.word()
		if len(word) == 0 {
			break
		}
		if name, isSection := bytes.CutPrefix(word, []byte("$")); isSection {
			r.readSection(string(name[:min(len(name), 80)]))
		} else {
			r.restOfLine() // gmsh too ignores what stands between sections
		}
	}
	if r.err == nil && r.elements == 0 {
		return nil, errors.New("the file has no elements: it is truncated, or was saved before meshing")
	}
	return &r.mesh, r.err
}

func (r *reader) header() {
	start := bytes.Index(r.data, []byte("$MeshFormat"))
	if len(r.data) == 0 {
		r.err = errors.New("the file is empty")
		return
	}
	if start < 0 {
		r.err = ErrNotMesh
		return
	}
	r.at, r.section = start+len("$MeshFormat"), "MeshFormat"
	version := r.float()
	if r.modern = version == 4.1; !r.modern && !(version >= 2 && version <= 2.2) {
		r.fail("version %g cannot be read: save the mesh with -format msh41 or -format msh22", version)
	}
	isBinary := r.textInt() != 0
	if r.width = r.textInt(); isBinary {
		if r.width != 8 && (r.width != 4 || !r.modern) {
			r.fail("a data size of %d cannot be read", r.width)
		}
		r.restOfLine()
		switch string(r.bytes(4)) {
		case "\x01\x00\x00\x00":
			r.order = binary.LittleEndian
		case "\x00\x00\x00\x01":
			r.order = binary.BigEndian
		default:
			r.fail("the header says binary, but the data is not")
		}
	}
	r.endSection()
}

func (r *reader) readSection(name string) {
	r.section = name
	r.restOfLine()
	switch {
	case name == "PhysicalNames":
		r.physicalNames()
	case r.modern && (name == "Entities" || name == "PartitionedEntities"):
		r.readEntities(name != "Entities")
	case r.modern && name == "Nodes":
		r.nodeBlocks()
	case r.modern && name == "Elements":
		r.elementBlocks()
	case name == "Nodes":
		r.nodeList()
	case name == "Elements":
		r.elementList()
	case name == "ParametricNodes":
		r.fail("parametric nodes can be read in version 4.1 only: save the mesh with -format msh41")
	default:
		skipped := bytes.Index(r.data[r.at:], []byte("$End"+name))
		if skipped < 0 {
			skipped = len(r.data) - r.at
		}
		r.at += skipped
	}
	r.endSection()
}

func (r *reader) endSection() {
	if word := r.word(); string(word) != "$End"+r.section {
		r.failExpected("$End"+r.section, word)
	}
	r.section = ""
}

func (r *reader) physicalNames() {
	for range r.count(r.textInt(), maxGroups-len(r.mesh.Names), "names") {
		dim, group := r.textInt(), r.textInt()
		name := bytes.ToValidUTF8(r.restOfLine(), []byte("\uFFFD"))
		r.mesh.Names = append(r.mesh.Names, Name{dim, group, strings.TrimSpace(strings.Trim(string(name), `"“”`))})
	}
}

// addNode reads the coordinates of the node with the given tag.
func (r *reader) addNode(tag int) {
	x := [3]float64{r.float(), r.float(), r.float()}
	if err := checkNode(x); err != nil {
		r.fail("%v", err)
	}
	if known, repeated := r.nodes[tag]; repeated && r.mesh.Nodes[known] != x {
		r.fail("node %d is given twice", tag)
	}
	r.nodes[tag] = int32(len(r.mesh.Nodes))
	r.mesh.Nodes = append(r.mesh.Nodes, x)
}

// addElement reads the nodes of an element, each with next.
func (r *reader) addElement(kind Type, groups []int, next func() int) {
	if err := kind.check(); err != nil {
		r.fail("%v", err)
	}
	last := len(r.mesh.Blocks) - 1
	if last < 0 || r.mesh.Blocks[last].Type != kind || !slices.Equal(r.mesh.Blocks[last].Groups, groups) {
		r.mesh.Blocks, last = append(r.mesh.Blocks, Block{Type: kind, Groups: slices.Clone(groups)}), last+1
	}
	for range kind.Layout().Nodes {
		tag := next()
		node, known := r.nodes[tag]
		if !known {
			r.fail("an element uses node %d, which is not in $Nodes", tag)
		}
		r.mesh.Blocks[last].Nodes = append(r.mesh.Blocks[last].Nodes, node)
	}
	r.elements++
}
