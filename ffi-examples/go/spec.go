package volrisk

// #include "shims.h"
import "C"

// Family is the model of one asset's volatility.
type Family uint32

const (
	GARCH          Family = C.VR_FAMILY_GARCH // ARCH without variance lags, and GJR with asymmetry lags.
	EGARCH         Family = C.VR_FAMILY_EGARCH
	ESCAViaRIG     Family = C.VR_FAMILY_ES_CAVIAR_IG
	ESCAViaRSAV    Family = C.VR_FAMILY_ES_CAVIAR_SAV
	CAREIG         Family = C.VR_FAMILY_CARE_IG
	CARESAV        Family = C.VR_FAMILY_CARE_SAV
	Ensemble       Family = C.VR_FAMILY_ENSEMBLE // Thirty GARCH-type models, weighted by a backtest.
	APARCH         Family = C.VR_FAMILY_APARCH
	ComponentGARCH Family = C.VR_FAMILY_COMPONENT
	FIGARCH        Family = C.VR_FAMILY_FIGARCH
)

// Distribution is the family of one asset's shocks.
type Distribution uint32

const (
	Normal    Distribution = C.VR_DISTRIBUTION_NORMAL
	StudentT  Distribution = C.VR_DISTRIBUTION_T
	GED       Distribution = C.VR_DISTRIBUTION_GED
	SkewT     Distribution = C.VR_DISTRIBUTION_SKEW_T
	SkewGED   Distribution = C.VR_DISTRIBUTION_SKEW_GED
	JohnsonSU Distribution = C.VR_DISTRIBUTION_JSU
)

// Mean is one asset's conditional mean.
type Mean uint32

const (
	ConstantMean       Mean = C.VR_MEAN_CONSTANT
	ZeroMean           Mean = C.VR_MEAN_ZERO
	AutoregressiveMean Mean = C.VR_MEAN_AUTOREGRESSIVE
	ARMAMean           Mean = C.VR_MEAN_ARMA
)

// InMean is a term of risk in the mean.
type InMean uint32

const (
	NothingInMean    InMean = C.VR_IN_MEAN_NONE
	VolatilityInMean InMean = C.VR_IN_MEAN_VOLATILITY
	VarianceInMean   InMean = C.VR_IN_MEAN_VARIANCE
)

// Start is the rule for the variance before the first day.
type Start uint32

const (
	BackcastStart Start = C.VR_START_BACKCAST
	SampleStart   Start = C.VR_START_SAMPLE
)

// Criterion chooses an order.
type Criterion uint32

const (
	NoSelection Criterion = C.VR_CRITERION_NONE
	AIC         Criterion = C.VR_CRITERION_AIC
	BIC         Criterion = C.VR_CRITERION_BIC
)

// Dynamics is how correlations move.
type Dynamics uint32

const (
	DCC           Dynamics = C.VR_DYNAMICS_DCC
	CCC           Dynamics = C.VR_DYNAMICS_CONSTANT
	IntegratedDCC Dynamics = C.VR_DYNAMICS_INTEGRATED
	CorrectedDCC  Dynamics = C.VR_DYNAMICS_CORRECTED
	AsymmetricDCC Dynamics = C.VR_DYNAMICS_ASYMMETRIC
	EWMA          Dynamics = C.VR_DYNAMICS_EWMA
	NoCorrelation Dynamics = C.VR_DYNAMICS_NONE
	FactorDCC     Dynamics = C.VR_DYNAMICS_FACTOR // Start from the preset "factor-dcc".
)

// Joint is the joint distribution of the shocks.
type Joint uint32

const (
	JointNormal Joint = C.VR_JOINT_NORMAL
	JointT      Joint = C.VR_JOINT_T
	JointSkewT  Joint = C.VR_JOINT_SKEW_T
)

// Estimator is how the correlation dynamics are estimated.
type Estimator uint32

const (
	FullLikelihood      Estimator = C.VR_ESTIMATOR_FULL
	CompositeLikelihood Estimator = C.VR_ESTIMATOR_COMPOSITE // Neighbouring pairs, for many assets.
	TailLoss            Estimator = C.VR_ESTIMATOR_TAIL_LOSS // DCC-AL.
)

// Target is the estimate of the long-run correlations.
type Target uint32

