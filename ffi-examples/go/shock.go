package volrisk

// #include "shims.h"
import "C"

// Shock is a distribution with mean 0 and variance 1. The normal ignores Nu, and a symmetric one Skew.
type Shock struct {
	Distribution Distribution
	Nu, Skew     float64
}

func (s Shock) evaluate(function C.uint32_t, x float64) (float64, error) {
	var status C.vr_error
	var value C.double
	C.vr_shock_evaluate(C.uint32_t(s.Distribution), C.double(s.Nu), C.double(s.Skew), function, C.double(x), &value, &status)
	return float64(value), failure(&status)
}

// Density is the density at x.
func (s Shock) Density(x float64) (float64, error) { return s.evaluate(C.VR_SHOCK_DENSITY, x) }

// LogDensity is its logarithm.
func (s Shock) LogDensity(x float64) (float64, error) { return s.evaluate(C.VR_SHOCK_LOG_DENSITY, x) }

// CDF is the probability of a shock at or below x.
func (s Shock) CDF(x float64) (float64, error) { return s.evaluate(C.VR_SHOCK_CDF, x) }

// Quantile is the inverse of CDF.
func (s Shock) Quantile(probability float64) (float64, error) {
	return s.evaluate(C.VR_SHOCK_QUANTILE, probability)
}

// TailMean is the mean of the shocks at or below that quantile.
func (s Shock) TailMean(probability float64) (float64, error) {
	return s.evaluate(C.VR_SHOCK_TAIL_MEAN, probability)
}

// MeanAbsolute is the mean absolute shock.
func (s Shock) MeanAbsolute() (float64, error) { return s.evaluate(C.VR_SHOCK_MEAN_ABSOLUTE, 0) }

// Kurtosis is the mean fourth power: 3 for the normal, and infinite for a t with Nu up to 4.
func (s Shock) Kurtosis() (float64, error) { return s.evaluate(C.VR_SHOCK_KURTOSIS, 0) }

// Sample fills draws with independent shocks. A seed gives the same ones on every platform.
func (s Shock) Sample(seed uint64, draws []float64) error {
	var status C.vr_error
	C.vr_shock_sample_skewed(C.uint32_t(s.Distribution), C.double(s.Nu), C.double(s.Skew), C.uint64_t(seed), doubles(draws), length(draws), &status)
	return failure(&status)
}
