package volrisk

// #include "shims.h"
import "C"

// Forecasts are realised returns beside the VaR and ES that were forecast for them, by any model.
type Forecasts struct {
	Tail         Tail
	Returns, VaR []float64
	ES           []float64 // May be nil.
}

// Test is a hypothesis test.
type Test struct {
	Statistic, PValue float64
	// Untestable, unless empty, says why the sample cannot support the test. PValue is then 1.
	Untestable string
}

func testOf(raw C.vr_test) Test {
	return Test{float64(raw.statistic), float64(raw.p_value), C.GoString(C.vr_untestable_message(raw.untestable))}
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

// Backtest runs every test and sums every loss.
func (f Forecasts) Backtest() (Backtest, error) {
	err := firstError(checkLength(f.VaR, len(f.Returns), "VaR"), checkLength(f.ES, len(f.Returns), "ES"))
	if err != nil {
		return Backtest{}, err
	}
	raw := C.vr_forecasts{
		size: C.sizeof_vr_forecasts, returns: copied(f.Returns), _var: copied(f.VaR), es: copied(f.ES),
		days: length(f.Returns), level: C.double(f.Tail.Level), side: C.uint32_t(f.Tail.Side),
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