const (
	SampleTarget       Target = C.VR_TARGET_SAMPLE
	LinearShrinkage    Target = C.VR_TARGET_LINEAR_SHRINKAGE
	NonlinearShrinkage Target = C.VR_TARGET_NONLINEAR_SHRINKAGE
)

// Loss is what ES-CAViaR and DCC-AL minimise.
type Loss uint32

const (
	AsymmetricLaplace Loss = C.VR_LOSS_AL
	FZ0               Loss = C.VR_LOSS_FZ0
)

// AssetSpec is what to estimate for one asset. Start from a Spec's Asset.
type AssetSpec struct {
	Family                             Family
	P, O, Q                            int // Shock, asymmetry and variance lags.
	Distribution                       Distribution
	Mean                               Mean
	ARLags                             int // For AutoregressiveMean and ARMAMean.
	Start                              Start
	Selection                          Criterion // Chooses among the orders that P, O and Q nest.
	PersistenceCap                     float64
	MALags                             int // For ARMAMean.
	InMean                             InMean
	MeanRegressors, VarianceRegressors Regressors
}

func (s AssetSpec) raw() C.vr_asset_spec {
	return C.vr_asset_spec{
		family: C.uint32_t(s.Family), p: count(s.P), o: count(s.O), q: count(s.Q),
		distribution: C.uint32_t(s.Distribution), mean: C.uint32_t(s.Mean), ar_lags: count(s.ARLags),
		start: C.uint32_t(s.Start), selection: C.uint32_t(s.Selection),
		persistence_cap: C.double(s.PersistenceCap), ma_lags: count(s.MALags), in_mean: C.uint32_t(s.InMean),
		mean_regressors: C.uint32_t(s.MeanRegressors), variance_regressors: C.uint32_t(s.VarianceRegressors),
	}
}

func assetSpecOf(raw C.vr_asset_spec) AssetSpec {
	return AssetSpec{
		Family(raw.family), int(raw.p), int(raw.o), int(raw.q), Distribution(raw.distribution),
		Mean(raw.mean), int(raw.ar_lags), Start(raw.start), Criterion(raw.selection),
		float64(raw.persistence_cap), int(raw.ma_lags), InMean(raw.in_mean),
		Regressors(raw.mean_regressors), Regressors(raw.variance_regressors),
	}
}

// Spec is the family at its usual order, with a constant mean and normal shocks.
func (f Family) Spec() (AssetSpec, error) {
	var status C.vr_error
	var raw C.vr_asset_spec
	C.vr_asset_spec_of_family(C.uint32_t(f), &raw, &status)
	return assetSpecOf(raw), failure(&status)
}

// EnsembleCandidates are the models of an ensemble with this mean, start and cap.
func (s AssetSpec) EnsembleCandidates() ([]AssetSpec, error) {
	var status C.vr_error
	var raw [C.VR_ENSEMBLE_CANDIDATES]C.vr_asset_spec
	base := s.raw()
	C.vr_ensemble_candidates(&base, &raw[0], length(raw[:]), &status)
	specs := make([]AssetSpec, len(raw))
	for index := range specs {
		specs[index] = assetSpecOf(raw[index])
	}
	return unlessRefused(specs, failure(&status))
}

// CorrelationSpec is what to estimate for the correlations.
type CorrelationSpec struct {
	Dynamics              Dynamics
	Joint                 Joint
	Estimator             Estimator
	Target                Target
	ShockLags, MemoryLags int
	Decay                 float64 // For EWMA.
	PersistenceCap        float64
}

func (s CorrelationSpec) raw() C.vr_correlation_spec {
	return C.vr_correlation_spec{
		dynamics: C.uint32_t(s.Dynamics), joint: C.uint32_t(s.Joint),
		estimator: C.uint32_t(s.Estimator), target: C.uint32_t(s.Target),
		shock_lags: count(s.ShockLags), memory_lags: count(s.MemoryLags),
		decay: C.double(s.Decay), persistence_cap: C.double(s.PersistenceCap),
	}
}

func correlationSpecOf(raw C.vr_correlation_spec) CorrelationSpec {
	return CorrelationSpec{
		Dynamics(raw.dynamics), Joint(raw.joint), Estimator(raw.estimator), Target(raw.target),
		int(raw.shock_lags), int(raw.memory_lags), float64(raw.decay), float64(raw.persistence_cap),
	}
}

