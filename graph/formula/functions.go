package formula

import "github.com/ritz-go/ritz/graph"

// function is an entry of the table of functions.
type function struct {
	// least and most bound the number of arguments.
	least, most int
	build       func(b *builder, call *node, args []Value) (Value, error)
}

var functions = map[string]function{
	"sin": mapping(graph.Sin), "cos": mapping(graph.Cos), "tan": mapping(graph.Tan),
	"asin": mapping(graph.Asin), "acos": mapping(graph.Acos), "atan": mapping(graph.Atan),
	"sinh": mapping(graph.Sinh), "cosh": mapping(graph.Cosh), "tanh": mapping(graph.Tanh),
	"exp": mapping(graph.Exp), "log": mapping(graph.Log), "sqrt": mapping(graph.Sqrt),
	"abs": mapping(graph.Abs), "erf": mapping(graph.Erf),
	"sigmoid": mapping(graph.Sigmoid), "softplus": mapping(graph.Softplus),
	"atan2": {2, 2, folding(graph.Atan2)},
	"min":   {1, maxItems, folding(graph.Min)},
	"max":   {1, maxItems, folding(graph.Max)},
	"if":    {3, 3, choose},

	"sum":  total(graph.Sum),
	"prod": {1, 1, folding(graph.Mul)},
	"norm": total(graph.Norm),
	"dot": {2, 2, func(b *builder, call *node, args []Value) (Value, error) {
		return b.dot(call.place, args[0], args[1])
	}},

	"grad": {1, 1, (*builder).grad},
	"div":  {1, 1, (*builder).div},
	"lap":  {1, 1, (*builder).lap},

	// The builder takes the values of these from a Split.
	domainIntegral:   {least: 1, most: 1},
	boundaryIntegral: {least: 1, most: 2},
}

// mapping applies f to each entry.
func mapping(f unary) function {
	return function{1, 1, func(_ *builder, _ *node, args []Value) (Value, error) {
		return Value{f(args[0].Entries), args[0].Cols}, nil
	}}
}

// total makes one number of all entries.
func total(f unary) function {
	return function{1, 1, func(_ *builder, _ *node, args []Value) (Value, error) {
		return column(f(args[0].Entries)), nil
	}}
}

// folding combines several arguments entry by entry, or the entries of a single one.
func folding(f binary) func(*builder, *node, []Value) (Value, error) {
	return func(b *builder, call *node, args []Value) (result Value, err error) {
		if result = args[0]; len(args) == 1 {
			return column(reduce(result.Entries, f)), b.spend(call.place, rowCost)
		}
		for i := 1; i < len(args) && err == nil; i++ {
			result, err = combine(call.place, call.name, f, result, args[i])
		}
		return result, err
	}
}

func choose(_ *builder, call *node, args []Value) (Value, error) {
	cols, err := commonCols(call.place, call.name, args...)
	if err != nil {
		return Value{}, err
	}
	// Repeating the scalar would fill a whole matrix, where 1 is meant as the identity.
	if yes, no := args[1], args[2]; yes.Cols != no.Cols {
		return Value{}, call.errorf("the branches of if are %s and %s; write both as matrices", yes, no)
	}
	return Value{graph.If(args[0].Entries, args[1].Entries, args[2].Entries), cols}, nil
}
