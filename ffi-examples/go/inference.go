package volrisk

// #include "shims.h"
import "C"

// TakeEfficientStep moves all estimates by one Newton step on the joint likelihood of the returns that
// were fitted. The standard errors become those of the joint Hessian. It costs days·assets⁴.
func (f *Fit) TakeEfficientStep(returns Matrix, compute Compute) error {
	table, err := returns.raw()
	if err != nil {
		return err
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	var status C.vr_error
	var size C.size_t
	C.vr_fit_take_efficient_step_size(f.handle, compute.raw(), &size, &status)
	return withWorkspace(size, &status, func(work block) {
		C.fit_efficient_step(f.handle, table.data, table.shape, compute.raw(), work.start, work.size, &status)
	})
}

// LikelihoodRatio is a test of one correlation model against a larger one.
type LikelihoodRatio struct {
	Statistic, PValue float64
	Weights           []float64 // Of each restriction's chi-square.
}

// LikelihoodRatio tests a fit with fewer lags, no asymmetry or integrated dynamics against this one,
// which must have its standard errors. Both need the same returns and first stage.
func (f *Fit) LikelihoodRatio(restricted *Fit) (LikelihoodRatio, error) {
	twoHandles.Lock()
	defer twoHandles.Unlock()
	if restricted != f {
		restricted.lock.RLock()
		defer restricted.lock.RUnlock()
	}
	f.lock.RLock()
	defer f.lock.RUnlock()
	var status C.vr_error
	found := C.vr_likelihood_ratio{size: C.sizeof_vr_likelihood_ratio}
	C.vr_fit_likelihood_ratio(f.handle, restricted.handle, &found, &status)
	return LikelihoodRatio{float64(found.statistic), float64(found.p_value), lagsOf(found.weights[:found.restrictions])}, failure(&status)
}

// SkewStandardErrors are those of a skew t's skews, after EstimateStandardErrors.
func (f *Fit) SkewStandardErrors() ([]float64, error) {
	f.lock.RLock()
	defer f.lock.RUnlock()
	var status C.vr_error
	info := C.vr_fit_info{size: C.sizeof_vr_fit_info}
	C.vr_fit_describe(f.handle, &info, &status)
	errors := make([]float64, info.assets)
	C.vr_fit_skew_standard_errors(f.handle, doubles(errors), info.assets, &status)
	return unlessRefused(errors, failure(&status))
}

// Value is the criterion of a fit; lower is better.
func (c Criterion) Value(logLikelihood float64, parameters, days int) (float64, error) {
	var status C.vr_error
	var value C.double
	C.vr_criterion_value(C.uint32_t(c), C.double(logLikelihood), C.size_t(parameters), C.size_t(days), &value, &status)
	return float64(value), failure(&status)
}

// Candidate is one model's record in an ensemble's backtest.
type Candidate struct {
	Spec                                        AssetSpec
	Outcome                                     Outcome // Of its fit to the whole sample, if it has a weight.
	Passed                                      bool    // Both coverage tests, at 0.05.
	Weight                                      float64
	Score                                       float64 // Its weight had all passed.
	Forecasts, Violations, FailedWindows        int
	UnconditionalPValue, ConditionalPValue      float64
	RegulatoryLoss, CoverageError, QuantileLoss float64
}

// Candidates are those of one asset's ensemble.
func (f *Fit) Candidates(asset int) ([]Candidate, error) {
	f.lock.RLock()
	defer f.lock.RUnlock()
	var status C.vr_error
	raw, candidates := C.vr_candidate{size: C.sizeof_vr_candidate}, make([]Candidate, C.VR_ENSEMBLE_CANDIDATES)
	for index := range candidates {
		if C.vr_fit_candidate(f.handle, C.size_t(asset), C.size_t(index), &raw, &status) != C.VR_OK {
			return nil, failure(&status)
		}
		candidates[index] = Candidate{
			assetSpecOf(raw.spec), outcomeOf(raw.outcome), raw.passed != 0, float64(raw.weight), float64(raw.score),
			int(raw.forecasts), int(raw.violations), int(raw.failed_windows),
			float64(raw.unconditional_p_value), float64(raw.conditional_p_value),
			float64(raw.regulatory_loss), float64(raw.coverage_error), float64(raw.quantile_loss),
		}
	}
	return candidates, nil
}
