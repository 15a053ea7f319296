package pool

import "slices"

// Devices are GPUs that some cases need.
type Devices struct {
	Count int
	// Cases holds the ids of those cases.
	Cases map[string]bool
}

const noDevice = -1

// next returns the place in the queue of the first case that can start, or -1, and the case's device.
func (s *scheduler) next() (place, device int) {
	if s.Devices.Count == 0 {
		return 0, noDevice
	}
	load := make([]int, s.Devices.Count)
	for _, j := range s.running {
		if j.device != noDevice {
			load[j.device]++
		}
	}
	least := slices.Min(load)
	place = slices.IndexFunc(s.queue, func(id string) bool { return least == 0 || s.crowds || !s.Devices.Cases[id] })
	if place < 0 || !s.Devices.Cases[s.queue[place]] {
		return place, noDevice
	}
	return place, slices.Index(load, least)
}
