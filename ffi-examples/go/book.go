package volrisk

// #include "shims.h"
import "C"

import (
	"runtime"
	"sync"
	"unsafe"
)

// Direction is the side of an order.
type Direction uint32

const (
	Buy  Direction = C.VR_DIRECTION_BUY
	Sell Direction = C.VR_DIRECTION_SELL
)

// Book is a portfolio prepared so that checking an order takes constant time, without allocating.
// After each change of its engine it returns ErrStaleBook until it is refreshed.
type Book struct {
	lock   sync.RWMutex // Taken before the engine's.
	handle *C.vr_book
	memory block
	engine *Engine
}

// NewBook prepares weights, which may be amounts of money.
func (e *Engine) NewBook(weights []float64, tail Tail) (*Book, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	var handle *C.vr_book
	C.vr_book_size(C.size_t(e.assets), &size, &status)
	memory, err := place(size, &status, func(memory block) error {
		C.vr_book_create(e.handle, doubles(weights), length(weights), C.double(tail.Level), C.uint32_t(tail.Side),
			memory.start, memory.size, &handle, &status)
		return failure(&status)
	})
	if err != nil {
		return nil, err
	}
	book := &Book{handle: handle, memory: memory, engine: e}
	runtime.SetFinalizer(book, (*Book).Close)
	return book, nil
}

// Refresh prepares the same weights for the engine's present state.
func (b *Book) Refresh() error {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	out := C.book_refresh(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle))
	return failure(&out.error)
}

// Update is the engine's Update, then Refresh and Risk, with their bits, in one pass over the correlations.
func (b *Book) Update(returns []float64) (Risk, error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.engine.lock.Lock()
	defer b.engine.lock.Unlock()
	out := C.book_update(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle), doubles(returns), length(returns))
	return riskOf(out.risk), failure(&out.error)
}

// SetWeights prepares other weights.
func (b *Book) SetWeights(weights []float64) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	var status C.vr_error
	C.vr_book_set_weights(b.handle, b.engine.handle, doubles(weights), length(weights), &status)
	return failure(&status)
}

// Fill adds a filled order to the book.
func (b *Book) Fill(asset int, change float64) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	out := C.book_fill(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle), C.size_t(asset), C.double(change))
	return failure(&out.error)
}

// Weights are the book's, fills included.
func (b *Book) Weights() ([]float64, error) {
	b.lock.RLock()
	defer b.lock.RUnlock()
	var status C.vr_error
	weights := make([]float64, b.engine.assets)
	C.vr_book_weights(b.handle, doubles(weights), length(weights), &status)
	if status.status != C.VR_OK {
		return nil, failure(&status)
	}
	return weights, nil
}

// Risk is the book's as it stands.
func (b *Book) Risk() (Risk, error) { return b.RiskAfter(0, 0) }

// RiskAfter is the risk if change were added to one asset's weight.
func (b *Book) RiskAfter(asset int, change float64) (Risk, error) {
	b.lock.RLock()
	defer b.lock.RUnlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	out := C.book_risk_after(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle), C.size_t(asset), C.double(change))
	return riskOf(out.risk), failure(&out.error)
}

// LargestOrder is the size, never negative, of the largest order that leaves a measure within limit.
// It returns ErrInfeasible if the book is over the limit and no such order brings it back.
func (b *Book) LargestOrder(asset int, direction Direction, measure Measure, limit float64) (float64, error) {
	b.lock.RLock()
	defer b.lock.RUnlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	out := C.book_largest_order(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle), C.size_t(asset), C.uint32_t(direction), C.uint32_t(measure), C.double(limit))
	return float64(out.value), failure(&out.error)
}

// legs views a basket's assets as C's. A negative one becomes too large, and is refused.
func legs(assets []int, changes []float64) (*C.size_t, error) {
	if len(assets) != len(changes) {
		return nil, refusal(ErrShapeMismatch, "a basket needs a change for each of its assets", len(assets))
	}
	return (*C.size_t)(unsafe.Pointer(first(assets))), nil
}

// RiskAfterBasket is the risk if each change were added to the weight of the asset beside it, as for a
// hedge or a pair. Its cost is the square of the legs, whatever the size of the book.
func (b *Book) RiskAfterBasket(assets []int, changes []float64) (Risk, error) {
	indices, err := legs(assets, changes)
	if err != nil {
		return Risk{}, err
	}
	b.lock.RLock()
	defer b.lock.RUnlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	out := C.book_risk_after_basket(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle), indices, doubles(changes), length(changes))
	return riskOf(out.risk), failure(&out.error)
}

// LargestBasket is the largest multiple of that basket, as LargestOrder is the size of one order.
func (b *Book) LargestBasket(assets []int, changes []float64, measure Measure, limit float64) (float64, error) {
	indices, err := legs(assets, changes)
	if err != nil {
		return 0, err
	}
	b.lock.RLock()
	defer b.lock.RUnlock()
	b.engine.lock.RLock()
	defer b.engine.lock.RUnlock()
	out := C.book_largest_basket(unsafe.Pointer(b.handle), unsafe.Pointer(b.engine.handle), indices, doubles(changes), length(changes), C.uint32_t(measure), C.double(limit))
	return float64(out.value), failure(&out.error)
}

// Close frees the book. It may be called again.
func (b *Book) Close() error {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.handle = nil
	b.memory.free()
	return nil
}
