package local

import (
	"runtime/debug"
	"sync"
)

const (
	// Go lets the heap double between collections. From this share of the budget on, that would exceed it.
	crowdedShare = 0.2
	// tightGrowth is the percentage by which the heap may then grow. A collection is cheap, since
	// matrices hold no pointers.
	tightGrowth = 10
)

// collector counts the stages in this process that have tightened the garbage collector.
var collector struct {
	sync.Mutex
	stages, usual int
}

// keepToBudget makes garbage be collected early while the mesh is large, until release is called.
func (s *Space) keepToBudget() (release func()) {
	if float64(s.mesh.Bytes(s.kindOfMatrix())) < crowdedShare*float64(s.Memory) {
		return func() {}
	}
	collector.Lock()
	defer collector.Unlock()
	if collector.stages++; collector.stages == 1 {
		if collector.usual = debug.SetGCPercent(tightGrowth); collector.usual < tightGrowth { // the user has chosen
			debug.SetGCPercent(collector.usual)
		}
	}
	return func() {
		collector.Lock()
		defer collector.Unlock()
		if collector.stages--; collector.stages == 0 {
			debug.SetGCPercent(collector.usual)
		}
	}
}
