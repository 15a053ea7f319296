package partition

import (
	_ "embed" // for Locate in Python
	"fmt"

	"github.com/ritz-go/ritz/graph"
)

//go:embed locate.py
var locateSource string

// NumPy adds the locator to generated source. It returns a Python function that takes an array with
// a column for each point, and returns their cells as Locate does.
func (l *Locator) NumPy(source *graph.NumPy) (function string, err error) {
	data, err := l.MarshalJSON()
	source.Add(locateSource)
	return fmt.Sprintf("_Locator(%s)", source.JSON(data)), err
}
