package volrisk

// #include "shims.h"
import "C"

import (
	"runtime/cgo"
	"sync"
)

// Progress hears how much of a long call is done. It is called from any goroutine, one at a time, and
// last with done equal to total. It must not use the engine that is at work. If it panics, it is not
// called again, and the panic goes on in the caller once the work has ended.
type Progress func(done, total int)

type progressState struct {
	lock        sync.Mutex
	report      Progress
	done, total int
	panicked    any
}

// during makes a call whose shim takes the token that leads volriskProgress here: 0 for no Progress.
func (p Progress) during(total C.size_t, call func(token C.uintptr_t)) {
	if p == nil {
		call(0)
		return
	}
	state := &progressState{report: p, total: int(total)}
	handle := cgo.NewHandle(state)
	defer handle.Delete()
	call(C.uintptr_t(handle))
	if state.panicked != nil {
		panic(state.panicked)
	}
}

//export volriskProgress
func volriskProgress(token C.uintptr_t, steps C.size_t) {
	state := cgo.Handle(token).Value().(*progressState)
	state.lock.Lock()
	defer state.lock.Unlock()
	if state.panicked != nil {
		return
	}
	// A panic that crossed the library would free a workspace that other goroutines still write to.
	defer func() { state.panicked = recover() }()
	state.done += int(steps)
	state.report(state.done, state.total)
}