// Spec is what to estimate for a portfolio. Start from DefaultSpec or Preset.
type Spec struct {
	Asset                         AssetSpec   // The model of every asset.
	Assets                        []AssetSpec // A model for each asset, in place of Asset.
	Correlation                   CorrelationSpec
	Tail                          Tail      // What tail models are fitted for, and engines are prepared for.
	Weights                       []float64 // The portfolio of DCC-AL, Historical and Roll; nil for equal weights.
	Historical                    bool      // Replaces the distribution by the sample's own tail for Weights.
	Loss                          Loss
	VectorMean                    bool   // Fits a vector autoregression in place of each asset's mean.
	VectorMeanMask                Matrix // If given, only its non-zero entries of that are free.
	MaxIterations                 int    // The budget of each search.
	EnsembleWindow, EnsembleRefit int
	EnsembleLevel                 float64
	Compute                       Compute
	KeepGaps                      bool // Takes NaN as a missing return, rather than refuse it.
}

// DefaultSpec is a normal DCC(1,1) on GARCH(1,1) margins.
func DefaultSpec() Spec {
	var raw C.vr_model_spec
	C.vr_model_spec_defaults(&raw, C.sizeof_vr_model_spec)
	return specOf(raw)
}

// Presets are the names that Preset knows.
func Presets() []string {
	names := make([]string, C.vr_preset_count())
	for index := range names {
		names[index] = C.GoString(C.vr_preset_name(C.size_t(index)))
	}
	return names
}

// Preset is a named model, such as "dcc-t".
func Preset(name string) (Spec, error) {
	for index, known := range Presets() {
		if known == name {
			var raw C.vr_model_spec
			C.vr_preset_spec_at(C.size_t(index), &raw, C.sizeof_vr_model_spec, nil)
			return specOf(raw), nil
		}
	}
	return Spec{}, refusal(ErrInvalidArgument, "there is no preset named "+name, -1)
}

func specOf(raw C.vr_model_spec) Spec {
	return Spec{
		Asset: assetSpecOf(raw.asset), Correlation: correlationSpecOf(raw.correlation),
		Tail: tailOf(raw.tail), Historical: raw.historical != 0, Loss: Loss(raw.loss),
		MaxIterations: int(raw.max_iterations), EnsembleWindow: int(raw.ensemble_window),
		EnsembleRefit: int(raw.ensemble_refit), EnsembleLevel: float64(raw.ensemble_level),
		KeepGaps: raw.keep_gaps != 0,
	}
}

// rawWith converts the spec and the returns that it is for.
func (s Spec) rawWith(returns Matrix) (C.vr_model_spec, table, error) {
	table, tableErr := returns.raw()
	mask, maskErr := s.VectorMeanMask.copied()
	assets := s.assetsIn(returns)
	err := firstError(tableErr, maskErr, checkLength(s.Assets, assets, "Assets"), checkLength(s.Weights, assets, "Weights"))
	if s.Asset == (AssetSpec{}) && s.Correlation == (CorrelationSpec{}) {
		err = refusal(ErrInvalidArgument, "start a Spec from DefaultSpec or Preset", -1)
	}
	each := make([]C.vr_asset_spec, len(s.Assets))
	for asset, spec := range s.Assets {
		each[asset] = spec.raw()
	}
	raw := C.vr_model_spec{
		size: C.sizeof_vr_model_spec, assets: first(each), weights: copied(s.Weights),
		asset_count: C.size_t(assets), asset: s.Asset.raw(), correlation: s.Correlation.raw(),
		tail: s.Tail.raw(), historical: flag(s.Historical), loss: C.uint32_t(s.Loss),
		max_iterations: count(s.MaxIterations), vector_mean_mask: mask,
		ensemble_window: C.size_t(s.EnsembleWindow), ensemble_refit: C.size_t(s.EnsembleRefit),
		ensemble_level: C.double(s.EnsembleLevel), keep_gaps: flag(s.KeepGaps),
	}
	if mask.data != nil {
		raw.vector_mean = C.VR_VECTOR_MEAN_MASKED
	} else if s.VectorMean {
		raw.vector_mean = C.VR_VECTOR_MEAN_FULL
	}
	return raw, table, err
}
