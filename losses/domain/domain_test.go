package domain_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
)

type point = []float64

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func box(corners ...float64) domain.Domain {
	return must(domain.Box(corners[:len(corners)/2], corners[len(corners)/2:]))
}

func ball(radius float64, center ...float64) domain.Domain { return must(domain.Ball(center, radius)) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

// samples returns a domain of each kind in up to three dimensions.
func samples() map[string]domain.Domain {
	return map[string]domain.Domain{
		"interval":   box(1, 3),
		"intervals":  must(domain.Union(box(0, 1), box(2, 4))),
		"rectangle":  box(0, 0, 2e-3, 1e-3),
		"brick":      box(0, 0, 0, 1, 2, 3),
		"disc":       ball(1, 1e6, 0),
		"ball":       ball(1, 0, 0, 0),
		"sector":     must(domain.Sector(1.5, 1)),
		"polygon":    must(domain.Polygon([]point{{0, 0}, {4, 0}, {0, 3}}, []point{{0.5, 0.5}, {1.5, 0.5}, {1, 1}})),
		"difference": must(domain.Difference(box(-2, -2, 2, 2), must(domain.Named(ball(0.5, 0, 0), "hole")))),
		"cavity":     must(domain.Difference(box(-1, -1, -1, 1, 1, 1), ball(0.8, 0.5, 0, 0))),
		"extrusion":  must(domain.Extrude(ball(1, 0, 0), point{2}, point{3})),
		"plate":      must(readMesh("plate-curved")),
		"rod":        must(readMesh("rod-curved")),
	}
}

func TestWrongArguments(t *testing.T) {
	failure := func(_ domain.Domain, err error) error { return err }
	square := []point{{0, 0}, {9, 0}, {9, 9}, {0, 9}}
	hole := func(x, size float64) []point { return []point{{x, x}, {x + size, x}, {x, x + size}} }
	for want, err := range map[string]error{
		"max: the box is empty: along axis 2":  failure(domain.Box(point{0, 0}, point{1, 0})),
		"max: it has 1 coordinates":            failure(domain.Box(point{0, 0}, point{1})),
		"min: the dimension":                   failure(domain.Box(nil, nil)),
		"center: the dimension":                failure(domain.Ball(make(point, 1001), 1)),
		"min: coordinate 1 is NaN":             failure(domain.Box(point{math.NaN()}, point{1})),
		"max: coordinate 1 is +Inf":            failure(domain.Box(point{0}, point{math.Inf(1)})),
		"too thin":                             failure(domain.Box(point{1e15}, point{1e15 + 1})),
		"max: in 200 dimensions the volume":    failure(domain.Box(make(point, 200), slices.Repeat(point{1e-3}, 200))),
		"radius: it is -1":                     failure(domain.Ball(point{0, 0}, -1)),
		"radius: it is NaN":                    failure(domain.Sector(math.NaN(), 1)),
		"radians":                              failure(domain.Sector(1, 270)),
		"vertices: a polygon needs at least 3": failure(domain.Polygon([]point{{0, 0}, {1, 0}, {0, 0}})),
		"vertices: vertex 2 must be two":       failure(domain.Polygon([]point{{0, 0}, {1}, {0, 1}})),
		"at (0.5, 0.5), where the edge from vertex 1 to 2 meets the edge from vertex 3 to 4": failure(domain.Polygon([]point{{0, 0}, {1, 1}, {1, 0}, {0, 1}})),
		"vertices: the polygon crosses or touches":                                           failure(domain.Polygon([]point{{0, 0}, {1, 1}, {2, 2}})),
		"holes: hole 1: it lies outside":                                                     failure(domain.Polygon(square, hole(10, 1))),
		"holes: hole 2: it lies inside hole 1":                                               failure(domain.Polygon(square, hole(1, 6), hole(2, 1))),
		"meets the outline":                                                                  failure(domain.Polygon(square, hole(8, 2))),
		"meets hole 1":                                                                       failure(domain.Polygon(square, hole(1, 3), hole(2, 3))),
		"at most 100000 vertices":                                                            failure(domain.Polygon(make([]point, 100_001))),
		"of: the union has no shapes":                                                        failure(domain.Union()),
		"of: shape 2 has 3 dimensions":                                                       failure(domain.Union(ball(1, 0, 0), ball(1, 0, 0, 0))),
		"of: the intersection is empty":                                                      failure(domain.Intersection(box(0, 0, 1, 1), box(1, 0, 2, 1))),
		"do not overlap":                                                                     failure(domain.Intersection(ball(1, 0, 0, 0), ball(1, 1.5, 1.5, 0))),
		"of: the difference is empty":                                                        failure(domain.Difference(ball(1, 0, 0), ball(1, 0, 0))),
		"cover the first":                                                                    failure(domain.Difference(ball(1, 0, 0, 0, 0), ball(2, 0, 0, 0, 0))),
		"cannot be combined":                                                                 failure(domain.Union(must(readMesh("rod-41")), ball(1, 0, 0, 0))),
		"name: a name":                                                                       failure(domain.Named(box(0, 1), " ")),
	} {
		wantError(t, err, want)
		if argument := new(domain.ArgumentError); !errors.As(err, &argument) {
			t.Errorf("%v is no ArgumentError", err)
		}
	}
}

func TestContainsIsClosed(t *testing.T) {
	notch := must(domain.Difference(box(0, 0, 0, 3, 2, 1), box(1, 1, 0, 2, 2, 1)))
	for _, c := range []struct {
		domain  domain.Domain
		in, out []point
	}{
		{box(0, 0, 0.3, 1e-6), []point{{0.1 + 0.2, 0}, {0, 1e-6}}, []point{{0.3001, 0}, {0.1, 1.0001e-6}, {0.1}, {math.NaN(), 0}}},
		{ball(1, 1e6, 1e6), []point{{1e6 + 0.6, 1e6 - 0.8}, {1e6 + 1, 1e6}}, []point{{1e6 + 0.6, 1e6 + 0.80001}, {math.Inf(1), 0}, {1e6, math.NaN()}}},
		{must(domain.Sector(1, 1.5*math.Pi)), []point{{0, 0}, {0, -1}, {0.5, 0}, {0, 0.5}, {0, -0.5}}, []point{{1e-6, -0.5}, {0.5, -1e-6}}},
		{must(domain.Difference(box(0, 0, 3, 2), box(1, 1, 2, 2))), []point{{1, 2}, {1.5, 1}, {1, 0.5}}, []point{{1.5, 2}, {1.5, 1.5}}},
		{notch, []point{{1, 2, 1}, {1.5, 1, 0}, {3, 2, 1}}, []point{{1.5, 2, 0.5}, {1.5, 1.5, 1}, {0, 0, math.NaN()}}},
		{must(domain.Union(box(0, 0, 0, 1, 1, 1), box(1, 0, 0, 2, 1, 1))), []point{{1, 0.5, 0.5}}, []point{{1, 1.001, 0.5}}},
		{must(readMesh("rod-curved")), []point{{1, 0, 0}, {0, 0, 1}, {0, 0.99, 0.5}}, []point{{0, 0, 1.0001}, {0.72, 0.72, 0.5}}},
	} {
		for i, x := range append(c.in, c.out...) {
			if got := c.domain.Contains(x); got != (i < len(c.in)) {
				t.Errorf("Contains(%v) = %t", x, got)
			}
		}
	}
}

func TestBoundsAreTight(t *testing.T) {
	for d, want := range map[domain.Domain]point{
		must(domain.Sector(2, math.Pi/6)):                                       {0, 0, 2, 1},
		must(domain.Intersection(ball(5, -3, 0), ball(5, 3, 0))):                {-2, -4, 2, 4},
		must(domain.Intersection(ball(1, 0, 0), box(0.6, -1e9, 1e9, 1e9))):      {0.6, -0.8, 1, 0.8},
		must(domain.Difference(box(0, 0, 2, 1), box(1, -1, 3, 2))):              {0, 0, 1, 1},
		must(domain.Intersection(ball(5, -3, 0, 0), ball(5, 3, 0, 0))):          {-2, -4, -4, 2, 4, 4},
		must(domain.Difference(ball(1, 0, 0, 0), box(-2, -2, -2, 2, 2, 0.6))):   {-0.8, -0.8, 0.6, 0.8, 0.8, 1},
		must(domain.Intersection(ball(5, -1.8, -2.4, 0), ball(5, 1.8, 2.4, 0))): {-3.2, -2.6, -4, 3.2, 2.6, 4},
	} {
		lower, upper := d.Bounds()
		if got := slices.Concat(lower, upper); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("the bounds are %v, want %v", got, want)
		}
	}
}

