package volrisk

// #include "shims.h"
import "C"

// Shock is a distribution with mean 0 and variance 1. The normal ignores Nu.
type Shock struct {
	Distribution Distribution
	Nu           float64
}

func (s Shock) figure(call func(C.uint32_t, C.double, *C.double, *C.vr_error)) (float64, error) {
	var status C.vr_error
	var value C.double
	call(C.uint32_t(s.Distribution), C.double(s.Nu), &value, &status)
	return float64(value), failure(&status)
}

// Density is the density at x.
func (s Shock) Density(x float64) (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_density(kind, nu, C.double(x), out, status)
	})
}

// LogDensity is its logarithm.
func (s Shock) LogDensity(x float64) (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_log_density(kind, nu, C.double(x), out, status)
	})
}

// CDF is the probability of a shock at or below x.
func (s Shock) CDF(x float64) (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_cdf(kind, nu, C.double(x), out, status)
	})
}

// Quantile is the inverse of CDF.
func (s Shock) Quantile(probability float64) (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_quantile(kind, nu, C.double(probability), out, status)
	})
}

// TailMean is the mean of the shocks at or below that quantile.
func (s Shock) TailMean(probability float64) (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_tail_mean(kind, nu, C.double(probability), out, status)
	})
}

// MeanAbsolute is the mean absolute shock.
func (s Shock) MeanAbsolute() (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_mean_absolute(kind, nu, out, status)
	})
}

// Kurtosis is the mean fourth power: 3 for the normal, and infinite for a t with Nu up to 4.
func (s Shock) Kurtosis() (float64, error) {
	return s.figure(func(kind C.uint32_t, nu C.double, out *C.double, status *C.vr_error) {
		C.vr_shock_kurtosis(kind, nu, out, status)
	})
}

// Sample fills draws with independent shocks. A seed gives the same ones on every platform.
func (s Shock) Sample(seed uint64, draws []float64) error {
	var status C.vr_error
	C.vr_shock_sample(C.uint32_t(s.Distribution), C.double(s.Nu), C.uint64_t(seed), doubles(draws), length(draws), &status)
	return failure(&status)
}
