package domain_test

import (
	"fmt"

	"github.com/ritz-go/ritz/losses/domain"
)

func ExampleDifference() {
	plate, _ := domain.Box([]float64{-2, -2}, []float64{2, 2})
	disc, _ := domain.Ball([]float64{0, 0}, 0.5)
	hole, _ := domain.Named(disc, "hole")
	d, _ := domain.Difference(plate, hole)

	area, perimeter := domain.Measure(d)
	fmt.Printf("area %.6f, perimeter %.6f\n", area, perimeter)
	fmt.Println(d.Parts(), d.Contains([]float64{0, 0}))
	// Output:
	// area 15.214602, perimeter 19.141593
	// [hole left right bottom top] false
}
