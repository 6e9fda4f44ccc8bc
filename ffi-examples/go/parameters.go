package volrisk

// #include "shims.h"
import "C"

import "runtime"

// Recursion is the form of a volatility recursion.
type Recursion uint32

const (
	GARCHRecursion    Recursion = C.VR_RECURSION_GARCH    // In the variance; GJR with Gamma.
	EGARCHRecursion   Recursion = C.VR_RECURSION_EGARCH   // In its logarithm.
	AbsoluteRecursion Recursion = C.VR_RECURSION_ABSOLUTE // In the volatility.
)

// Parameters are one asset's, in the units of its returns; or their standard errors. The most recent
// lag comes first.
type Parameters struct {
	Recursion          Recursion
	Distribution       Distribution
	Mu                 float64
	AR                 []float64
	Omega              float64
	Alpha, Gamma, Beta []float64
	Nu                 float64
}

// setLags fills an array and gives the count, which C refuses if the array is too short.
func setLags(array []C.double, lags []float64) C.uint32_t {
	for lag := 0; lag < len(lags) && lag < len(array); lag++ {
		array[lag] = C.double(lags[lag])
	}
	return count(len(lags))
}

func lagsOf(array []C.double) (lags []float64) {
	for _, value := range array {
		lags = append(lags, float64(value))
	}
	return lags
}

func (p Parameters) raw() C.vr_parameters {
	raw := C.vr_parameters{
		recursion: C.uint32_t(p.Recursion), distribution: C.uint32_t(p.Distribution),
		mu: C.double(p.Mu), omega: C.double(p.Omega), nu: C.double(p.Nu),
	}
	raw.ar_lags, raw.p = setLags(raw.ar[:], p.AR), setLags(raw.alpha[:], p.Alpha)
	raw.o, raw.q = setLags(raw.gamma[:], p.Gamma), setLags(raw.beta[:], p.Beta)
	return raw
}

func parametersOf(raw C.vr_parameters) Parameters {
	return Parameters{
		Recursion(raw.recursion), Distribution(raw.distribution), float64(raw.mu),
		lagsOf(raw.ar[:raw.ar_lags]), float64(raw.omega), lagsOf(raw.alpha[:raw.p]),
		lagsOf(raw.gamma[:raw.o]), lagsOf(raw.beta[:raw.q]), float64(raw.nu),
	}
}

// Properties are what parameters imply. One that is infinite or undefined is nil.
type Properties struct {
	Persistence                         float64
	HalfLife, LongRunVariance, Kurtosis *float64
}

// Properties checks the parameters, and gives what they imply.
func (p Parameters) Properties() (Properties, error) {
	var status C.vr_error
	raw, found := p.raw(), C.vr_properties{size: C.sizeof_vr_properties}
	C.vr_parameters_properties(&raw, &found, &status)
	return Properties{
		float64(found.persistence), ifSet(found.has_half_life, float64(found.half_life)),
		ifSet(found.has_long_run_variance, float64(found.long_run_variance)),
		ifSet(found.has_kurtosis, float64(found.kurtosis)),
	}, failure(&status)
}

// CorrelationParameters are a correlation model's scalars, or their standard errors.
type CorrelationParameters struct {
	Dynamics Dynamics
	Joint    Joint
	A, B     []float64 // For EWMA, one less the decay and the decay.
	G        float64   // For AsymmetricDCC.
	Nu       float64   // For JointT and JointSkewT.
}

func (p CorrelationParameters) raw() C.vr_correlation_parameters {
	raw := C.vr_correlation_parameters{
		dynamics: C.uint32_t(p.Dynamics), joint: C.uint32_t(p.Joint), g: C.double(p.G), nu: C.double(p.Nu),
	}
	raw.shock_lags, raw.memory_lags = setLags(raw.a[:], p.A), setLags(raw.b[:], p.B)
	return raw
}

func correlationOf(raw C.vr_correlation_parameters) CorrelationParameters {
	return CorrelationParameters{
		Dynamics(raw.dynamics), Joint(raw.joint), lagsOf(raw.a[:raw.shock_lags]),
		lagsOf(raw.b[:raw.memory_lags]), float64(raw.g), float64(raw.nu),
	}
}

