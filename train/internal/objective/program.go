package objective

import "github.com/ritz-go/ritz/graph"

// Program computes expressions on points. Its results are valid until the next run.
type Program func([]graph.Source) ([][]float64, error)

// Lazily returns a program that is built and compiled on its first run.
func Lazily(engine graph.Engine, outputs func() []graph.Expr) Program {
	var program *graph.Program
	return func(sources []graph.Source) (results [][]float64, err error) {
		if program == nil {
			if program, err = graph.Compile(engine, outputs()...); err != nil {
				return nil, err
			}
		}
		return program.Run(sources...)
	}
}

// Compute runs expressions once.
func Compute(sources []graph.Source, outputs ...graph.Expr) ([][]float64, error) {
	return Lazily(graph.Compiled, func() []graph.Expr { return outputs })(sources)
}
