package kernel

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

const (
	// productRows is how many rows of a product share each load of its operand.
	productRows = 8
	// Unrolling a loop over rows or over a product's terms any further would take more registers.
	unrolledRows, unrolledTerms = 2, 4
)

// pointWriter writes the kernel of a point set. In it, x is the point's column of data and t its column in the tile.
type pointWriter struct {
	writer
	schedule
	planner *planner
	// top is the scope of the phase, which holds the short values.
	top *scope
	// loop holds the values of the loop that is being written.
	loop map[*value]bool
	// stage counts the loops and stores. Values whose stages do not overlap share rows.
	stage  int
	placed []*value
}

func (p *planner) planSet(source *strings.Builder, set int, nodes []*ir.Node) *Set {
	w := &pointWriter{schedule: p.schedule(nodes), planner: p}
	w.scope, w.operand = newScope(), w.entry
	var levels [][]*value
	for _, v := range w.values {
		levels = append(levels, make([][]*value, max(v.level+1-len(levels), 0))...)
		levels[v.level] = append(levels[v.level], v)
	}
	var calls [][]*value
	for len(levels) > 0 {
		var due []*value
		w.block(fmt.Sprintf("if (phase == %d)", len(calls)), func() {
			for w.top = w.scope; len(levels) > 0 && due == nil; levels = levels[1:] {
				due = w.level(levels[0])
			}
		})
		calls = append(calls, due)
	}

	out := &Set{Kernel: "points" + strconv.Itoa(set), Rows: max(w.allocate(), 1), Outputs: make([]Span, len(p.Job.Outputs))}
	rows := func(n *ir.Node) Span { return Span{w.of[n].row, n.Rows} }
	for _, due := range calls {
		var phase []Call
		for _, v := range due {
			phase = append(phase, Call{v.Node, rows(v.Args[0]), rows(v.Node)})
		}
		out.Calls = append(out.Calls, phase)
	}
	for i, n := range p.Job.Outputs {
		if w.of[n] != nil {
			out.Outputs[i] = rows(n)
		}
	}
	p.tabulate(out, set, func(n *ir.Node) int { return w.of[n].row })

	fmt.Fprintf(source, `kernel void %s(global const double *restrict s, global const double *restrict points, global double *restrict tiles,
  int firstTile, int count, int phase) {
const int p = get_global_id(0);
if (p >= count) return;
global const double *x = points + (long)(firstTile + p / %[2]d) * %[3]d + p %% %[2]d;
global double *t = tiles + (long)(p / %[2]d) * %[4]d + p %% %[2]d;
`, out.Kernel, Width, p.SetRows[set]*Width, out.Rows*Width)
	for _, v := range w.placed {
		fmt.Fprintf(source, "const int %s = %d;\n", v.name, v.row)
	}
	source.WriteString(w.String() + "}\n")
	return out
}

// level writes one level, and returns the values that the host must then compute.
func (w *pointWriter) level(values []*value) (due []*value) {
	var lengths []int
	for _, v := range values {
		if v.kind == product {
			w.product(v)
		} else if rows := v.loopRows(); rows > 0 && !slices.Contains(lengths, rows) {
			lengths = append(lengths, rows)
		}
	}
	for _, rows := range lengths {
		w.fuse(rows, slices.DeleteFunc(slices.Clone(values), func(v *value) bool { return v.loopRows() != rows }))
	}
	w.stage++
	for _, v := range values {
		if v.kind == called {
			due = append(due, v)
		} else if v.stored && !v.long() {
			for i := range v.Rows {
				w.store(v, strconv.Itoa(i))
			}
		}
	}
	w.stage++
	for _, v := range due {
		w.touch(w.of[v.Args[0]])
		w.touch(v)
	}
	return due
}

// unroll keeps a compiler from unrolling a whole loop, whose length it knows.
func (w *pointWriter) unroll(turns int) string {
	if !w.planner.Unroll {
		turns = 1
	}
	return fmt.Sprintf("#pragma unroll %d\n", turns)
}

