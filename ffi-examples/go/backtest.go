package volrisk

// #include "shims.h"
import "C"

import "math"

// Forecasts are realised returns beside the VaR and ES that were forecast for them, by any model.
type Forecasts struct {
	Tail         Tail
	Returns, VaR []float64
	ES           []float64 // May be nil.
}

// Traded leaves out the days whose return is NaN: those of a run with gaps on which no held asset had one.
func (f Forecasts) Traded() Forecasts {
	traded := func(values []float64) (kept []float64) {
		for day, value := range values {
			if day >= len(f.Returns) || !math.IsNaN(f.Returns[day]) {
				kept = append(kept, value)
			}
		}
		return kept
	}
	return Forecasts{f.Tail, traded(f.Returns), traded(f.VaR), traded(f.ES)}
}

// Test is a hypothesis test.
type Test struct {
	Statistic, PValue float64
	// Untestable, unless empty, says why the sample cannot support the test. PValue is then 1.
	Untestable string
	Degrees    int // Of a chi-square statistic; otherwise 0.
}

func testOf(raw C.vr_test) Test {
	return Test{float64(raw.statistic), float64(raw.p_value), C.GoString(C.vr_untestable_message(raw.untestable)), int(raw.degrees)}
}

func figureOf(raw C.vr_figure) *float64 {
	return ifSet(flag(raw.untestable == C.VR_TESTABLE), float64(raw.value))
}

// Zone is a zone of Basel's traffic light.
type Zone uint32

const (
	Green Zone = C.VR_ZONE_GREEN
	Amber Zone = C.VR_ZONE_AMBER
	Red   Zone = C.VR_ZONE_RED
)

func (z Zone) String() string { return map[Zone]string{Green: "green", Amber: "amber", Red: "red"}[z] }

// Backtest holds every test of a forecast series, and its losses.
type Backtest struct {
	Days, Violations   int
	ExpectedViolations float64
	Zone               Zone
	// Summed over the days; nil where undefined.
	QuantileLoss, RegulatoryLoss, JointLoss, FZ0Loss *float64
	// Tests of VaR.
	Kupiec, Independence, ConditionalCoverage, DQ1, DQ4, Hit, VQR Test
	// Tests of ES.
	ESRStrict, ESRAuxiliary, ESRIntercept, Z2 Test
}

func (f Forecasts) raw() (C.vr_forecasts, error) {
	return C.vr_forecasts{
		size: C.sizeof_vr_forecasts, returns: copied(f.Returns), _var: copied(f.VaR), es: copied(f.ES),
		days: length(f.Returns), level: C.double(f.Tail.Level), side: C.uint32_t(f.Tail.Side),
	}, firstError(checkLength(f.VaR, len(f.Returns), "VaR"), checkLength(f.ES, len(f.Returns), "ES"))
}

// Backtest runs every test and sums every loss.
func (f Forecasts) Backtest() (Backtest, error) {
	raw, err := f.raw()
	if err != nil {
		return Backtest{}, err
	}
	var status C.vr_error
	var size C.size_t
	found := C.vr_backtest{size: C.sizeof_vr_backtest}
	C.vr_forecasts_backtest_size(raw.days, &size, &status)
	err = withWorkspace(size, &status, func(work block) { C.backtest(raw, work.start, work.size, &found, &status) })
	if err != nil {
		return Backtest{}, err
	}
	return Backtest{
		int(found.days), int(found.violations), float64(found.expected_violations), Zone(found.traffic_light.zone),
		figureOf(found.quantile_loss), figureOf(found.regulatory_loss), figureOf(found.joint_loss), figureOf(found.fz0_loss),
		testOf(found.uc), testOf(found.independence), testOf(found.cc),
		testOf(found.dq1), testOf(found.dq4), testOf(found.hit), testOf(found.vqr),
		testOf(found.esr_strict), testOf(found.esr_auxiliary), testOf(found.esr_intercept), testOf(found.z2),
	}, nil
}

// TestKind is one of a Backtest's tests.
type TestKind uint32

const (
	KupiecTest              TestKind = C.VR_TEST_KUPIEC
	IndependenceTest        TestKind = C.VR_TEST_INDEPENDENCE
	ConditionalCoverageTest TestKind = C.VR_TEST_CONDITIONAL_COVERAGE
	DQTest                  TestKind = C.VR_TEST_DQ
	HitTest                 TestKind = C.VR_TEST_HIT
	VQRTest                 TestKind = C.VR_TEST_VQR
	ESRStrictTest           TestKind = C.VR_TEST_ESR_STRICT
	ESRAuxiliaryTest        TestKind = C.VR_TEST_ESR_AUXILIARY
	ESRInterceptTest        TestKind = C.VR_TEST_ESR_INTERCEPT
	Z2Test                  TestKind = C.VR_TEST_Z2
)

// DQ is the dynamic quantile test, with other lags than a Backtest's.
func (f Forecasts) DQ(lags int) (Test, error) { return f.Test(DQTest, lags) }

// Hit is the hit test, likewise.
func (f Forecasts) Hit(lags int) (Test, error) { return f.Test(HitTest, lags) }

// Test runs one test alone. Only DQTest and HitTest read lags.
func (f Forecasts) Test(kind TestKind, lags int) (Test, error) {
	raw, err := f.raw()
	if err != nil {
		return Test{}, err
	}
	var status C.vr_error
	var size C.size_t
	var found C.vr_test
	C.vr_forecasts_backtest_size(raw.days, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.forecasts_test(raw, C.uint32_t(kind), C.size_t(lags), work.start, work.size, &found, &status)
	})
	return testOf(found), err
}

// Kupiec is the test of coverage from a count of violations, at the tail probability level.
func Kupiec(violations, days int, level float64) (Test, error) {
	return runTest(func(found *C.vr_test, status *C.vr_error) {
		C.vr_violations_kupiec(C.size_t(violations), C.size_t(days), C.double(level), found, status)
	})
}

// Light is a reading of Basel's traffic light.
type Light struct {
	Zone                  Zone
	CumulativeProbability float64 // That a correct model has at most so many violations.
	AmberFrom, RedFrom    int     // The fewest violations in each zone.
}

// TrafficLight judges a count of violations, for any length and tail probability.
func TrafficLight(violations, days int, level float64) (Light, error) {
	var status C.vr_error
	var found C.vr_traffic_light
	C.vr_violations_traffic_light(C.size_t(violations), C.size_t(days), C.double(level), &found, &status)
	return Light{Zone(found.zone), float64(found.cumulative_probability), int(found.amber_from), int(found.red_from)}, failure(&status)
}
