package quadrature_test

import (
	"fmt"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

func ExampleGauss() {
	disc, _ := domain.Ball([]float64{0, 0}, 1)
	rule, _ := quadrature.Gauss(disc, quadrature.GaussOptions{Divisions: []int{4, 4}})

	points, sum := quadrature.Collect(rule.Interior, 2, false), 0.0
	for i, weight := range points.Weight {
		x := points.At(i)
		sum += weight * 4 * x[0] * x[0]
	}
	fmt.Printf("%.7f\n", sum)
	// Output: 3.1415927
}