// AssetModel is one asset's given model. Its variance starts at the long-run level, unless one of
// the two variances is set.
type AssetModel struct {
	Parameters        Parameters
	NextVariance      float64 // To go on where another program left off.
	PresampleVariance float64 // To filter a sample from its start.
	LastReturn        float64 // For an autoregressive mean.
	// Spec, if given, names any model in place of Parameters. Its Coefficients are in their own order.
	Spec         *AssetSpec
	Coefficients []float64
}

func (m AssetModel) raw(kept *keeper) C.vr_asset_model {
	raw := C.vr_asset_model{
		size: C.sizeof_vr_asset_model, parameters: m.Parameters.raw(), last_return: C.double(m.LastReturn),
	}
	if m.Spec != nil {
		raw.spec = keep(kept, []C.vr_asset_spec{m.Spec.raw()})
		raw.coefficients, raw.coefficient_count = (*C.double)(keep(kept, m.Coefficients)), length(m.Coefficients)
	}
	if m.NextVariance != 0 {
		raw.first_variance, raw.variance = C.VR_VARIANCE_NEXT, C.double(m.NextVariance)
	} else if m.PresampleVariance != 0 {
		raw.first_variance, raw.variance = C.VR_VARIANCE_PRESAMPLE, C.double(m.PresampleVariance)
	}
	return raw
}

// Model is a whole model whose parameters were estimated elsewhere.
type Model struct {
	Assets         []AssetModel
	Correlation    *CorrelationParameters // Nil for none.
	Target         Matrix                 // The long-run Q, which every correlation model needs.
	NegativeTarget Matrix                 // For AsymmetricDCC; half the target by default.
	NextQ          Matrix                 // The next period's Q; the target by default.
	Skew           []float64              // For JointSkewT.
	Intercepts     []float64              // For a vector autoregression.
	Transition     Matrix                 // Its matrix.
}

func (m Model) raw(kept *keeper) (C.vr_model_parameters, error) {
	assets := make([]C.vr_asset_model, len(m.Assets))
	for asset, model := range m.Assets {
		assets[asset] = model.raw(kept)
	}
	var raw C.vr_model_parameters
	C.vr_model_parameters_defaults(&raw, C.sizeof_vr_model_parameters)
	raw.assets, raw.asset_count = first(assets), length(assets)
	raw.skew, raw.intercepts = copied(m.Skew), copied(m.Intercepts)
	if m.Correlation != nil {
		raw.correlation = m.Correlation.raw()
	}
	errs := [6]error{checkLength(m.Skew, len(assets), "Skew"), checkLength(m.Intercepts, len(assets), "Intercepts")}
	raw.target, errs[2] = m.Target.copied()
	raw.negative_target, errs[3] = m.NegativeTarget.copied()
	raw.next_q, errs[4] = m.NextQ.copied()
	raw.transition, errs[5] = m.Transition.copied()
	return raw, firstError(kept.err, firstError(errs[:]...))
}

// NewEngine makes an engine with given parameters.
func NewEngine(model Model) (*Engine, error) {
	var kept keeper
	defer kept.free()
	raw, err := model.raw(&kept)
	if err != nil {
		return nil, err
	}
	var status C.vr_error
	var size, workSize C.size_t
	C.engine_size(raw, &size, &workSize, &status)
	return makeEngine(size, len(model.Assets), &status, func(memory block, handle **C.vr_engine) error {
		return withWorkspace(workSize, &status, func(work block) {
			C.engine_create(raw, memory.start, memory.size, work.start, work.size, handle, &status)
		})
	})
}

func makeEngine(size C.size_t, assets int, status *C.vr_error, create func(block, **C.vr_engine) error) (*Engine, error) {
	var handle *C.vr_engine
	memory, err := place(size, status, func(memory block) error { return create(memory, &handle) })
	if err != nil {
		return nil, err
	}
	engine := &Engine{handle: handle, memory: memory, assets: assets}
	runtime.SetFinalizer(engine, (*Engine).Close)
	return engine, nil
}