// fuse writes one loop over rows.
func (w *pointWriter) fuse(rows int, values []*value) {
	w.stage++
	w.loop = map[*value]bool{}
	for _, v := range values {
		w.loop[v] = true
		for i := 0; v.kind == gathered && i < v.Rows; i++ {
			w.known[entry{v.Node, strconv.Itoa(i), "0"}] = w.let(zero)
		}
	}
	w.block(fmt.Sprintf("%sfor (int r = 0; r < %d; r++)", w.unroll(unrolledRows), rows), func() {
		for _, v := range values {
			if v.kind == gathered {
				for i := range v.Rows {
					e := entry{v.Node, strconv.Itoa(i), "0"}
					w.line("%s += %s;", w.top.known[e], w.term(e, "r"))
				}
			} else if v.stored {
				w.store(v, "r")
			}
		}
	})
	w.loop = nil
}

// product writes blocks of rows. The last block repeats the last row to fill itself up.
func (w *pointWriter) product(v *value) {
	w.stage++
	size := ceilDiv(v.Rows, ceilDiv(v.Rows, productRows))
	end := strconv.Itoa(depth(v.Node))
	if v.Args[0] == w.planner.Triangular {
		end = fmt.Sprintf("min(r + %d, %s)", size, end)
	}
	w.block(fmt.Sprintf("%sfor (int r = 0; r < %d; r += %d)", w.unroll(1), v.Rows, size), func() {
		rows, sums := make([]string, size), make([]string, size)
		for i := range size {
			if rows[i], sums[i] = indexed("r", '+', i), w.let(zero); i >= v.Rows%size && v.Rows%size > 0 {
				rows[i] = fmt.Sprintf("min(%s, %d)", rows[i], v.Rows-1)
			}
		}
		w.block(fmt.Sprintf("%sfor (int k = 0; k < %s; k++)", w.unroll(unrolledTerms), end), func() {
			for i, row := range rows {
				w.line("%s += %s;", sums[i], w.term(entry{v.Node, row, "0"}, "k"))
			}
		})
		for i, row := range rows {
			w.line("%s = %s;", w.slot(v, row), sums[i])
		}
	})
}

func (w *pointWriter) store(v *value, row string) {
	value := w.read(v.Node, row, "0")
	w.line("%s = %s;", w.slot(v, row), value)
}

// entry finds or computes an operand.
func (w *pointWriter) entry(e entry) (result string) {
	v := w.of[e.node]
	_, known := fixed(e.i)
	switch {
	case v == nil:
		return w.planner.staticEntry(&w.writer, e)
	case v.kind == given:
		return w.let("x[%s * %d]", indexed(e.i, '+', v.Index), Width)
	case v.kind == cheap, v.kind == looped && w.loop[v]:
		return w.compute(e)
	case v.kind != short && v.kind != gathered:
	case !known:
		// An array would leave the registers.
		result = w.read(v.Node, "0", "0")
		for i := 1; i < v.Rows; i++ {
			result = w.let("%s == %d ? %s : %s", e.i, i, w.read(v.Node, strconv.Itoa(i), "0"), result)
		}
		return result
	case w.scope != w.top:
		w.within(w.top, func() { result = w.read(v.Node, e.i, "0") })
		return result
	case v.kind == short:
		return w.compute(e)
	}
	return w.let("%s", w.slot(v, e.i))
}

// slot is the address of a row in the tile.
func (w *pointWriter) slot(v *value, row string) string {
	w.touch(v)
	return fmt.Sprintf("t[(%s + %s) * %d]", v.name, row, Width)
}

func (w *pointWriter) touch(v *value) {
	if v.dies = w.stage; v.name == "" {
		v.name, v.born, w.placed = "m"+strconv.Itoa(len(w.placed)), w.stage, append(w.placed, v)
	}
}

// allocate gives each stored value the rows of a dead one of its size, or new ones, and returns the height of a tile.
func (w *pointWriter) allocate() (height int) {
	holders := map[int][]*value{}
	for _, v := range w.placed {
		if i := slices.IndexFunc(holders[v.Rows], func(h *value) bool { return !h.kept && h.dies < v.born }); i >= 0 {
			v.row, holders[v.Rows][i] = holders[v.Rows][i].row, v
		} else {
			v.row, height, holders[v.Rows] = height, height+v.Rows, append(holders[v.Rows], v)
		}
	}
	return height
}
