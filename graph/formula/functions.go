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
	"floor": mapping(graph.Floor), "sign": mapping(sign),
	"mod":   {2, 2, folding(modulo)},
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

	"transpose": {1, 1, (*builder).transpose},
	"sym":       ofSquare(maxItems, symmetricPart),
	"trace":     ofSquare(maxItems, trace),
	"det":       ofSquare(largestInverse, determinant),
	"inv":       ofSquare(largestInverse, inverse),
	"inner":     {2, 2, inner},
	"outer":     {2, 2, (*builder).outer},
	"cross": {2, 2, func(_ *builder, call *node, args []Value) (Value, error) {
		return cross(call.place, args[0], args[1])
	}},

	"curl": {1, 1, (*builder).curl},
	"hess": {1, 1, (*builder).hess},
	"grad": {1, 1, (*builder).grad},
	"div":  {1, 1, (*builder).div},
	"lap":  {1, 1, (*builder).lap},

	"region": {1, 1, (*builder).region},
	"lookup": {2, 3, (*builder).lookup},

	// The builder takes the values of these from a Split.
	"integral":       {least: 1, most: 1},
	boundaryIntegral: {least: 1, most: 2},
	"at":             {least: 2, most: 2},
	"table_mean":     {least: 2, most: 2},
	"maximum":        {least: 1, most: 1},
	"minimum":        {least: 1, most: 1},
	"flux":           {least: 1, most: 1},
	"derivative":     {least: 2, most: 2},
}

// quotation says which arguments of a function, counted from 0, are names in quotation marks.
type quotation struct {
	arguments     []int
	what, example string
}

var quotations = map[string]quotation{
	boundaryIntegral: {[]int{1}, "a boundary part", `boundary_integral(u, "left")`},
	"flux":           {[]int{0}, "a boundary part", `flux("left")`},
	"region":         {[]int{0}, "a region", `region("brick")`},
	"lookup":         {[]int{0, 1}, "a table or a column", `lookup("table", "column")`},
	"table_mean":     {[]int{1}, "a table", `table_mean(u, "probes")`},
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
