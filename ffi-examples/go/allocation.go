package volrisk

// #include "shims.h"
import "C"

import "math"

// Bounds limit each weight. A side is nil for no bound, one value for all assets, or one for each.
type Bounds struct {
	Lower, Upper []float64
}

// LongOnly forbids short positions.
func LongOnly() Bounds { return Bounds{Lower: []float64{0}} }

// Between gives every weight the same range.
func Between(lower, upper float64) Bounds { return Bounds{[]float64{lower}, []float64{upper}} }

func (b Bounds) raw(assets int) (C.vr_allocation_options, error) {
	side := func(values []float64, none float64, name string) (C.double, *C.double, error) {
		if len(values) == 1 {
			return C.double(values[0]), nil, nil
		}
		return C.double(none), copied(values), checkLength(values, assets, name)
	}
	var lowerErr, upperErr error
	raw := C.vr_allocation_options{size: C.sizeof_vr_allocation_options}
	raw.lower, raw.lower_bounds, lowerErr = side(b.Lower, math.Inf(-1), "Lower")
	raw.upper, raw.upper_bounds, upperErr = side(b.Upper, math.Inf(1), "Upper")
	return raw, firstError(lowerErr, upperErr)
}

// Search is where a search for weights starts and how long it may go on. The zero value is the default.
type Search struct {
	Start         []float64 // Such as yesterday's weights. They need not meet the bounds.
	MaxIterations int
}

// raw gives the options, and the weights that the call is to overwrite.
func (s Search) raw(bounds Bounds, assets int) (C.vr_allocation_options, []float64, error) {
	options, err := bounds.raw(assets)
	options.warm_start = flag(s.Start != nil)
	options.max_iterations = count(s.MaxIterations)
	weights, lengthErr := newVector(assets)
	copy(weights, s.Start)
	return options, weights, firstError(err, lengthErr, checkLength(s.Start, assets, "Start"))
}

// VarianceAllocation is what MinimumVariance found.
type VarianceAllocation struct {
	Weights        []float64
	Variance       float64
	Singular       bool // Some mix of the assets has no variance, so other weights may be as good.
	Outcome        Outcome
	AssetsAtBounds int
}

// MinimumVariance finds the weights, summing to one, of least variance.
func MinimumVariance(covariance Matrix, bounds Bounds) (VarianceAllocation, error) {
	return MinimumVarianceWith(covariance, bounds, Search{})
}

// MinimumVarianceWith is MinimumVariance with a start or a budget.
func MinimumVarianceWith(covariance Matrix, bounds Bounds, search Search) (VarianceAllocation, error) {
	table, tableErr := covariance.raw()
	options, weights, err := search.raw(bounds, covariance.Columns)
	err = firstError(tableErr, err)
	if err != nil {
		return VarianceAllocation{}, err
	}
	var status C.vr_error
	var size C.size_t
	C.vr_allocation_minimum_variance_size(table.shape.columns, &size, &status)
	if status.status != C.VR_OK {
		return VarianceAllocation{}, failure(&status)
	}
	found := C.vr_minimum_variance{size: C.sizeof_vr_minimum_variance}
	err = withWorkspace(size, &status, func(work block) {
		C.minimum_variance(table.data, table.shape, options, doubles(weights), work.start, work.size, &found, &status)
	})
	if err != nil {
		return VarianceAllocation{}, err
	}
	return VarianceAllocation{weights, float64(found.variance), found.singular != 0, outcomeOf(found.outcome), int(found.assets_at_bounds)}, nil
}

// ShortfallAllocation is what MinimumShortfall found.
type ShortfallAllocation struct {
	Weights        []float64
	Risk           Risk
	Outcome        Outcome
	AssetsAtBounds int
}

// MinimumShortfall finds the weights, summing to one, whose HistoricalRisk has the least ES.
func (e *Engine) MinimumShortfall(returns Matrix, tail Tail, bounds Bounds) (ShortfallAllocation, error) {
	return e.MinimumShortfallWith(returns, tail, bounds, Search{})
}

// MinimumShortfallWith is MinimumShortfall with a start or a budget.
func (e *Engine) MinimumShortfallWith(returns Matrix, tail Tail, bounds Bounds, search Search) (ShortfallAllocation, error) {
	table, tableErr := returns.raw()
	options, weights, err := search.raw(bounds, e.assets)
	err = firstError(tableErr, err)
	if err != nil {
		return ShortfallAllocation{}, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	found := C.vr_minimum_shortfall{size: C.sizeof_vr_minimum_shortfall}
	C.vr_engine_minimum_shortfall_size(e.handle, table.shape.rows, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.minimum_shortfall(e.handle, table.data, table.shape, tail.raw(), options, doubles(weights), length(weights), work.start, work.size, &found, &status)
	})
	if err != nil {
		return ShortfallAllocation{}, err
	}
	return ShortfallAllocation{weights, riskOf(found.risk), outcomeOf(found.outcome), int(found.assets_at_bounds)}, nil
}

// MinimumVariancePath filters returns from the model's start, and gives each day's weights of least
// variance.
func (e *Engine) MinimumVariancePath(returns Matrix, bounds Bounds) (Matrix, error) {
	table, tableErr := returns.raw()
	options, err := bounds.raw(e.assets)
	if err = firstError(tableErr, err); err != nil {
		return Matrix{}, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	weights := newMatrix(returns.Rows, e.assets)
	C.vr_engine_minimum_variance_path_size(e.handle, table.shape.rows, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.minimum_variance_path(e.handle, table.data, table.shape, options, weights.output(), work.start, work.size, &status)
	})
	return unlessRefused(weights, err)
}
