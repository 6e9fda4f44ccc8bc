package volrisk

// #include "shims.h"
import "C"

import (
	"runtime"
	"sync"
)

// Fit is a fitted model.
type Fit struct {
	lock   sync.RWMutex
	handle *C.vr_fit
	memory block
}

// NewFit fits spec to returns in any units. A search that stops short of an optimum is no error:
// see the Status of the Report.
func NewFit(spec Spec, returns Matrix) (*Fit, error) {
	raw, table, err := spec.rawWith(returns)
	if err != nil {
		return nil, err
	}
	var status C.vr_error
	var size, workSize C.size_t
	var handle *C.vr_fit
	compute := spec.Compute.raw()
	C.fit_size(raw, table.data, table.shape, compute, &size, &workSize, &status)
	memory, err := place(size, &status, func(memory block) error {
		return withWorkspace(workSize, &status, func(work block) {
			C.fit_create(raw, table.data, table.shape, compute, memory.start, memory.size, work.start, work.size, &handle, &status)
		})
	})
	if err != nil {
		return nil, err
	}
	fit := &Fit{handle: handle, memory: memory}
	runtime.SetFinalizer(fit, (*Fit).Close)
	return fit, nil
}

// Refit fits new returns in place, starting from the present estimates, which is faster.
func (f *Fit) Refit(spec Spec, returns Matrix) error {
	raw, table, err := spec.rawWith(returns)
	if err != nil {
		return err
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	var status C.vr_error
	var size, workSize C.size_t
	compute := spec.Compute.raw()
	C.fit_size(raw, table.data, table.shape, compute, &size, &workSize, &status)
	return withWorkspace(workSize, &status, func(work block) {
		C.fit_refit(f.handle, raw, table.data, table.shape, compute, work.start, work.size, &status)
	})
}

// EstimateStandardErrors adds them to the Report. The returns must be those that were fitted.
func (f *Fit) EstimateStandardErrors(returns Matrix, compute Compute) error {
	table, err := returns.raw()
	if err != nil {
		return err
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	var status C.vr_error
	var size C.size_t
	C.vr_fit_estimate_standard_errors_size(f.handle, compute.raw(), &size, &status)
	return withWorkspace(size, &status, func(work block) {
		C.fit_standard_errors(f.handle, table.data, table.shape, compute.raw(), work.start, work.size, &status)
	})
}

// Engine makes an engine that stands at the end of the sample. It is independent of the fit.
func (f *Fit) Engine() (*Engine, error) {
	f.lock.RLock()
	defer f.lock.RUnlock()
	var status C.vr_error
	var own *C.vr_engine
	C.vr_fit_engine(f.handle, &own, &status)
	if status.status != C.VR_OK {
		return nil, failure(&status)
	}
	return copyEngine(own)
}

// Close frees the fit. It may be called again.
func (f *Fit) Close() error {
	f.lock.Lock()
	defer f.lock.Unlock()
	f.handle = nil
	f.memory.free()
	return nil
}

// Report is what a fit found. What the model does not have is nil.
type Report struct {
	Status        Status // The worst ending of any search.
	Observations  int
	LogLikelihood *float64
	Assets        []AssetFit
	Correlation   *CorrelationFit
	PortfolioTail *TailFit // For DCC-AL and Historical.
}

// AssetFit is one asset's part of a Report.
type AssetFit struct {
	Spec                   AssetSpec // With the order that was selected.
	Outcome                Outcome
	Parameters             *Parameters // An ensemble has none, and for most models see Fit.Coefficients.
	LogLikelihood          *float64
	ParameterCount         int
	NextMean, NextVariance float64
	Tail                   *TailFit // For ES-CAViaR and CARE.
	// Standard errors, after EstimateStandardErrors. The robust ones hold under any distribution.
	RobustErrors, HessianErrors, OuterProductErrors *Parameters
	Observations                                    int  // With gaps, fewer than the days.
	StalePeriods                                    int  // Those at the end of the sample without a return.
	Borrowed                                        bool // Its history was too short, so it took a typical asset's dynamics.
}

// CorrelationFit is the correlation model's part of a Report.
type CorrelationFit struct {
	Outcome        Outcome
	Parameters     CorrelationParameters
	StandardErrors *CorrelationParameters
	Objective      *float64 // The maximised log-likelihood of the standardised residuals, full or composite.
}

// TailFit holds VaR and ES as multiples of a volatility, estimated without a distribution.
type TailFit struct {
	Tail                Tail
	VaRFactor, ESFactor float64
	Loss                *float64
	Tau                 *float64 // CARE's expectile level.
}

func tailFitOf(raw C.vr_tail_fit) TailFit {
	return TailFit{
		tailOf(raw.tail), float64(raw.var_factor), float64(raw.es_factor),
		ifSet(raw.has_loss, float64(raw.loss)), ifSet(raw.has_tau, float64(raw.tau)),
	}
}

func assetFitOf(raw *C.vr_asset_fit) AssetFit {
	return AssetFit{
		Spec:               assetSpecOf(raw.spec),
		Outcome:            outcomeOf(raw.outcome),
		Parameters:         ifSet(raw.has_parameters, parametersOf(raw.parameters)),
		LogLikelihood:      ifSet(raw.has_log_likelihood, float64(raw.log_likelihood)),
		ParameterCount:     int(raw.parameter_count),
		NextMean:           float64(raw.next_mean),
		NextVariance:       float64(raw.next_variance),
		Tail:               ifSet(raw.has_tail, tailFitOf(raw.tail)),
		RobustErrors:       ifSet(raw.has_robust_errors, parametersOf(raw.robust_errors)),
		HessianErrors:      ifSet(raw.has_hessian_errors, parametersOf(raw.hessian_errors)),
		OuterProductErrors: ifSet(raw.has_outer_product_errors, parametersOf(raw.outer_product_errors)),
		Observations:       int(raw.observations),
		StalePeriods:       int(raw.stale_periods),
		Borrowed:           raw.borrowed != 0,
	}
}

// Report gives the estimates.
func (f *Fit) Report() (Report, error) {
	f.lock.RLock()
	defer f.lock.RUnlock()
	var status C.vr_error
	info := C.vr_fit_info{size: C.sizeof_vr_fit_info}
	C.vr_fit_describe(f.handle, &info, &status)
	report := Report{
		Status:        Status(info.status),
		Observations:  int(info.observations),
		LogLikelihood: ifSet(info.has_log_likelihood, float64(info.log_likelihood)),
		PortfolioTail: ifSet(info.has_portfolio_tail, tailFitOf(info.portfolio_tail)),
	}
	raw := C.vr_asset_fit{size: C.sizeof_vr_asset_fit}
	for asset := C.size_t(0); asset < info.assets; asset++ {
		C.vr_fit_asset(f.handle, asset, &raw, &status)
		report.Assets = append(report.Assets, assetFitOf(&raw))
	}
	if info.has_correlation != 0 {
		raw := C.vr_correlation_fit{size: C.sizeof_vr_correlation_fit}
		C.vr_fit_correlation(f.handle, &raw, &status)
		errors := ifSet(raw.has_standard_errors, correlationOf(raw.standard_errors))
		objective := ifSet(raw.has_objective, float64(raw.objective))
		report.Correlation = &CorrelationFit{outcomeOf(raw.outcome), correlationOf(raw.parameters), errors, objective}
	}
	return report, failure(&status)
}