func TestParts(t *testing.T) {
	all := samples()
	for name, want := range map[string]string{
		"interval": "left right", "rectangle": "left right bottom top", "brick": "x1min x1max x2min x2max x3min x3max",
		"sector": "arc start end", "polygon": "outer holes hole1", "difference": "hole left right bottom top", "extrusion": "circle",
	} {
		if got := strings.Join(all[name].Parts(), " "); got != want {
			t.Errorf("the parts of the %s are %q, want %q", name, got, want)
		}
	}
	_, err := all["rectangle"].Patches("Rigth")
	wantError(t, err, `no part "Rigth" (did you mean "right"?); its parts are left, right, bottom, top`)
	_, err = must(domain.Union(box(0, 0, 3, 3), must(domain.Named(ball(1, 1.5, 1.5), "core")))).Patches("core")
	wantError(t, err, "none of it is left on the boundary of the union")
	_, err = all["plate"].Patches("Steel")
	wantError(t, err, "group of surfaces, and parts are groups of curves")
	_, err = must(readMesh("apart-squares")).Patches("left")
	wantError(t, err, "no named parts")
}

func TestEncodeAndDecode(t *testing.T) {
	for name, d := range samples() {
		data := must(domain.Encode(d))
		again := must(domain.Decode(data))
		volume, boundary := domain.Measure(d)
		if v, b := domain.Measure(again); v != volume || b != boundary || string(must(domain.Encode(again))) != string(data) {
			t.Errorf("the %s changes when stored", name)
		}
		for _, part := range d.Parts() {
			if !slices.Equal(must(d.Patches(part)), must(again.Patches(part))) {
				t.Errorf("part %s of the %s changes when stored", part, name)
			}
		}
	}
	for data, want := range map[string]string{
		`{"version":1,"shape":"box"`:                                                  "damaged",
		`{"version":2,"shape":"box","min":[0],"max":[1]}`:                             "format version 2",
		`{"version":1,"shape":"box","min":[0],"max":[0]}`:                             "empty",
		`{"version":1,"shape":"named"}`:                                               "incomplete",
		`{"version":1,"shape":"mesh","mesh":{"blocks":[{"type":2,"nodes":[0,1,2]}]}}`: "uses node 0 of 0",
	} {
		_, err := domain.Decode([]byte(data))
		wantError(t, err, want)
	}
}

func FuzzDecode(f *testing.F) {
	for name, d := range samples() {
		if name != "plate" && name != "rod" {
			f.Add(must(domain.Encode(d)))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if d, err := domain.Decode(data); err == nil {
			checkUsable(t, d)
		}
	})
}

// checkUsable exercises a domain that was accepted.
func checkUsable(t *testing.T, d domain.Domain) {
	if volume, boundary := domain.Measure(d); !(volume > 0 && boundary > 0) || math.IsInf(volume+boundary, 0) {
		t.Fatalf("the measures are %g and %g", volume, boundary)
	}
	if centers := domain.GridCenters(d, 5); len(centers) == 0 {
		t.Fatal("there are no centres")
	}
}

func BenchmarkContains(b *testing.B) {
	for name, d := range samples() {
		lower, upper := d.Bounds()
		x := make(point, d.Dim())
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				for k := range x {
					x[k] = lower[k] + (upper[k]-lower[k])*float64(i*(17+14*k)%(101+k))/float64(100+k)
				}
				d.Contains(x)
			}
		})
	}
}
