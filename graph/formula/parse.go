package formula

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// The grammar, from the loosest binding to the tightest:
//
//	or       = and {"or" and}
//	and      = not {"and" not}
//	not      = "not" not | compare
//	compare  = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
//	sum      = product {("+" | "-") product}
//	product  = signed {("*" | "/") signed}
//	signed   = ("+" | "-") signed | power
//	power    = atom {"[" items "]"} [superscript] ["^" signed]
//	atom     = number | name | name "(" items ")" | "[" items "]" | "(" or ")"
type parser struct {
	tokens    []token
	at, depth int
}

var comparisons = []string{"<", "<=", ">", ">=", "==", "!="}

func (p *parser) peek() token { return p.tokens[p.at] }

func (p *parser) previous() token { return p.tokens[p.at-1] }

// accept takes the next token if it is one of the symbols.
func (p *parser) accept(symbols ...string) bool {
	if t := p.peek(); t.kind != symbolToken || !slices.Contains(symbols, t.text) {
		return false
	}
	p.at++
	return true
}

func (p *parser) formula() (*node, error) {
	if p.peek().kind == endToken {
		return nil, errors.New("the formula is empty")
	}
	root, err := p.or()
	if err == nil && p.peek().kind != endToken {
		return nil, p.unexpected()
	}
	return root, err
}

type rule func() (*node, error)

func (p *parser) or() (*node, error)      { return p.chain(p.and, "or") }
func (p *parser) and() (*node, error)     { return p.chain(p.not, "and") }
func (p *parser) not() (*node, error)     { return p.prefix(p.not, p.compare, "not") }
func (p *parser) compare() (*node, error) { return p.chain(p.sum, comparisons...) }
func (p *parser) sum() (*node, error)     { return p.chain(p.product, "+", "-") }
func (p *parser) product() (*node, error) { return p.chain(p.signed, "*", "/", "×", "·") }
func (p *parser) signed() (*node, error)  { return p.prefix(p.signed, p.power, "+", "-") }

// nested guards every rule that recurses.
func (p *parser) nested(inner rule) (*node, error) {
	if p.depth == maxDepth {
		return nil, p.peek().errorf("the formula is nested more than %d levels deep", maxDepth)
	}
	p.depth++
	defer func() { p.depth-- }()
	return inner()
}

func (p *parser) chain(operand rule, operators ...string) (*node, error) {
	first, err := operand()
	if err != nil || !p.accept(operators...) {
		return first, err
	}
	chain := &node{kind: chainNode, args: []*node{first}}
	for more := true; more; more = p.accept(operators...) {
		chain.operators = append(chain.operators, p.previous())
		next, err := operand()
		if err != nil {
			return nil, err
		}
		chain.args, chain.place = append(chain.args, next), first.through(next.place)
	}
	return chain, nil
}

func (p *parser) prefix(operand, otherwise rule, operators ...string) (*node, error) {
	if !p.accept(operators...) {
		return otherwise()
	}
	operator := p.previous()
	arg, err := p.nested(operand)
	if err != nil {
		return nil, err
	}
	return &node{kind: prefixNode, place: operator.through(arg.place), name: operator.text, args: []*node{arg}}, nil
}

func (p *parser) power() (*node, error) {
	base, err := p.indexed()
	if err != nil {
		return nil, err
	}
	if t := p.peek(); t.kind == superscriptToken {
		p.at++
		base = raised(base, t.place, &node{kind: numberNode, place: t.place, number: t.number})
	}
	if !p.accept("^") {
		return base, nil
	}
	operator := p.previous()
	exponent, err := p.nested(p.signed)
	if err != nil {
		return nil, err
	}
	return raised(base, operator.place, exponent), nil
}

// indexed reads a value and the indices after it, of which A[1][2] has the most.
func (p *parser) indexed() (*node, error) {
	value, err := p.atom()
	for range 2 {
		if err != nil || value.kind == numberNode || !p.accept("[") {
			break
		}
		var indices []*node
		indices, err = p.items("]", p.or)
		value = &node{kind: indexNode, place: value.through(p.previous().place), args: append([]*node{value}, indices...)}
	}
	return value, err
}

func raised(base *node, operator place, exponent *node) *node {
	return &node{
		kind: chainNode, place: base.through(exponent.place),
		args: []*node{base, exponent}, operators: []token{{kind: symbolToken, place: operator, text: "^"}},
	}
}

func (p *parser) atom() (*node, error) {
	switch t := p.peek(); {
	case t.kind == numberToken:
		p.at++
		return &node{kind: numberNode, place: t.place, number: t.number}, nil
	case t.kind == nameToken:
		p.at++
		if p.accept("(") {
			return p.call(t)
		}
		return &node{kind: nameNode, place: t.place, name: t.text}, nil
	case p.accept("["):
		items, err := p.items("]", p.or)
		return &node{kind: listNode, place: t.through(p.previous().place), args: items}, err
	case p.accept("("):
		inner, err := p.nested(p.or)
		if err == nil {
			err = p.closing(t, ")")
			inner.place = t.through(p.previous().place)
		}
		return inner, err
	case t.kind == endToken:
		return nil, t.errorf("a value is missing after %q", p.previous().written())
	case t.kind == quotedToken:
		return nil, t.errorf(`quoted text only names a part, a region or a table, as in boundary_integral(f, "part")`)
	default:
		return nil, t.errorf("a value is missing before %q", clip(t.written()))
	}
}

// items reads a list whose opening bracket was just taken.
func (p *parser) items(closer string, item rule) ([]*node, error) {
	opener := p.previous()
	var items []*node
	for more := true; more; more = p.accept(",") {
		if len(items) == maxItems {
			return nil, opener.errorf("the list has more than %d items", maxItems)
		}
		next, err := p.nested(item)
		if err != nil {
			return nil, err
		}
		items = append(items, next)
	}
	return items, p.closing(opener, closer)
}

func (p *parser) closing(opener token, closer string) error {
	switch t := p.peek(); {
	case p.accept(closer):
		return nil
	case t.kind == endToken:
		return opener.errorf("the bracket %q is not closed", opener.text)
	case p.accept(")", "]"):
		return t.errorf("expected %q, to close the bracket at character %d", closer, opener.start+1)
	default:
		return p.unexpected()
	}
}

func (p *parser) call(name token) (*node, error) {
	call := &node{kind: callNode, name: strings.ToLower(name.text)}
	f, known := functions[call.name]
	if !known {
		return nil, unknownFunction(name)
	}
	count := 0
	item := func() (*node, error) {
		if count++; slices.Contains(quotations[call.name].arguments, count-1) {
			return p.quoted(quotations[call.name])
		}
		return p.or()
	}
	var err error
	if call.args, err = p.items(")", item); err != nil {
		return nil, err
	}
	call.place = name.through(p.previous().place)
	return call, checkArguments(call, f)
}

// quoted reads a name in quotation marks, or the number of a mesh's group.
func (p *parser) quoted(q quotation) (*node, error) {
	t := p.peek()
	if _, err := strconv.Atoi(t.text); t.text == "" || t.kind != quotedToken && err != nil {
		return nil, t.errorf("expected the name of %s in quotation marks, as in %s", q.what, q.example)
	}
	p.at++
	return &node{kind: quotedNode, place: t.place, name: t.text}, nil
}
