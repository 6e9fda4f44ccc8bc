package volrisk

// #include "shims.h"
import "C"

// Portfolio is the portfolio whose risk a rolling run forecasts.
type Portfolio uint32

const (
	FixedWeights            Portfolio = C.VR_PORTFOLIO_FIXED          // The model's Weights, or equal ones, restored every day.
	DriftingWeights         Portfolio = C.VR_PORTFOLIO_VALUE_WEIGHTED // Those on the first day, then left to drift with the prices.
	MinimumVarianceWeights  Portfolio = C.VR_PORTFOLIO_MINIMUM_VARIANCE
	MinimumShortfallWeights Portfolio = C.VR_PORTFOLIO_MINIMUM_SHORTFALL
)

// ReturnKind says what returns are, so that weights can drift with them.
type ReturnKind uint32

const (
	LogPercent ReturnKind = iota
	LogFraction
	SimplePercent
	SimpleFraction
)

var returnKinds = map[ReturnKind]C.uint32_t{
	LogPercent: C.VR_RETURN_KIND_LOG_PERCENT, LogFraction: C.VR_RETURN_KIND_LOG,
	SimplePercent: C.VR_RETURN_KIND_SIMPLE_PERCENT, SimpleFraction: C.VR_RETURN_KIND_SIMPLE,
}

func (k ReturnKind) raw() (C.uint32_t, error) {
	if code, known := returnKinds[k]; known {
		return code, nil
	}
	return 0, refusal(ErrInvalidArgument, "there is no such ReturnKind", -1)
}

// Rolling describes a run. Only Window must be set.
type Rolling struct {
	Window     int    // The days of the first window. Every later day is forecast.
	Refit      int    // The days between refits; one by default.
	Expanding  bool   // Windows keep their first day, rather than their length.
	ColdStart  bool   // No refit starts from the one before.
	Univariate bool   // Fits the portfolio's own return series, rather than the assets'.
	Tails      []Tail // The model's Tail by default.
	Portfolio  Portfolio
	Bounds     Bounds     // For the optimised portfolios.
	ReturnKind ReturnKind // For DriftingWeights.
	Progress   Progress
}

// Run holds out-of-sample forecasts. Entry i is for row Window + i of the returns.
type Run struct {
	Returns, Means, Volatilities []float64   // The portfolio's: realised, and forecast.
	Forecasts                    []Forecasts // One for each tail.
	Weights                      Matrix
	Refits                       []Refit
}

// Refit records one refit of a Run.
type Refit struct {
	Day         int   // The row of the returns that it forecasts first.
	Failure     error // If it failed, the last good fit stayed in use.
	Status      Status
	Correlation *CorrelationParameters
	// The assets' mean sums of alphas and of betas; 0 for ensembles.
	MeanAlpha, MeanBeta float64
}

func (r Rolling) raw(assets int) (run C.rolling, err error) {
	tails := make([]C.vr_tail, len(r.Tails))
	for index, tail := range r.Tails {
		tails[index] = tail.raw()
	}
	kind, err := r.ReturnKind.raw()
	if err != nil {
		return run, err
	}
	run.spec = C.vr_rolling_spec{
		size: C.sizeof_vr_rolling_spec, window: C.size_t(r.Window), refit: C.size_t(r.Refit),
		tails: first(tails), tail_count: length(tails), expanding: flag(r.Expanding), warm_start: flag(!r.ColdStart),
		univariate: flag(r.Univariate), portfolio: C.uint32_t(r.Portfolio), return_kind: kind,
	}
	run.allocation, err = r.Bounds.raw(assets)
	return run, err
}

// Roll refits a model as a window rolls through returns. Each day's forecast uses only earlier days.
func Roll(spec Spec, returns Matrix, rolling Rolling) (Run, error) {
	if rolling.Refit == 0 {
		rolling.Refit = 1
	}
	if len(rolling.Tails) == 0 {
		rolling.Tails = []Tail{spec.Tail}
	}
	model, table, specErr := spec.rawWith(returns)
	run, err := rolling.raw(spec.assetsIn(returns))
	err = firstError(specErr, err)
	if err != nil {
		return Run{}, err
	}
	run.model = model
	var status C.vr_error
	compute, sizes := spec.Compute.raw(), C.vr_rolling_sizes{size: C.sizeof_vr_rolling_sizes}
	C.rolling_size(run, table.data, table.shape, compute, &sizes, &status)
	if status.status != C.VR_OK {
		return Run{}, failure(&status)
	}
	days := int(sizes.forecasts)
	forecasts, weights := newMatrix(days, int(sizes.columns)), newMatrix(days, spec.assetsIn(returns))
	refits := make([]C.vr_refit, sizes.refits)
	refits[0].size = C.sizeof_vr_refit
	outputs := C.vr_rolling_outputs{
		size: C.sizeof_vr_rolling_outputs, forecasts: forecasts.output(), weights: weights.output(),
		refits: first(refits), refit_count: sizes.refits,
	}
	err = withWorkspace(sizes.workspace, &status, func(work block) {
		rolling.Progress.during(sizes.steps, func(progress C.uintptr_t) {
			C.rolling_run(run, table.data, table.shape, progress, compute, outputs, work.start, work.size, &status)
		})
	})
	if err != nil {
		return Run{}, err
	}
	return runOf(forecasts, weights, rolling.Tails, refits), nil
}

func runOf(forecasts, weights Matrix, tails []Tail, refits []C.vr_refit) Run {
	run := Run{Returns: forecasts.Column(0), Means: forecasts.Column(1), Volatilities: forecasts.Column(2), Weights: weights}
	for index, tail := range tails {
		run.Forecasts = append(run.Forecasts, Forecasts{tail, run.Returns, forecasts.Column(3 + 2*index), forecasts.Column(4 + 2*index)})
	}
	for _, raw := range refits {
		correlation := ifSet(raw.has_correlation, correlationOf(raw.correlation))
		run.Refits = append(run.Refits, Refit{
			int(raw.day), failure(&raw.failure), Status(raw.status), correlation, float64(raw.mean_alpha), float64(raw.mean_beta),
		})
	}
	return run
}
