package volrisk

// #include "shims.h"
import "C"

// HistoricalRisk is the next period's by filtered historical simulation on returns, usually the
// fitted sample.
func (e *Engine) HistoricalRisk(returns Matrix, weights []float64, tail Tail) (Risk, error) {
	table, err := returns.raw()
	if err != nil {
		return Risk{}, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	var risk C.vr_risk
	C.vr_engine_historical_risk_size(e.handle, table.shape.rows, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.historical_risk(e.handle, table.data, table.shape, doubles(weights), length(weights), tail.raw(), work.start, work.size, &risk, &status)
	})
	return riskOf(risk), err
}

// Shocks is the joint distribution that a simulation draws from.
type Shocks uint32

const (
	ModelShocks        Shocks = C.VR_SHOCKS_MODEL
	NormalShocks       Shocks = C.VR_SHOCKS_NORMAL
	TShocks            Shocks = C.VR_SHOCKS_T             // With Nu.
	SkewTShocks        Shocks = C.VR_SHOCKS_SKEW_T        // With Nu, and the skews in PerAsset.
	IndependentTShocks Shocks = C.VR_SHOCKS_INDEPENDENT_T // With the degrees of freedom in PerAsset.
)

// Simulation holds the options of HorizonRisk and Simulate.
// The zero value is 50,000 paths of the model's shocks.
type Simulation struct {
	Paths int
	Seed  uint64
	// Bootstrap, if given, holds rows of shocks to draw: usually the Whitened output of Filter.
	Bootstrap Matrix
	Compute   Compute
	Shocks    Shocks
	Nu        float64
	PerAsset  []float64
	Progress  Progress // Counts the paths of a risk.
	// Regressors has a row for each period after the next, for a model that takes them.
	Regressors Matrix
}

func (s Simulation) raw(assets int) (raw C.vr_simulation_options, err error) {
	var defaults C.vr_simulation_options
	C.vr_simulation_options_defaults(&defaults, C.sizeof_vr_simulation_options)
	raw = defaults
	raw.shocks, raw.nu, raw.per_asset = C.uint32_t(s.Shocks), C.double(s.Nu), copied(s.PerAsset)
	if s.Paths != 0 {
		raw.paths = C.size_t(s.Paths)
	}
	if s.Seed != 0 {
		raw.seed = C.uint64_t(s.Seed)
	}
	if s.Bootstrap.Data != nil {
		if s.Shocks != ModelShocks {
			return raw, refusal(ErrInvalidArgument, "a Simulation has both Bootstrap and Shocks", -1)
		}
		raw.shocks = C.VR_SHOCKS_BOOTSTRAP
		raw.residuals, err = s.Bootstrap.copied()
	}
	var regressorsErr error
	raw.regressors, regressorsErr = s.Regressors.copied()
	return raw, firstError(err, regressorsErr, checkLength(s.PerAsset, assets, "PerAsset"))
}

// SimulatedRisk is a risk with its Monte Carlo standard errors.
type SimulatedRisk struct {
	Risk
	VaRError, ESError float64
}

// HorizonRisk is that of the sum of a portfolio's next daily returns, with the weights held constant.
func (e *Engine) HorizonRisk(weights []float64, tail Tail, days int, simulation Simulation) (SimulatedRisk, error) {
	found, err := e.simulateRisk(weights, tail, days, 0, simulation)
	return SimulatedRisk{riskOf(found.risk), float64(found.var_error), float64(found.es_error)}, err
}

// RevaluedRisk is that of holdings that are bought today and kept, Σ w·(exp(r) − 1), in the units of
// the returns. Their scale is 100 for percent and 1 for fractions. A level counts by its difference.
func (e *Engine) RevaluedRisk(weights []float64, tail Tail, days int, scale float64, simulation Simulation) (SimulatedRisk, error) {
	if scale == 0 {
		return SimulatedRisk{}, refusal(ErrInvalidArgument, "the scale of returns must be positive", -1)
	}
	found, err := e.simulateRisk(weights, tail, days, scale, simulation)
	return SimulatedRisk{riskOf(found.revalued), float64(found.revalued_var_error), float64(found.revalued_es_error)}, err
}

func (e *Engine) simulateRisk(weights []float64, tail Tail, days int, revalue float64, simulation Simulation) (C.vr_simulated_risk, error) {
	options, err := simulation.raw(e.assets)
	if err != nil {
		return C.vr_simulated_risk{}, err
	}
	options.revalue = C.double(revalue)
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	compute, found := simulation.Compute.raw(), C.vr_simulated_risk{size: C.sizeof_vr_simulated_risk}
	C.horizon_risk_size(e.handle, options, compute, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		simulation.Progress.during(options.paths, func(progress C.uintptr_t) {
			C.horizon_risk(e.handle, doubles(weights), length(weights), tail.raw(), C.size_t(days), options, progress,
				compute, work.start, work.size, &found, &status)
		})
	})
	return found, err
}

