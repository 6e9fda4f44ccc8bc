package volrisk

// #include "shims.h"
import "C"

// MarketFactor is the market of the model "factor-dcc".
type MarketFactor struct {
	Weights    []float64 // The portfolio whose return it is.
	Betas      []float64
	Parameters Parameters // Of its volatility, if HasParameters; otherwise see Engine.Coefficients.
	Volatility float64    // For the next period.
	// SampledLevel is the smallest level whose VaR is the sample's own. Below it the tail is a fitted one.
	SampledLevel  float64
	HasParameters bool
}

// MarketFactor describes it; ErrUnsupported for other models.
func (e *Engine) MarketFactor() (MarketFactor, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	raw := C.vr_market_factor{size: C.sizeof_vr_market_factor}
	weights, betas := make([]float64, e.assets), make([]float64, e.assets)
	C.vr_engine_market_factor(e.handle, doubles(weights), doubles(betas), length(betas), &raw, &status)
	found := MarketFactor{weights, betas, parametersOf(raw.parameters), float64(raw.volatility), float64(raw.sampled_level), raw.has_parameters != 0}
	return unlessRefused(found, failure(&status))
}

// MarketShare is the share of a portfolio's next-period variance that moves with it.
func (e *Engine) MarketShare(weights []float64) (float64, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var share C.double
	C.vr_engine_market_share(e.handle, doubles(weights), length(weights), &share, &status)
	return float64(share), failure(&status)
}
