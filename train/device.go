package train

import (
	"errors"
	"fmt"
)

// idleDevice refuses a device for a model whose work is in sparse matrices or tensor trains.
func idleDevice(kind ModelType) error {
	return badSetting("train.engine", "opencl trains global kernels and networks, and a %s model solves its own systems on the processor: leave the engine out", kind)
}

// openDevice fails before any work is done. Planning does not ask, since a cluster's login node may have no device.
func (r *run) openDevice() error {
	_, err := r.settings.Engine.Device()
	return err
}

// afterDeviceError saves the last good state.
func (r *run) afterDeviceError(err error) error {
	step, saveErr := r.saveLatest()
	if step > 0 {
		err = fmt.Errorf("%w; the checkpoint of step %d is kept", err, step)
	}
	return errors.Join(err, saveErr)
}
