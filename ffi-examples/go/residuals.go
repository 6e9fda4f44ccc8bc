package volrisk

// #include "shims.h"
import "C"

// Residuals are standardised residuals, with a column for each asset.
type Residuals Matrix

// Rejections says how many series of a family fail one test.
type Rejections struct {
	Tested, Rejected, Skipped int
}

func rejectionsOf(raw C.vr_rejections) Rejections {
	return Rejections{int(raw.tested), int(raw.rejected), int(raw.skipped)}
}

// UnitVariance counts the columns whose variance is not one, by the normal or the robust test.
func (r Residuals) UnitVariance(significance float64, robust bool) (Rejections, error) {
	table, err := Matrix(r).raw()
	if err != nil {
		return Rejections{}, err
	}
	var status C.vr_error
	found := C.vr_rejections{size: C.sizeof_vr_rejections}
	C.residuals_unit_variance(table.data, table.shape, C.double(significance), flag(robust), &found, &status)
	return rejectionsOf(found), failure(&status)
}

// LjungBox counts the squares and cross-products of the columns that are autocorrelated.
func (r Residuals) LjungBox(lags int, significance float64) (Rejections, error) {
	table, err := Matrix(r).raw()
	if err != nil {
		return Rejections{}, err
	}
	var status C.vr_error
	var size C.size_t
	found := C.vr_rejections{size: C.sizeof_vr_rejections}
	C.vr_residuals_ljung_box_size(table.shape.rows, table.shape.columns, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.residuals_ljung_box(table.data, table.shape, C.size_t(lags), C.double(significance), work.start, work.size, &found, &status)
	})
	return rejectionsOf(found), err
}

// ConstantCorrelation is Engle and Sheppard's test, for series each divided by its own volatility.
func (r Residuals) ConstantCorrelation(lags int) (Test, error) {
	table, err := Matrix(r).raw()
	if err != nil {
		return Test{}, err
	}
	var status C.vr_error
	var size C.size_t
	var found C.vr_test
	C.vr_residuals_constant_correlation_size(table.shape.rows, table.shape.columns, C.size_t(lags), &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.constant_correlation(table.data, table.shape, C.size_t(lags), work.start, work.size, &found, &status)
	})
	return testOf(found), err
}

// TwoSample holds the options of BaringhausFranz.
type TwoSample struct {
	Replicates int // 999 by default.
	Seed       uint64
	Compute    Compute
}

// TwoSampleTest is a test with the 95% point of its bootstrap replicates.
type TwoSampleTest struct {
	Test
	CriticalValue float64
}

// BaringhausFranz tests that these rows and the other's are draws from one distribution. Time grows
// with the square of the rows.
func (r Residuals) BaringhausFranz(other Matrix, options TwoSample) (TwoSampleTest, error) {
	first, firstErr := Matrix(r).raw()
	second, secondErr := other.raw()
	err := firstError(firstErr, secondErr)
	if err != nil {
		return TwoSampleTest{}, err
	}
	var raw C.vr_two_sample_options
	C.vr_two_sample_options_defaults(&raw, C.sizeof_vr_two_sample_options)
	raw.seed = C.uint64_t(options.Seed)
	if options.Replicates != 0 {
		raw.replicates = C.size_t(options.Replicates)
	}
	var status C.vr_error
	var size C.size_t
	compute, found := options.Compute.raw(), C.vr_two_sample_test{size: C.sizeof_vr_two_sample_test}
	C.vr_samples_baringhaus_franz_size(first.shape.rows, second.shape.rows, first.shape.columns, &raw, compute, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.baringhaus_franz(first.data, first.shape, second.data, second.shape, &raw, compute, work.start, work.size, &found, &status)
	})
	return TwoSampleTest{testOf(found.test), float64(found.critical_value)}, err
}
