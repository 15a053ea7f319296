//go:build (amd64 || arm64) && !noasm

package vec

// escape names the handler that hands an instruction back to Go.
const escape Op = 255

// form is what selects a handler.
type form struct {
	op      Op
	scalars uint8
}

// link builds a jump table from the handlers' addresses, which list writes in
// the order of forms. The first handler is escape.
func link(list func(addresses *uintptr), forms []form) *jumpTable {
	addresses := make([]uintptr, len(forms))
	list(&addresses[0])
	table := new(jumpTable)
	for scalars := range table {
		for op := range table[scalars] {
			table[scalars][op] = addresses[0]
		}
	}
	for i, f := range forms {
		table[f.scalars][f.op] = addresses[i]
	}
	return table
}
