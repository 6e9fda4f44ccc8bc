package volrisk

// #include "shims.h"
import "C"

import (
	"math"
	"unsafe"
)

// block is C memory. The library keeps pointers in handles and workspaces, so Go's will not do.
type block struct {
	start unsafe.Pointer
	size  C.size_t
}

func allocate(size C.size_t) (block, error) {
	start := C.allocate(size)
	if start == nil {
		return block{}, refusal(ErrLimitExceeded, "there is not enough memory", int(size))
	}
	return block{start, size}, nil
}

func (b *block) free() {
	C.free(b.start)
	*b = block{}
}

// withWorkspace makes a call that needs size bytes, unless status holds a refusal already.
func withWorkspace(size C.size_t, status *C.vr_error, call func(work block)) error {
	if status.status != C.VR_OK {
		return failure(status)
	}
	work, err := allocate(size)
	if err != nil {
		return err
	}
	defer work.free()
	call(work)
	return failure(status)
}

// place is withWorkspace for a handle's memory, which is kept if the call succeeds.
func place(size C.size_t, status *C.vr_error, call func(memory block) error) (block, error) {
	if status.status != C.VR_OK {
		return block{}, failure(status)
	}
	memory, err := allocate(size)
	if err != nil {
		return block{}, err
	}
	if err = call(memory); err != nil {
		memory.free()
	}
	return memory, err
}

// keeper holds copies in C memory, for pointers that lie too deep in a struct for cgo's rules.
type keeper struct {
	blocks []block
	err    error
}

func keep[T any](k *keeper, values []T) *T {
	var each T
	memory, err := allocate(length(values) * C.size_t(unsafe.Sizeof(each)))
	if err != nil {
		k.err = err
		return nil
	}
	k.blocks = append(k.blocks, memory)
	copy(unsafe.Slice((*T)(memory.start), len(values)), values)
	return (*T)(memory.start)
}

func (k *keeper) free() {
	for index := range k.blocks {
		k.blocks[index].free()
	}
}

func first[T any](values []T) *T {
	if len(values) == 0 {
		return nil
	}
	return &values[0]
}

func doubles(values []float64) *C.double { return (*C.double)(first(values)) }

// newVector refuses a length that make would panic on.
func newVector(length int) ([]float64, error) {
	if length < 0 || length > C.VR_MAX_DAYS {
		return nil, refusal(ErrLimitExceeded, "a count is negative or too large", -1)
	}
	return make([]float64, length), nil
}

func octets(values []byte) *C.uint8_t { return (*C.uint8_t)(first(values)) }

// copied is doubles for a pointer inside a struct, which shims.h explains.
func copied(values []float64) *C.double { return doubles(append([]float64(nil), values...)) }

func length[T any](values []T) C.size_t { return C.size_t(len(values)) }

// count keeps a negative or huge number out of range, where a conversion might wrap it back in.
func count(value int) C.uint32_t {
	if uint64(value) > math.MaxUint32 {
		return math.MaxUint32
	}
	return C.uint32_t(value)
}

func flag(value bool) C.uint32_t {
	if value {
		return 1
	}
	return 0
}

// ifSet is nil unless the flag is set.
func ifSet[T any](flag C.uint32_t, value T) *T {
	if flag == 0 {
		return nil
	}
	return &value
}
