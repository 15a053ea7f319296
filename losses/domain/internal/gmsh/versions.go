package gmsh

// repeat calls read count times, or until there is an error.
func (r *reader) repeat(count int, read func()) {
	for i := 0; i < count && r.err == nil; i++ {
		read()
	}
}

func (r *reader) nodeCount(value int) int {
	return r.count(value, MaxNodes-len(r.mesh.Nodes), "nodes")
}

func (r *reader) elementCount(value int) int {
	return r.count(value, MaxElements-r.elements, "elements")
}

// nodeList reads the nodes of version 2.2.
func (r *reader) nodeList() {
	count := r.nodeCount(r.textInt())
	r.restOfLine()
	r.repeat(count, func() { r.addNode(r.int()) })
}

// elementList reads the elements of version 2.2. In a binary file, runs of them
// share a header.
func (r *reader) elementList() {
	end := r.elements + r.elementCount(r.textInt())
	r.restOfLine()
	for r.elements < end && r.err == nil {
		if r.order == nil {
			r.int()
			r.taggedElement(Type(r.int()), r.int())
			continue
		}
		kind, run, tags := Type(r.int()), r.count(r.int(), end-r.elements, "elements"), r.int()
		r.repeat(run, func() {
			r.int()
			r.taggedElement(kind, tags)
		})
	}
}

// taggedElement reads tags, of which the first is the physical group, and nodes.
func (r *reader) taggedElement(kind Type, tags int) {
	var groups []int
	for i := range r.count(tags, 1000, "tags") {
		if tag := r.int(); i == 0 && tag != 0 {
			groups = []int{max(tag, -tag)}
		}
	}
	r.addElement(kind, groups, r.int)
}

// tags reads a counted list of version 4.1. A sign only gives an orientation.
func (r *reader) tags(limit int) (tags []int) {
	r.repeat(r.count(r.size(), limit, "tags"), func() {
		tag := r.int()
		tags = append(tags, max(tag, -tag))
	})
	return tags
}

// readEntities reads which physical groups the points, curves, surfaces and
// volumes of version 4.1 are in.
func (r *reader) readEntities(partitioned bool) {
	if partitioned {
		r.size()
		r.repeat(2*r.count(r.size(), MaxElements, "ghost entities"), func() { r.int() })
	}
	for dim, count := range [...]int{r.size(), r.size(), r.size(), r.size()} {
		r.repeat(r.count(count, MaxElements, "entities"), func() {
			tag, parentDim := r.int(), dim
			r.mesh.Geometry = max(r.mesh.Geometry, dim)
			if partitioned {
				parentDim = r.int()
				r.int()
				r.tags(MaxElements)
			}
			r.repeat(3+3*min(dim, 1), func() { r.float() })
			// A seam between partitions repeats the groups of the entity it lies in.
			if groups := r.tags(maxGroupsOfBlock); parentDim == dim {
				r.entities[[2]int{dim, tag}] = groups
			}
			if dim > 0 {
				r.tags(MaxElements)
			}
		})
	}
}

// blocks reads the header of a section of version 4.1, and calls read for each
// block. The blocks must hold as many things as the header says.
func (r *reader) blocks(count func(int) int, read func(dim, entity, kind, count int)) {
	blocks, left := r.size(), count(r.size())
	r.size()
	r.size()
	r.repeat(r.count(blocks, MaxNodes, "blocks"), func() {
		dim, entity, kind, size := r.int(), r.int(), r.int(), count(r.size())
		read(dim, entity, kind, size)
		left -= size
	})
	if left != 0 {
		r.fail("the section's total differs from its blocks' by %d", left)
	}
}

func (r *reader) nodeBlocks() {
	r.blocks(r.nodeCount, func(dim, _, parametric, count int) {
		var tags []int
		r.repeat(count, func() { tags = append(tags, r.size()) })
		r.repeat(len(tags), func() {
			r.addNode(tags[0])
			if tags = tags[1:]; parametric != 0 {
				r.repeat(dim, func() { r.float() })
			}
		})
	})
}

func (r *reader) elementBlocks() {
	r.blocks(r.elementCount, func(dim, entity, kind, count int) {
		r.repeat(count, func() {
			r.size()
			r.addElement(Type(kind), r.entities[[2]int{dim, entity}], r.size)
		})
	})
}
