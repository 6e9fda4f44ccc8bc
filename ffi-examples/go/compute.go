package volrisk

// #include "shims.h"
import "C"

import (
	"sync"
	"unsafe"
)

// Compute is what a long call may use. The zero value is the fastest instructions on one goroutine.
type Compute struct {
	// Workers is how many goroutines share the work. Results never depend on it.
	Workers int
	// Portable makes fits give the same bits on every platform, at some cost in speed.
	Portable bool
}

func (c Compute) raw() *C.vr_compute {
	raw := new(C.vr_compute)
	C.vr_compute_defaults(raw, C.sizeof_vr_compute)
	if c.Portable {
		raw.instructions = C.VR_INSTRUCTIONS_PORTABLE
	}
	if c.Workers > 1 {
		raw.workers, raw.parallel_for = count(c.Workers), C.vr_parallel_for(C.volriskParallelFor)
	}
	return raw
}

//export volriskParallelFor
func volriskParallelFor(_ unsafe.Pointer, tasks C.size_t, task C.vr_task, context unsafe.Pointer) {
	var group sync.WaitGroup
	group.Add(int(tasks))
	for index := C.size_t(0); index < tasks; index++ {
		go func(index C.size_t) {
			defer group.Done()
			C.run_task(task, context, index)
		}(index)
	}
	group.Wait()
}
