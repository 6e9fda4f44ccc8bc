package volrisk

// #include "shims.h"
import "C"

import "unsafe"

// Risk is the next period's. Weights may be negative or amounts of money.
func (e *Engine) Risk(weights []float64, tail Tail) (Risk, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	out := C.engine_risk(unsafe.Pointer(e.handle), doubles(weights), length(weights), C.double(tail.Level), C.uint32_t(tail.Side))
	return riskOf(out.risk), failure(&out.error)
}

// AssetRisk is that of one unit of an asset, under its own distribution rather than the joint one.
func (e *Engine) AssetRisk(asset int, tail Tail) (Risk, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var risk C.vr_risk
	C.vr_engine_asset_risk(e.handle, C.size_t(asset), C.double(tail.Level), C.uint32_t(tail.Side), &risk, &status)
	return riskOf(risk), failure(&status)
}

// Contributions split a portfolio's risk among its assets.
type Contributions struct {
	Risk      Risk
	Marginal  []float64 // The measure's derivative in each weight.
	Component []float64 // Each weight times that. They sum to the measure.
}

// Contributions splits a measure among the assets.
func (e *Engine) Contributions(weights []float64, tail Tail, measure Measure) (Contributions, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var risk C.vr_risk
	marginal, component := make([]float64, len(weights)), make([]float64, len(weights))
	C.vr_engine_contributions(e.handle, doubles(weights), length(weights), C.double(tail.Level), C.uint32_t(tail.Side),
		C.uint32_t(measure), doubles(marginal), doubles(component), &risk, &status)
	if status.status != C.VR_OK {
		return Contributions{}, failure(&status)
	}
	return Contributions{riskOf(risk), marginal, component}, nil
}

// read fills a new matrix with a column for each asset.
func (e *Engine) read(rows int, call func(out C.vr_matrix_mut, status *C.vr_error)) (Matrix, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	out := newMatrix(rows, e.assets)
	call(out.output(), &status)
	if status.status != C.VR_OK {
		return Matrix{}, failure(&status)
	}
	return out, nil
}

// Means are the next period's expected returns.
func (e *Engine) Means() ([]float64, error) {
	row, err := e.read(1, func(out C.vr_matrix_mut, status *C.vr_error) {
		C.vr_engine_means(e.handle, out.data, out.columns, status)
	})
	return row.Data, err
}

// Volatilities are the next period's.
func (e *Engine) Volatilities() ([]float64, error) {
	row, err := e.read(1, func(out C.vr_matrix_mut, status *C.vr_error) {
		C.vr_engine_volatilities(e.handle, out.data, out.columns, status)
	})
	return row.Data, err
}

// Prices are the last ones; ErrUnsupported if none were set.
func (e *Engine) Prices() ([]float64, error) {
	row, err := e.read(1, func(out C.vr_matrix_mut, status *C.vr_error) {
		C.vr_engine_prices(e.handle, out.data, out.columns, status)
	})
	return row.Data, err
}

// Correlations are the next period's.
func (e *Engine) Correlations() (Matrix, error) {
	return e.read(e.assets, func(out C.vr_matrix_mut, status *C.vr_error) { C.engine_correlations(e.handle, out, status) })
}

// Correlation is that of two assets, without the cost of the whole matrix.
func (e *Engine) Correlation(first, second int) (float64, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var value C.double
	C.vr_engine_correlation(e.handle, C.size_t(first), C.size_t(second), &value, &status)
	return float64(value), failure(&status)
}

// Covariance is the next period's.
func (e *Engine) Covariance() (Matrix, error) {
	return e.read(e.assets, func(out C.vr_matrix_mut, status *C.vr_error) { C.engine_covariance(e.handle, out, status) })
}

// Info describes an engine as a whole.
type Info struct {
	Periods            uint64 // Those taken in, the fitted sample included.
	Tail               Tail   // The prepared one.
	Correlation        CorrelationParameters
	HasMarketFactor    bool
	HasDistribution    bool // Without one, a Simulation needs Shocks or Bootstrap.
	HasSkew            bool
	HasVectorMean      bool
	PriceScale         *float64 // That of SetPrices; nil without last prices.
	FittedTail         *Tail    // The one that DCC-AL or a historical model answers for; otherwise nil.
	Regressors         int      // How many the model takes.
	AwaitsRegressors   bool     // It answers nothing until SetRegressors.
	SimulatedVariances int      // How many of its models have variances that a forecast finds by paths.
}

// Info describes the engine.
func (e *Engine) Info() (Info, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	info := C.vr_engine_info{size: C.sizeof_vr_engine_info}
	C.vr_engine_describe(e.handle, &info, &status)
	return Info{
		Periods:            uint64(info.periods),
		Tail:               tailOf(info.tail),
		Correlation:        correlationOf(info.correlation),
		HasMarketFactor:    info.has_market_factor != 0,
		HasDistribution:    info.has_distribution != 0,
		HasSkew:            info.has_skew != 0,
		HasVectorMean:      info.has_vector_mean != 0,
		PriceScale:         ifSet(info.has_prices, float64(info.price_scale)),
		FittedTail:         ifSet(info.has_fitted_portfolio, tailOf(info.fitted_tail)),
		Regressors:         int(info.regressors),
		AwaitsRegressors:   info.awaits_regressors != 0,
		SimulatedVariances: int(info.simulated_variances),
	}, failure(&status)
}
