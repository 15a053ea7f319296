package dense

import (
	"sync"
	"unsafe"
)

// A product is cut into blocks that fit the caches. A packed block of b stays
// in the second-level cache, and one tile's rows of a stay in the first.
const (
	blockDepth = 256 // sets the order of summation, and with it the bits
	blockCols  = 240
	packedRows = 64
	taskRows   = 1024
)

// product is the job c += alpha a b.
type product struct {
	c, a, b view
	alpha   float64
	// overwrite clears c first.
	overwrite bool
	// wanted is the part of c that must be right. The rest may change.
	wanted triangle
	// lowerA treats the entries above the diagonal of a as zeros.
	lowerA bool
}

// span is the indices from first up to, but without, end.
type span struct{ first, end int }

func (s span) len() int { return s.end - s.first }

// piece is the part of s from first on, with at most n indices.
func (s span) piece(first, n int) span { return span{first, min(first+n, s.end)} }

// workspace holds one thread's packed operands.
type workspace struct {
	a, b, tile []float64
}

var workspaces = sync.Pool{New: func() any {
	return &workspace{
		a: aligned(packedRows * blockDepth), b: aligned(blockDepth * blockCols), tile: aligned(maxTileSize),
	}
}}

// aligned returns n values that begin a cache line.
func aligned(n int) []float64 {
	s := make([]float64, n+7)
	return s[-uintptr(unsafe.Pointer(&s[0]))%64/8:][:n]
}

// run spreads blocks of c over the threads.
func (p product) run() {
	mustFit(p.a.rows == p.c.rows && p.b.cols == p.c.cols && p.a.cols == p.b.rows)
	rows, cols := span{0, p.c.rows}, span{0, p.c.cols}
	if rows.len() == 0 || cols.len() == 0 {
		return
	}
	work := rows.len() * cols.len() * p.a.cols
	height, width := p.taskSize(threadsFor(work))
	down, across := ceilDiv(rows.len(), height), ceilDiv(cols.len(), width)
	forEach(down*across, work, func(task int) {
		i, j := task%down, task/down
		if p.wanted == upper {
			j = across - 1 - j // the largest tasks go first
		}
		p.runBlock(rows.piece(i*height, height), cols.piece(j*width, width))
	})
}

// taskSize gives each thread several tasks, so that they end together. Tall
// tasks are best, since each packs its own columns of b.
func (p product) taskSize(threads int) (height, width int) {
	if threads == 1 {
		return taskRows, blockCols
	}
	tasks := 4 * threads
	width = min(blockCols, roundUp(max(48, ceilDiv(p.c.cols, tasks)), kernels.tileCols()))
	down := ceilDiv(tasks, ceilDiv(p.c.cols, width))
	return min(taskRows, roundUp(max(packedRows, ceilDiv(p.c.rows, down)), kernels.tileRows)), width
}

// runSerial does the whole product on this thread.
func (p product) runSerial() {
	cols := span{0, p.c.cols}
	for j := 0; j < cols.end; j += blockCols {
		p.runBlock(span{0, p.c.rows}, cols.piece(j, blockCols))
	}
}

// runBlock computes a block of c with at most blockCols columns.
func (p *product) runBlock(rows, cols span) {
	if p.overwrite {
		for i := rows.first; i < rows.end; i++ {
			clear(p.c.row(i)[cols.first:cols.end])
		}
	}
	switch p.wanted {
	case lower:
		rows.first = max(rows.first, cols.first)
	case upper:
		rows.end = min(rows.end, cols.end)
	}
	if rows.len() <= 0 {
		return
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	inner := span{0, p.a.cols}
	if p.lowerA {
		inner.end = rows.end
	}
	for k := 0; k < inner.end; k += blockDepth {
		depth := inner.piece(k, blockDepth)
		if p.lowerA {
			rows.first = max(rows.first, k)
		}
		packPanels(w.b, p.b.block(k, cols.first, depth.len(), cols.len()), kernels.tileCols(), kernels.lanes)
		for i := rows.first; i < rows.end; i += packedRows {
			p.runRows(w, rows.piece(i, packedRows), cols, depth)
		}
	}
}

// packPanels cuts src into panels of the given width and stores them one after
// the other. Zeros widen the last one to a multiple of unit.
func packPanels(dst []float64, src view, width, unit int) {
	if cols := src.cols % width; cols%unit != 0 {
		clear(dst[(src.cols-cols)*src.rows:][:src.rows*roundUp(cols, unit)])
	}
	for j := 0; j < src.cols; j += width {
		cols := min(width, src.cols-j)
		view{dst[j*src.rows:], src.rows, cols, roundUp(cols, unit), 1}.copyFrom(src.block(0, j, src.rows, cols))
	}
}

// runRows multiplies at most packedRows rows of a with the packed block of b.
func (p *product) runRows(w *workspace, rows, cols, depth span) {
	height := kernels.tileRows
	a := p.a.block(rows.first, depth.first, rows.len(), depth.len())
	packed := a.colStep != 1
	if packed {
		packPanels(w.a, a.transposed(), height, height)
	}
	for i := 0; i < a.rows; i += height {
		tileRows := rows.piece(rows.first+i, height)
		panel := a.block(i, 0, tileRows.len(), a.cols)
		onDiagonal := p.lowerA && tileRows.first < depth.end
		switch {
		case packed:
			panel = view{w.a[i*a.cols:], height, a.cols, 1, height}
		case onDiagonal:
			panel.cols = min(panel.cols, tileRows.end-depth.first)
			panel = w.padded(panel)
			for r := range tileRows.len() {
				clear(panel.row(r)[min(panel.cols, tileRows.first+r+1-depth.first):])
			}
		case panel.rows < height:
			panel = w.padded(panel)
		}
		p.runTiles(w, panel, tileRows, cols, depth.len())
	}
}

// padded copies a few rows of a and fills them up to a tile's height with zeros.
func (w *workspace) padded(a view) view {
	panel := view{w.a, a.rows, a.cols, a.cols, 1}
	panel.copyFrom(a)
	clear(w.a[a.rows*a.cols : kernels.tileRows*a.cols])
	return panel
}

// runTiles computes one row of tiles from a panel of a. The packed block of b
// has the given depth, of which the panel may use less.
func (p *product) runTiles(w *workspace, a view, rows, cols span, depth int) {
	k := kernels
	for j := cols.first; j < cols.end; j += k.tileCols() {
		tileCols := cols.piece(j, k.tileCols())
		if p.wanted == lower && j >= rows.end || p.wanted == upper && tileCols.end <= rows.first {
			continue
		}
		b := w.b[(j-cols.first)*depth:]
		vectors := tileVectors
		if tileCols.len() < k.tileCols() {
			vectors = ceilDiv(tileCols.len(), k.lanes)
		}
		if rows.len() == k.tileRows && tileCols.len() == vectors*k.lanes {
			k.tile(vectors, a.cols, a.data, a.rowStep, a.colStep, b, p.c.from(rows.first, j), p.c.rowStep, p.alpha)
			continue
		}
		c := p.c.block(rows.first, j, rows.len(), tileCols.len())
		edge := view{w.tile, c.rows, c.cols, k.tileCols(), 1}
		edge.copyFrom(c)
		k.tile(vectors, a.cols, a.data, a.rowStep, a.colStep, b, edge.data, edge.rowStep, p.alpha)
		c.copyFrom(edge)
	}
}
