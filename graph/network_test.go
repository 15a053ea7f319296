package graph_test

import (
	"math"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph"
)

// stockNetwork has a batch of three points with two inputs, and as many hidden values as points.
type stockNetwork struct{ x, w, bias, row, out, gain node }

func newStockNetwork() stockNetwork {
	g, count := gorgonia.NewGraph(), 0.0
	leaf := func(name string, shape ...int) node {
		data := make([]float64, tensor.Shape(shape).TotalSize())
		for i := range data {
			count++
			data[i] = math.Sin(count * count)
		}
		value := tensor.New(tensor.WithShape(shape...), tensor.WithBacking(data))
		return gorgonia.NewTensor(g, tensor.Float64, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name), gorgonia.WithValue(value))
	}
	gain := gorgonia.NewScalar(g, tensor.Float64, gorgonia.WithName("gain"), gorgonia.WithValue(0.7))
	return stockNetwork{leaf("x", 3, 2), leaf("w", 2, 3), leaf("bias", 3), leaf("row", 1, 3), leaf("out", 3, 1), gain}
}

func (s stockNetwork) hidden() node { return must(gorgonia.Mul(s.x, s.w)) }

func TestNetworksComputeWhatGorgoniaDoes(t *testing.T) {
	for name, build := range map[string]func(s stockNetwork) node{
		"layers": func(s stockNetwork) node {
			h := must(gorgonia.Tanh(must(gorgonia.BroadcastAdd(s.hidden(), s.row, nil, []byte{0}))))
			return must(gorgonia.Mul(must(gorgonia.Mul(s.gain, h)), s.out))
		},
		"vectors": func(s stockNetwork) node {
			h := must(gorgonia.Rectify(must(gorgonia.BroadcastAdd(s.hidden(), s.bias, nil, []byte{0}))))
			return must(gorgonia.Mul(h, s.bias))
		},
		"columns": func(s stockNetwork) node {
			h := must(gorgonia.Mul(must(gorgonia.Transpose(s.w)), must(gorgonia.Transpose(s.x))))
			return must(gorgonia.Sum(must(gorgonia.Sin(must(gorgonia.BroadcastHadamardProd(h, s.out, nil, []byte{1})))), 0))
		},
		"features": func(s stockNetwork) node {
			h := must(gorgonia.Concat(1, s.hidden(), must(gorgonia.Cos(s.x))))
			return must(gorgonia.Add(must(gorgonia.Mean(h, 1)), must(gorgonia.Slice(s.x, nil, gorgonia.S(1)))))
		},
		"gates": func(s stockNetwork) node {
			return must(gorgonia.Sum(must(gorgonia.BroadcastHadamardProd(s.hidden(), must(gorgonia.Sum(s.x, 1)), nil, []byte{1})), 1))
		},
	} {
		s := newStockNetwork()
		output := build(s)
		network, err := graph.NewNetwork(s.x, output, s.w, s.bias, s.out, s.gain)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for _, v := range network.Parameters() { // as training would
			v.Data()[0] += 0.25
		}
		points := graph.Points(2, s.x.Value().Data().([]float64))
		got := must(must(graph.Compile(graph.Compiled, network.Value(graph.New().NewPointSet().Input(2)))).Run(points))[0]
		if err := gorgonia.NewTapeMachine(s.x.Graph()).RunAll(); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for i, want := range output.Value().Data().([]float64) {
			if !(math.Abs(got[i]-want) < 1e-14) {
				t.Errorf("%s: got %v, want %v", name, got, output.Value())
			}
		}
	}
}

func TestNetworksThatMixPointsAreRefused(t *testing.T) {
	for want, build := range map[string]func(s stockNetwork) node{
		"Σ[0]":     func(s stockNetwork) node { return must(gorgonia.Sum(s.hidden(), 0)) },
		"×":        func(s stockNetwork) node { return must(gorgonia.Mul(s.hidden(), s.hidden())) },
		"Softmax":  func(s stockNetwork) node { return must(gorgonia.SoftMax(s.hidden())) },
		"T[0:2":    func(s stockNetwork) node { return must(gorgonia.Slice(s.hidden(), gorgonia.S(0, 2))) },
		"+":        func(s stockNetwork) node { return must(gorgonia.Add(s.hidden(), must(gorgonia.Transpose(s.hidden())))) },
		"does not": func(s stockNetwork) node { return must(gorgonia.Sin(s.out)) },
	} {
		s := newStockNetwork()
		if _, err := graph.NewNetwork(s.x, build(s), s.w); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
