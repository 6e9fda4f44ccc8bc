package volrisk_test

import (
	"math"
	"testing"

	v "volrisk"
)

// withLevel adds a regressor to a table of two assets.
func withLevel(returns v.Matrix) v.Matrix {
	var data []float64
	for day := 0; day < returns.Rows; day++ {
		data = append(append(data, returns.Row(day)...), 1+math.Sin(float64(day)/20))
	}
	return v.RowMajor(data, 3)
}

func TestModelsGoByName(t *testing.T) {
	same(t, must(v.FamilyNamed("aparch")), v.APARCH)
	same(t, must(v.DistributionNamed("jsu")), v.JohnsonSU)
	refused(t, second(v.FamilyNamed("")), v.ErrInvalidArgument)

	spec, returns := v.DefaultSpec(), simulated(1500)
	spec.Asset = must(v.APARCH.Spec())
	spec.Asset.Distribution, spec.Asset.Mean, spec.Asset.MALags = v.SkewT, v.ARMAMean, 1
	fit := must(v.NewFit(spec, returns))
	found := must(fit.Coefficients(0))
	same(t, found.Spec, spec.Asset)
	same(t, must(must(fit.Engine()).Coefficients(0)), found)
	same(t, must(spec.Asset.Coefficients(found.Values()...)), found)
	same(t, must(must(fit.Engine()).Info()).SimulatedVariances, 2)
	same(t, must(fit.Report()).Assets[0].Parameters, nil)

	ok(fit.EstimateStandardErrors(returns, v.Compute{}))
	ma, exists := must(fit.Coefficients(0)).Get("ma")
	same(t, exists && ma.Index == 1, true)
	// The sample has none, and so the error of white noise.
	near(t, *ma.RobustError, 1/math.Sqrt(1500), 0.005)
	near(t, ma.Value, 0, 0.08)
	refused(t, second(fit.Coefficients(2)), v.ErrUnsupported)
}

func TestGivenCoefficientsTakeRegressors(t *testing.T) {
	spec := must(v.GARCH.Spec())
	spec.Mean, spec.VarianceRegressors = v.ZeroMean, 1<<0
	var names []string
	for _, each := range must(spec.Coefficients()).List {
		names = append(names, each.Name)
	}
	same(t, names, []string{"omega", "alpha", "beta", "variance_regressors"})
	model := v.AssetModel{Spec: &spec, Coefficients: []float64{0.1, 0.1, 0.8, 0.5}, PresampleVariance: 1}
	engine := must(v.NewEngine(v.Model{Assets: []v.AssetModel{model}}))
	info := must(engine.Info())
	same(t, info.Regressors == 1 && info.AwaitsRegressors, true)
	same(t, second(engine.Risk([]float64{1}, tail)) != nil, true)

	// 0.1 + 0.9·1 + 0.5·2, then 0.1 + 0.1·9 + 0.8·2 + 0.5·1, then 0.1 + 0.9·3.1 + 0.5·4.
	ok(engine.SetRegressors([]float64{2}))
	near(t, must(engine.Risk([]float64{1}, tail)).VaR, normalVaR*math.Sqrt(2), 1e-12)
	ok(engine.UpdateWithRegressors([]float64{3}, []float64{1}))
	later := v.RowMajor([]float64{4}, 1)
	same(t, second(engine.Forecast(2)) != nil, true)
	variances := must(engine.ForecastWith(2, v.ForecastOptions{Regressors: &later})).Variances
	near(t, variances.At(0, 0), 3.1, 1e-12)
	near(t, variances.At(1, 0), 4.89, 1e-12)
	near(t, must(engine.HorizonRisk([]float64{1}, tail, 2, v.Simulation{Regressors: later})).Volatility, math.Sqrt(7.99), 0.05)
}

func TestRegressorsAreNoAssets(t *testing.T) {
	spec, returns := v.DefaultSpec(), withLevel(simulated(600))
	spec.Asset.MeanRegressors, spec.Weights = 1<<0, weights
	run := must(v.Roll(spec, returns, v.Rolling{Window: 500, Refit: 100, Portfolio: v.MinimumVarianceWeights, Bounds: v.Bounds{Lower: []float64{0, 0}}}))
	same(t, run.Weights.Columns, 2)
	engine := must(must(v.NewFit(spec, returns)).Engine())
	same(t, engine.Assets(), 2)
	same(t, must(engine.MinimumVariancePath(returns, v.Bounds{})).Columns, 2)
	ok(engine.Rewind())
	same(t, must(engine.Filter(returns, true)).Whitened.Columns, 2)
	refused(t, second(v.NewFit(spec, simulated(600))), v.ErrShapeMismatch)
}

func TestRiskInTheMeanLeavesOutOnlyTheTotalCovariance(t *testing.T) {
	spec := v.DefaultSpec()
	spec.Asset.InMean = v.VolatilityInMean
	forecast := must(must(must(v.NewFit(spec, simulated(600))).Engine()).Forecast(5))
	same(t, forecast.TotalCovariance, v.Matrix{})
	near(t, forecast.Covariance.At(1, 1), forecast.Variances.At(4, 1), 1e-12)
}

func TestASkewedShockLeans(t *testing.T) {
	shock := v.Shock{Distribution: v.JohnsonSU, Nu: 2, Skew: -1}
	low := must(shock.Quantile(0.01))
	near(t, must(shock.CDF(low)), 0.01, 1e-12)
	same(t, low < -must(shock.Quantile(0.99)), true)
	draws, below := make([]float64, 100000), 0.0
	ok(shock.Sample(1, draws))
	for _, draw := range draws {
		if draw < low {
			below++
		}
	}
	near(t, below, 1000, 130)
}
