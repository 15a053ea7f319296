package graph

import (
	"errors"
	"fmt"
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// gorgoniaLock guards gorgonia's differentiation and machines, which share
// state between graphs.
var gorgoniaLock sync.Mutex

var errCollision = errors.New("gorgonia merged two nodes with the same hash")

// saltTries bounds the attempts to avoid a collision of gorgonia's 32-bit hashes.
const saltTries = 64

// Gradient returns the derivative of a static number in each of the variables,
// with zeros for one that it does not use.
func Gradient(total Expr, variables []*Variable) []Expr {
	g := total.n.graph
	gradients := make([]Expr, len(variables))
	for i, v := range variables {
		gradients[i] = Expr{g.filled(g.Use(v).n.Shape, 0)}
	}
	if total.n.Shape != scalarShape {
		g.fail("gradient: the shape %s is not a number; integrate first", describe(total.n.Shape))
	}
	if g.err != nil {
		return gradients
	}
	gorgoniaLock.Lock()
	defer gorgoniaLock.Unlock()
	err := errCollision
	for salt := uint32(1); salt <= saltTries && errors.Is(err, errCollision); salt++ {
		err = backpropagate(total.n, variables, gradients, salt)
	}
	if err != nil {
		g.fail("gradient: %w", err)
	}
	return gradients
}

// backpropagate works on a copy, because gorgonia differentiates a graph
// correctly only once.
func backpropagate(total *node, variables []*Variable, gradients []Expr, salt uint32) error {
	work := newGraph(salt)
	root := work.rebuild(total, map[*node]*node{})
	pass := &backwardPass{graph: work, active: map[*node]bool{}, sums: map[*node]*node{}}
	for _, v := range variables {
		pass.active[work.Use(v).n] = true
	}
	var used []*node
	for _, n := range reachable(nil, root) {
		if pass.active[n] {
			used = append(used, n)
		}
		for _, a := range n.args {
			pass.active[n] = pass.active[n] || pass.active[a]
		}
	}
	if len(used) == 0 {
		return nil
	}
	cost := work.twinOf(root, func(n *node) bool { return !pass.active[n] })
	var twins gorgonia.Nodes
	for _, n := range used {
		twins = append(twins, n.twin)
	}
	work.mirror.pass = pass
	pass.sums[root] = work.scalar(1)
	results, err := gorgonia.Backpropagate(gorgonia.Nodes{cost}, gorgonia.Nodes{work.twinOf(work.scalar(1), nil)}, twins)
	if pass.collided {
		return errCollision
	}
	if err != nil {
		return fmt.Errorf("gorgonia: %w", err)
	}
	byVariable, copied := map[*Variable]*node{}, map[*node]*node{}
	for i, n := range used {
		byVariable[n.variable] = total.graph.rebuild(pass.adjoint(n, results[i]), copied)
	}
	if pass.collided {
		return errCollision
	}
	for i, v := range variables {
		if n := byVariable[v]; n != nil {
			gradients[i] = Expr{n}
		}
	}
	return work.err
}

// backwardPass is the state that the operations share during one Backpropagate.
type backwardPass struct {
	graph  *Graph
	active map[*node]bool
	// sums holds what the shares handed to gorgonia must add up to.
	sums     map[*node]*node
	collided bool
}

// adjoint reads the sum that gorgonia made for n from its stock additions.
func (p *backwardPass) adjoint(n *node, sum *gorgonia.Node) *node {
	adjoint := p.graph.adopt(sum)
	p.collided = p.collided || adjoint != p.sums[n]
	return adjoint
}

func (p *backwardPass) shares(n *node, sum *gorgonia.Node) gorgonia.Nodes {
	adjoint := p.adjoint(n, sum)
	shares := make(gorgonia.Nodes, len(n.args))
	for i, a := range n.args {
		if !p.active[a] {
			continue
		}
		share := p.graph.pullBack(n, adjoint, i)
		// Gorgonia only adds shares up, and need not see what they are made of.
		shares[i] = p.graph.twinOf(share, func(*node) bool { return true })
		if earlier := p.sums[a]; earlier != nil {
			share = p.graph.binary(ir.Add, earlier, share)
		}
		p.sums[a] = share
	}
	return shares
}
