package pool

import "testing"

func TestCasesShareOutTheDevices(t *testing.T) {
	for name, c := range map[string]struct {
		busy          []int
		queue         []string
		crowds        bool
		place, device int
	}{
		"the first that is free":          {[]int{0, noDevice, 2}, []string{"gpu"}, false, 0, 1},
		"none is free":                    {[]int{0, 1, 2}, []string{"gpu"}, false, -1, noDevice},
		"another case goes ahead":         {[]int{0, 1, 2}, []string{"gpu", "cpu"}, false, 1, noDevice},
		"with --jobs, the least occupied": {[]int{0, 1, 2, 0, 1}, []string{"gpu", "cpu"}, true, 0, 2},
	} {
		s := &scheduler{Schedule: Schedule{Devices: Devices{3, map[string]bool{"gpu": true}}}, queue: c.queue, crowds: c.crowds}
		for _, device := range c.busy {
			s.running = append(s.running, &job{device: device})
		}
		if place, device := s.next(); place != c.place || device != c.device {
			t.Errorf("%s: case %d starts on device %d, want %d on %d", name, place, device, c.place, c.device)
		}
	}
}
