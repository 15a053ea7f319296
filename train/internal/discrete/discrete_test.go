package discrete_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/optim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Half the integral of u^2, for Gaussians far from the ends, has their overlaps as its Hessian.
func TestALossOfGaussiansHasItsClosedForm(t *testing.T) {
	t.Parallel()
	centers, x := [][]float64{{-0.5}, {0}, {1}}, []float64{1, -2, 0.5}
	overlaps := mat.NewDense(3, 3, nil)
	overlaps.Apply(func(i, j int, _ float64) float64 {
		gap := centers[i][0] - centers[j][0]
		return math.Sqrt(math.Pi/2) * math.Exp(-gap*gap/2)
	}, overlaps)
	at, slope := mat.NewVecDense(3, x), mat.NewVecDense(3, nil)
	slope.MulVec(overlaps, at)

	half := losses.Integral{Density: func(p losses.Point) graph.Expr { return graph.Mul(p.X.Graph().Scalar(0.5), graph.Square(p.U)) }}
	loss := must(losses.Custom(losses.Problem{Domain: must(domain.Box([]float64{-5}, []float64{5}))}, []losses.Integral{half}, nil))
	model := must(models.NewFlat(must(models.ParseKernel("gaussian", 0, 1)), centers, 1))
	variables := must(objective.Trainable(loss, model, nil))
	p := must(discrete.New(t.Context(), loss, model, variables, rules.New(loss, model, nil, rules.Settings{}), graph.Compiled))
	p.Level = 3

	f, quadratic := p.On(must(p.Points(p.Level))).(optim.Quadratic)
	if !quadratic {
		t.Fatal("the loss is not known to be quadratic")
	}
	const limit = 1e-7
	e := must(f.Evaluate(x))
	if want := mat.Dot(at, slope) / 2; !(math.Abs(e.Loss-want) < limit) || !mat.EqualApprox(mat.NewVecDense(3, e.Gradient), slope, limit) {
		t.Errorf("the loss is %v with the gradient %v, want %v and %v", e.Loss, e.Gradient, want, slope.RawVector().Data)
	}
	product := make([]float64, 3)
	if err := f.HessianProduct(product, x); err != nil || !mat.EqualApprox(mat.NewVecDense(3, product), slope, limit) {
		t.Errorf("the Hessian's product is %v (%v), want %v", product, err, slope.RawVector().Data)
	}
	if metric := must(p.Metric()); !mat.EqualApprox(metric, overlaps, 1e-4) { // on coarser points
		t.Errorf("the metric is\n%v\nwant\n%v", mat.Formatted(metric), mat.Formatted(overlaps))
	}
}
