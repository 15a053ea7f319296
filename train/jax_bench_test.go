package train_test

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

var (
	python      = flag.String("python", "python3", "a Python that has JAX, for BenchmarkBesideJAX")
	pointCounts = flag.String("points", "11000,1000000", "the numbers of points for BenchmarkBesideJAX, an eleventh of them on the boundary")
)

// BenchmarkBesideJAX times the workloads on the OpenCL device, and then in JAX.
func BenchmarkBesideJAX(b *testing.B) {
	device, err := graph.OpenCL.Device()
	if err != nil {
		b.Skip(err)
	}
	for count := range strings.SplitSeq(*pointCounts, ",") {
		points, err := strconv.Atoi(count)
		if err != nil {
			b.Fatal(err)
		}
		for _, w := range workloads() {
			w.engine, w.points = graph.OpenCL, points-points/11
			b.Run(w.name+"/"+count, func(b *testing.B) {
				ours := w.median(b)
				if b.N == 1 { // only the trial that precedes the run
					return
				}
				peer := exec.CommandContext(b.Context(), *python, "testdata/jax_step.py", w.name, strconv.Itoa(w.points), strconv.Itoa(w.points/10), strconv.Itoa(b.N))
				peer.Stderr = os.Stderr
				var theirs struct {
					Device       string
					Milliseconds float64
				}
				printed, err := peer.Output()
				if err == nil {
					err = json.Unmarshal(printed, &theirs)
				}
				if err != nil {
					b.Fatalf("ritz took %.3g ms on %s, and JAX failed: %v", ours, device, err)
				}
				b.Logf("ritz on %s, JAX on %s", device, theirs.Device)
				b.ReportMetric(theirs.Milliseconds, "jax-ms")
				b.ReportMetric(theirs.Milliseconds/ours, "speed-up")
			})
		}
	}
}
