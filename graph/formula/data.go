package formula

import "github.com/ritz-go/ritz/graph"

// region and lookup read data that only the caller has.

func (b *builder) region(call *node, _ []Value) (Value, error) {
	if b.scope.Region == nil {
		return Value{}, b.unavailable(call, "a mesh with physical groups")
	}
	inside, err := b.scope.Region(call.args[0].name, b.point)
	if err != nil {
		return Value{}, call.errorf("%v", err)
	}
	return column(inside), nil
}

func (b *builder) lookup(call *node, args []Value) (Value, error) {
	if b.scope.Lookup == nil {
		return Value{}, b.unavailable(call, "a table in [tables]")
	}
	var at graph.Expr
	if len(args) == 3 {
		if at = args[2].Entries; !args[2].isScalar() {
			return Value{}, call.args[2].errorf("lookup reads a table at a scalar, not at %s", args[2])
		}
	}
	value, err := b.scope.Lookup(call.args[0].name, call.args[1].name, b.point, at)
	if err != nil {
		return Value{}, call.errorf("%v", err)
	}
	return column(value), nil
}

func (b *builder) unavailable(call *node, needs string) error {
	if b.pointless != "" {
		return call.errorf("%s cannot be used %s", call.name, b.pointless)
	}
	return call.errorf("%s needs %s", call.name, needs)
}
