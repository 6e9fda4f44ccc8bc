package volrisk

// #include "shims.h"
import "C"

import (
	"sync"
	"unsafe"
)

// Instructions are a set of vector instructions.
type Instructions uint32

const (
	FastestInstructions  Instructions = C.VR_INSTRUCTIONS_AUTO
	PortableInstructions Instructions = C.VR_INSTRUCTIONS_PORTABLE
	AVX2                 Instructions = C.VR_INSTRUCTIONS_AVX2
	AVX512               Instructions = C.VR_INSTRUCTIONS_AVX512
	NEON                 Instructions = C.VR_INSTRUCTIONS_NEON
)

// DetectInstructions says which are the fastest on this processor.
func DetectInstructions() Instructions { return Instructions(C.vr_instructions_detect()) }

// Available reports whether this processor and operating system can run them.
func (i Instructions) Available() bool { return C.vr_instructions_available(C.uint32_t(i)) != 0 }

// Compute is what a long call may use. The zero value is the fastest instructions on one goroutine.
type Compute struct {
	// Workers is how many goroutines share the work. Results never depend on it.
	Workers int
	// Portable makes fits give the same bits on every platform, at some cost in speed.
	Portable bool
	// Instructions are those to use, unless Portable is set.
	Instructions Instructions
}

func (c Compute) raw() *C.vr_compute {
	raw := new(C.vr_compute)
	C.vr_compute_defaults(raw, C.sizeof_vr_compute)
	raw.instructions = C.uint32_t(c.Instructions)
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