// SharesRoots says whether the paths of such a risk cost assets² a day, and not assets³.
func (e *Engine) SharesRoots(days int, simulation Simulation) (bool, error) {
	options, err := simulation.raw(e.assets)
	if err != nil {
		return false, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var shares C.uint32_t
	C.shares_roots(e.handle, C.size_t(days), options, &shares, &status)
	return shares != 0, failure(&status)
}

// Simulate gives one path of future returns, a row for each day. A path depends on nothing but the
// seed and its number.
func (e *Engine) Simulate(days int, number uint64, simulation Simulation) (Matrix, error) {
	options, err := simulation.raw(e.assets)
	if err != nil {
		return Matrix{}, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	var path Matrix
	compute := simulation.Compute.raw()
	C.vr_engine_simulate_size(e.handle, C.size_t(days), compute, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		path = newMatrix(days, e.assets)
		C.engine_simulate(e.handle, options, C.uint64_t(number), path.output(), compute, work.start, work.size, &status)
	})
	return unlessRefused(path, err)
}

// Rule is how forecast correlations approach their target.
type Rule uint32

const (
	SolveCorrelation Rule = C.VR_RULE_SOLVE_CORRELATION // The least bias.
	SolveQ           Rule = C.VR_RULE_SOLVE_Q
	MemoryOnly       Rule = C.VR_RULE_MEMORY_ONLY // Too fast.
)

// ForecastOptions are those of ForecastWith. The zero value is what Forecast uses.
type ForecastOptions struct {
	Rule  Rule
	Paths int // Over which EGARCH's and APARCH's variances are averaged; 10,000 by default.
	Seed  uint64
	// Regressors has a row for each period after the next, for a model that takes them.
	Regressors *Matrix
}

func (o ForecastOptions) raw() (raw C.vr_forecast_options, err error) {
	var defaults C.vr_forecast_options
	C.vr_forecast_options_defaults(&defaults, C.sizeof_vr_forecast_options)
	raw = defaults
	raw.rule, raw.seed = C.uint32_t(o.Rule), C.uint64_t(o.Seed)
	if o.Paths != 0 {
		raw.paths = C.size_t(o.Paths)
	}
	if o.Regressors != nil {
		raw.regressors, err = o.Regressors.copied()
	}
	return raw, err
}

// Forecast looks several days ahead.
type Forecast struct {
	Means, Variances         Matrix // A row for each day.
	Correlations, Covariance Matrix // Of the last day; empty without a correlation model.
	TotalCovariance          Matrix // Of the return over all the days; likewise, and beyond a day with InMean.
}

// Forecast gives the next days' means, variances and correlations.
func (e *Engine) Forecast(days int) (Forecast, error) { return e.ForecastWith(days, ForecastOptions{}) }

// ForecastWith is Forecast with options.
func (e *Engine) ForecastWith(days int, options ForecastOptions) (Forecast, error) {
	raw, err := options.raw()
	if err != nil {
		return Forecast{}, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	info := C.vr_engine_info{size: C.sizeof_vr_engine_info}
	C.vr_engine_describe(e.handle, &info, &status)
	C.vr_engine_forecast_size(e.handle, C.size_t(days), &size, &status)
	if status.status != C.VR_OK {
		return Forecast{}, failure(&status)
	}
	n := e.assets
	found := Forecast{Means: newMatrix(days, n), Variances: newMatrix(days, n)}
	if n == 1 || info.correlation.dynamics != C.VR_DYNAMICS_NONE {
		found.Correlations, found.Covariance, found.TotalCovariance = newMatrix(n, n), newMatrix(n, n), newMatrix(n, n)
	}
	outputs := C.vr_forecast_outputs{
		size: C.sizeof_vr_forecast_outputs, means: found.Means.output(), variances: found.Variances.output(),
		correlation: found.Correlations.output(), covariance: found.Covariance.output(),
		total_covariance: found.TotalCovariance.output(),
	}
	err = withWorkspace(size, &status, func(work block) {
		C.engine_forecast(e.handle, C.size_t(days), raw, outputs, work.start, work.size, &status)
		// A model may have every output but that one.
		if status.status == C.VR_ERROR_UNSUPPORTED {
			status, found.TotalCovariance, outputs.total_covariance = C.vr_error{}, Matrix{}, C.vr_matrix_mut{}
			C.engine_forecast(e.handle, C.size_t(days), raw, outputs, work.start, work.size, &status)
		}
	})
	return unlessRefused(found, err)
}
