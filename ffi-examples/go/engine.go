package volrisk

// #include "shims.h"
import "C"

import (
	"sync"
	"unsafe"
)

// Engine is a model that runs live. It keeps no history. Queries run in parallel, and an update
// waits for them. The updates and Risk do not allocate.
type Engine struct {
	lock   sync.RWMutex
	handle *C.vr_engine
	memory block
	assets int
}

// Assets is the number of assets.
func (e *Engine) Assets() int { return e.assets }

// Update takes in one period's returns.
func (e *Engine) Update(returns []float64) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	out := C.engine_update(unsafe.Pointer(e.handle), doubles(returns), length(returns))
	return failure(&out.error)
}

// UpdatePrices takes in one period's closing prices, after SetPrices.
func (e *Engine) UpdatePrices(prices []float64) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	out := C.engine_update_prices(unsafe.Pointer(e.handle), doubles(prices), length(prices))
	return failure(&out.error)
}

func flags(values []bool) *C.uint8_t { return (*C.uint8_t)(unsafe.Pointer(first(values))) }

// UpdateWithMissing is Update where the flagged assets had no return, as in a halt. Their entries are
// ignored, and they advance by their expectation.
func (e *Engine) UpdateWithMissing(returns []float64, missing []bool) error {
	if missing == nil {
		return e.Update(returns)
	}
	err := checkLength(missing, len(returns), "missing")
	if err != nil {
		return err
	}
	e.lock.Lock()
	defer e.lock.Unlock()
	out := C.engine_update_with_missing(unsafe.Pointer(e.handle), doubles(returns), flags(missing), length(returns))
	return failure(&out.error)
}

// UpdatePricesWithMissing is UpdatePrices where the flagged assets keep their last prices.
func (e *Engine) UpdatePricesWithMissing(prices []float64, missing []bool) error {
	if missing == nil {
		return e.UpdatePrices(prices)
	}
	err := checkLength(missing, len(prices), "missing")
	if err != nil {
		return err
	}
	e.lock.Lock()
	defer e.lock.Unlock()
	out := C.engine_update_prices_with_missing(unsafe.Pointer(e.handle), doubles(prices), flags(missing), length(prices))
	return failure(&out.error)
}

// SetLevels flags the assets that are levels, such as yields: a return is a plain difference, and a
// "price" may have any sign. It forgets the last prices.
func (e *Engine) SetLevels(levels []bool) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_set_levels(e.handle, flags(levels), length(levels), &status)
	return failure(&status)
}

// Levels gives those flags.
func (e *Engine) Levels() ([]bool, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	levels := make([]bool, e.assets)
	C.vr_engine_levels(e.handle, flags(levels), length(levels), &status)
	return unlessRefused(levels, failure(&status))
}

// SetPrices records the last prices. A return is scale·ln(p₁/p₀), so scale is 100 for percent.
func (e *Engine) SetPrices(prices []float64, scale float64) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_set_prices(e.handle, doubles(prices), length(prices), C.double(scale), &status)
	return failure(&status)
}

// SetTail prepares queries at this level. Others must work out their quantile each time.
func (e *Engine) SetTail(tail Tail) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_set_tail(e.handle, C.double(tail.Level), C.uint32_t(tail.Side), &status)
	return failure(&status)
}

// SetKeepGaps says whether tables of returns may have NaN for a missing one. A fit's engine follows its
// Spec, and a restored one refuses NaN.
func (e *Engine) SetKeepGaps(keep bool) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_set_keep_gaps(e.handle, flag(keep), &status)
	return failure(&status)
}

// Rewind goes back to before the first day of the sample, to Filter it again.
func (e *Engine) Rewind() error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_rewind(e.handle, &status)
	return failure(&status)
}

// Only one goroutine at a time holds two engines' or fits' locks, so they cannot deadlock.
var twoHandles sync.Mutex

// Replace takes over the model and state of a refit with the same assets and lags. Bring it up to
// date first.
func (e *Engine) Replace(refit *Engine) error {
	twoHandles.Lock()
	defer twoHandles.Unlock()
	if refit != e {
		refit.lock.RLock()
		defer refit.lock.RUnlock()
	}
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_replace(e.handle, refit.handle, &status)
	return failure(&status)
}

// Copy makes an independent engine.
func (e *Engine) Copy() (*Engine, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	return copyEngine(e.handle)
}

func copyEngine(source *C.vr_engine) (*Engine, error) {
	var status C.vr_error
	var size C.size_t
	info := C.vr_engine_info{size: C.sizeof_vr_engine_info}
	C.vr_engine_describe(source, &info, &status)
	C.vr_engine_copy_size(source, &size, &status)
	return makeEngine(size, int(info.assets), &status, func(memory block, handle **C.vr_engine) error {
		C.vr_engine_copy(source, memory.start, memory.size, handle, &status)
		return failure(&status)
	})
}

// Save gives a snapshot, the same on every platform. The metadata, which may be nil, is kept as it is.
func (e *Engine) Save(metadata []byte) ([]byte, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	C.vr_engine_save_size(e.handle, length(metadata), &size, &status)
	if status.status != C.VR_OK {
		return nil, failure(&status)
	}
	snapshot := make([]byte, size)
	C.engine_save(e.handle, octets(metadata), length(metadata), octets(snapshot), size, &status)
	return snapshot, failure(&status)
}

func describeSnapshot(snapshot []byte, status *C.vr_error) C.vr_snapshot_info {
	info := C.vr_snapshot_info{size: C.sizeof_vr_snapshot_info}
	C.snapshot_describe(octets(snapshot), length(snapshot), &info, status)
	return info
}

// Restore makes an engine that goes on, bit for bit, as the saved one would have.
func Restore(snapshot []byte) (*Engine, error) {
	var status C.vr_error
	info := describeSnapshot(snapshot, &status)
	return makeEngine(info.engine_size, int(info.assets), &status, func(memory block, handle **C.vr_engine) error {
		C.engine_restore(octets(snapshot), length(snapshot), memory.start, memory.size, handle, &status)
		return failure(&status)
	})
}

// SnapshotInfo is what a snapshot holds.
type SnapshotInfo struct {
	Version    int // Of its format.
	Length     int // In bytes. Later ones are ignored.
	Assets     int
	EngineSize int // The bytes of its engine.
}

// DescribeSnapshot checks the whole of a snapshot, and describes it.
func DescribeSnapshot(snapshot []byte) (SnapshotInfo, error) {
	var status C.vr_error
	info := describeSnapshot(snapshot, &status)
	return SnapshotInfo{int(info.version), int(info.length), int(info.assets), int(info.engine_size)}, failure(&status)
}

// SnapshotMetadata checks a snapshot, and gives the part of it that was passed to Save.
func SnapshotMetadata(snapshot []byte) ([]byte, error) {
	var status C.vr_error
	info := describeSnapshot(snapshot, &status)
	return snapshot[info.metadata_offset:][:info.metadata_length:info.metadata_length], failure(&status)
}

// Close frees the engine. It may be called again.
func (e *Engine) Close() error {
	e.lock.Lock()
	defer e.lock.Unlock()
	e.handle = nil
	e.memory.free()
	return nil
}
