package volrisk

// #include "shims.h"
import "C"

// Series is one series of returns or residuals, oldest first.
type Series []float64

// Transform is what a test looks at.
type Transform uint32

const (
	Values         Transform = C.VR_TRANSFORM_VALUES
	Squares        Transform = C.VR_TRANSFORM_SQUARES
	AbsoluteValues Transform = C.VR_TRANSFORM_ABSOLUTE
)

func runTest(call func(found *C.vr_test, status *C.vr_error)) (Test, error) {
	var status C.vr_error
	var found C.vr_test
	call(&found, &status)
	return testOf(found), failure(&status)
}

// Autocorrelations gives those at lags 1 to lags, and the half-width of their 95% band under
// independence. They are nil for a series that is constant or too short.
func (s Series) Autocorrelations(transform Transform, lags int) (correlations []float64, band float64, err error) {
	if correlations, err = newVector(lags); err != nil {
		return nil, 0, err
	}
	var status C.vr_error
	var found C.vr_figure
	C.vr_series_autocorrelations(doubles(s), length(s), C.uint32_t(transform), doubles(correlations), length(correlations), &found, &status)
	if status.status != C.VR_OK || figureOf(found) == nil {
		return nil, 0, failure(&status)
	}
	return correlations, float64(found.value), nil
}

// LjungBox tests that the first autocorrelations are zero.
func (s Series) LjungBox(transform Transform, lags int) (Test, error) {
	return runTest(func(found *C.vr_test, status *C.vr_error) {
		C.vr_series_ljung_box(doubles(s), length(s), C.uint32_t(transform), C.size_t(lags), found, status)
	})
}

// ARCHLM is Engle's test that past squares do not predict today's. Remove the mean first.
func (s Series) ARCHLM(lags int) (Test, error) {
	var status C.vr_error
	var size C.size_t
	var found C.vr_test
	C.vr_series_arch_lm_size(length(s), C.size_t(lags), &size, &status)
	err := withWorkspace(size, &status, func(work block) {
		C.vr_series_arch_lm(doubles(s), length(s), C.size_t(lags), work.start, work.size, &found, &status)
	})
	return testOf(found), err
}

// TurningPoint tests independence.
func (s Series) TurningPoint() (Test, error) {
	return runTest(func(found *C.vr_test, status *C.vr_error) {
		C.vr_series_turning_point(doubles(s), length(s), found, status)
	})
}

// DifferenceSign tests for a trend.
func (s Series) DifferenceSign() (Test, error) {
	return runTest(func(found *C.vr_test, status *C.vr_error) {
		C.vr_series_difference_sign(doubles(s), length(s), found, status)
	})
}

// JarqueBera tests normality.
func (s Series) JarqueBera() (Test, error) {
	return runTest(func(found *C.vr_test, status *C.vr_error) {
		C.vr_series_jarque_bera(doubles(s), length(s), found, status)
	})
}

// VarianceTest holds two-sided tests that a variance is one.
type VarianceTest struct {
	Deviation float64 // Above 1, the forecasts understated the risk.
	Normal    Test    // It rejects too often under heavy tails.
	Robust    Test    // It allows for the sample's kurtosis.
}

// UnitVariance tests a series such as portfolio returns over their forecast volatility.
func (s Series) UnitVariance() (VarianceTest, error) {
	var status C.vr_error
	found := C.vr_variance_test{size: C.sizeof_vr_variance_test}
	C.vr_series_unit_variance(doubles(s), length(s), &found, &status)
	return VarianceTest{float64(found.deviation), testOf(found.normal), testOf(found.robust)}, failure(&status)
}

// Summary is what a series of returns did.
type Summary struct {
	Risk
	WorstLoss          float64
	WorstDay           int
	Skewness, Kurtosis *float64 // Nil where undefined.
}

// Summary gives the realised moments, VaR and ES.
func (s Series) Summary(tail Tail) (Summary, error) {
	var status C.vr_error
	var size C.size_t
	found := C.vr_series_statistics{size: C.sizeof_vr_series_statistics}
	C.vr_series_summary_size(length(s), &size, &status)
	err := withWorkspace(size, &status, func(work block) {
		C.vr_series_summary(doubles(s), length(s), C.double(tail.Level), C.uint32_t(tail.Side), work.start, work.size, &found, &status)
	})
	risk := Risk{float64(found.mean), float64(found.volatility), float64(found._var), float64(found.es)}
	return Summary{risk, float64(found.worst_loss), int(found.worst_day), figureOf(found.skewness), figureOf(found.kurtosis)}, err
}

// QQ holds quantiles at the probabilities (i + 0.5)/points.
type QQ struct {
	Expected, Observed []float64
}

func quantiles(days, points int, call func(found QQ, work block, status *C.vr_error)) (QQ, error) {
	expected, err := newVector(points)
	if err != nil {
		return QQ{}, err
	}
	var status C.vr_error
	var size C.size_t
	found := QQ{expected, make([]float64, points)}
	C.vr_series_qq_points_size(C.size_t(days), &size, &status)
	if err = withWorkspace(size, &status, func(work block) { call(found, work, &status) }); err != nil {
		return QQ{}, err
	}
	return found, nil
}

// QQ sets the series' quantiles against a distribution's.
func (s Series) QQ(shock Shock, points int) (QQ, error) {
	return quantiles(len(s), points, func(found QQ, work block, status *C.vr_error) {
		C.vr_series_qq_points(doubles(s), length(s), C.uint32_t(shock.Distribution), C.double(shock.Nu),
			doubles(found.Expected), doubles(found.Observed), C.size_t(points), work.start, work.size, status)
	})
}

// QQAgainst sets them against a second sample's.
func (s Series) QQAgainst(reference Series, points int) (QQ, error) {
	days := len(s)
	if len(reference) > days {
		days = len(reference)
	}
	return quantiles(days, points, func(found QQ, work block, status *C.vr_error) {
		C.vr_series_qq_points_two_sample(doubles(s), length(s), doubles(reference), length(reference),
			doubles(found.Expected), doubles(found.Observed), C.size_t(points), work.start, work.size, status)
	})
}

// Backcast is the variance that a fit assumes before the first day, with the sample mean as the center.
func (s Series) Backcast(center float64) (float64, error) {
	var status C.vr_error
	var variance C.double
	C.vr_series_backcast(doubles(s), length(s), C.double(center), &variance, &status)
	return float64(variance), failure(&status)
}
