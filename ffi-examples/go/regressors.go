package volrisk

// #include "shims.h"
import "C"

import (
	"math/bits"
	"unsafe"
)

// Regressors is a set of them: 1<<j stands for regressor j. They are the last columns of every table
// of returns, and a row's values enter that same period.
type Regressors uint32

// assetsIn counts the columns that are not regressors.
func (s Spec) assetsIn(returns Matrix) int {
	specs, used := s.Assets, Regressors(0)
	if len(specs) == 0 {
		specs = []AssetSpec{s.Asset}
	}
	for _, spec := range specs {
		used |= spec.MeanRegressors | spec.VarianceRegressors
	}
	if assets := returns.Columns - bits.Len32(uint32(used)); assets > 0 {
		return assets
	}
	return 0
}

// SetRegressors gives the next period's values. After a fit or an update, a model with regressors
// refuses queries and updates until it has them.
func (e *Engine) SetRegressors(next []float64) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	C.vr_engine_set_regressors(e.handle, doubles(next), length(next), &status)
	return failure(&status)
}

// UpdateWithRegressors is Update and SetRegressors in one call, which does both or neither.
func (e *Engine) UpdateWithRegressors(returns, next []float64) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	out := C.engine_update_with_regressors(unsafe.Pointer(e.handle), doubles(returns), length(returns), doubles(next), length(next))
	return failure(&out.error)
}
