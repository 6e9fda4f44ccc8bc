package volrisk_test

import (
	"math"
	"testing"

	v "volrisk"
)

func TestShocksFollowTheirFormulas(t *testing.T) {
	normal := v.Shock{}
	near(t, must(normal.Density(1)), math.Exp(-0.5)/math.Sqrt(2*math.Pi), 1e-15)
	near(t, must(normal.LogDensity(0)), -math.Log(2*math.Pi)/2, 1e-15)
	near(t, must(normal.CDF(-normalVaR)), 0.025, 1e-15)
	near(t, must(normal.Quantile(0.025)), -normalVaR, 1e-12)
	near(t, must(normal.TailMean(0.025)), -normalES, 1e-12)
	near(t, must(normal.MeanAbsolute()), math.Sqrt(2/math.Pi), 1e-15)
	near(t, must(v.Shock{Distribution: v.StudentT, Nu: 6}.Kurtosis()), 6, 1e-12)
	refused(t, second(v.Shock{Distribution: v.StudentT, Nu: 1}.Density(0)), v.ErrInvalidParameters)
}

func TestAnAlternatingSeriesHasKnownStatistics(t *testing.T) {
	series := v.Series(beside(make([]float64, 100)...))
	for day := range series {
		series[day] = float64(1 - 2*(day%2))
	}
	correlations, band, err := series.Autocorrelations(v.Values, 2)
	ok(err)
	near(t, correlations[0], -0.99, 1e-12)
	near(t, band, normalVaR/10, 1e-4)
	near(t, must(series.LjungBox(v.Values, 1)).Statistic, 100*102*0.99*0.99/99, 1e-9)
	same(t, must(series.LjungBox(v.Squares, 1)).Untestable != "", true)
	near(t, must(series.JarqueBera()).Statistic, 100.0/6, 1e-9)
	near(t, math.Abs(must(series.TurningPoint()).Statistic), (98-2*98.0/3)/math.Sqrt((1600-29)/90.0), 1e-9)
	near(t, math.Abs(must(series.DifferenceSign()).Statistic), 0.5/math.Sqrt(101.0/12), 1e-9)
	near(t, must(series.UnitVariance()).Deviation, 1, 0.006)
	near(t, must(series.Backcast(0)), 1, 1e-12)
	summary := must(series.Summary(tail))
	same(t, []float64{summary.VaR, float64(summary.WorstDay), *summary.Kurtosis}, []float64{1, 1, 1})
	same(t, must(series.QQ(v.Shock{}, 2)).Observed, []float64{-1, 1})
	same(t, must(series.QQAgainst(v.Series{-3, -3, 3, 3}, 2)).Expected, []float64{-3, 3})
	refused(t, second(series.QQ(v.Shock{}, -1)), v.ErrLimitExceeded)
}

func TestDiagnosticsTellReturnsFromResiduals(t *testing.T) {
	returns := simulated(4000)
	filtered := must(must(v.NewEngine(given())).Filter(returns, true))
	white := v.Residuals(filtered.Whitened)
	same(t, must(v.Series(returns.Column(0)).ARCHLM(5)).PValue < 1e-6, true)
	same(t, must(v.Series(filtered.Whitened.Column(0)).ARCHLM(5)).PValue > 0.001, true)
	same(t, must(white.UnitVariance(0.001, true)), v.Rejections{Tested: 2})
	same(t, must(white.LjungBox(5, 0.001)), v.Rejections{Tested: 3})
	same(t, must(v.Residuals(returns).LjungBox(5, 0.001)).Rejected, 3)
	same(t, must(v.Residuals(filtered.Residuals).ConstantCorrelation(5)).PValue < 0.001, true)

	few, draws := v.Residuals(tableBeside(v.RowMajor(white.Data[:600], 2))), beside(make([]float64, 600)...)
	ok(v.Shock{}.Sample(1, draws))
	options := v.TwoSample{Replicates: 99}
	same(t, must(few.BaringhausFranz(v.RowMajor(draws, 2), options)).PValue > 0.01, true)
	for index := range draws {
		draws[index]++
	}
	near(t, must(few.BaringhausFranz(v.RowMajor(draws, 2), options)).PValue, 0.01, 1e-12)
}

func TestForecastsAreTestedAndRanked(t *testing.T) {
	light := must(v.TrafficLight(5, 250, 0.01))
	same(t, []int{int(light.Zone), light.AmberFrom, light.RedFrom}, []int{int(v.Amber), 5, 10})
	near(t, must(v.Kupiec(0, 100, 0.01)).Statistic, -200*math.Log(0.99), 1e-12)

	good := must(v.Roll(v.DefaultSpec(), simulated(1500), v.Rolling{Window: 500, Refit: 1000})).Forecasts[0]
	report := must(good.Backtest())
	same(t, must(good.DQ(4)), report.DQ4)
	same(t, must(good.Hit(2)).Untestable, "")
	bad := v.Forecasts{Tail: tail, Returns: good.Returns, VaR: make([]float64, 1000)}
	same(t, must(bad.Losses(v.FZ0Score)), nil)
	losses, total := must(good.Losses(v.QuantileScore)), 0.0
	for day, loss := range losses {
		total += loss
		bad.VaR[day] = 10
	}
	near(t, total, *report.QuantileLoss, 1e-9)
	both := v.Matrix{Data: beside(append(losses, must(bad.Losses(v.QuantileScore))...)...), Rows: 1000, Columns: 2, ColumnMajor: true}
	pValues := must(v.ConfidenceSet(both, v.Ranking{Range: true, Replicates: 500}))
	same(t, pValues[0] == 1 && pValues[1] < 0.01, true)
}

func TestPortfoliosDriftWithTheirReturns(t *testing.T) {
	returns := tableBeside(v.RowMajor([]float64{1, 0, 0.5, -1.0 / 4}, 2))
	held := must(v.ValueWeights(returns, v.SimpleFraction, beside(3.0, 2.0)))
	near(t, held.At(1, 0), 0.75, 1e-15)
	near(t, must(v.PortfolioReturns(returns, tableBeside(held)))[1], 0.3125, 1e-15)
	near(t, must(v.PortfolioReturns(returns, v.RowMajor(weights, 2)))[1], 0.2, 1e-15)
}

func TestAnEngineGivesBackItsModel(t *testing.T) {
	model := given()
	model.Correlation.Joint, model.Correlation.Nu, model.Skew = v.JointSkewT, 8, []float64{0.9, 1.1}
	model.Intercepts, model.Transition = weights, v.RowMajor([]float64{0.1, 0.2, 0, 0.3}, 2)
	engine := must(v.NewEngine(model))
	same(t, must(engine.Members(1)), []v.Member{{Weight: 1, Parameters: model.Assets[1].Parameters}})
	same(t, must(engine.Target()), model.Target)
	same(t, must(engine.Skew()), model.Skew)
	near(t, must(engine.Correlation(0, 1)), 0.5, 1e-15)
	intercepts, transition, err := engine.VectorMean()
	same(t, []any{intercepts, transition, err}, []any{weights, model.Transition, nil})
	refused(t, second(engine.FittedPortfolio()), v.ErrUnsupported)
	refused(t, second(engine.Members(2)), v.ErrInvalidArgument)
}

func TestPathsAndForecastsTakeOptions(t *testing.T) {
	engine, day := must(v.NewEngine(given())), tableBeside(v.RowMajor([]float64{0, 0}, 2))
	near(t, must(engine.LogLikelihood(day, v.Compute{})), -math.Log(2*math.Pi)-math.Log(3)/2, 1e-12)
	near(t, must(engine.MinimumVariancePath(day, v.Bounds{})).At(0, 0), 1, 1e-12)

	heavy := v.Simulation{Seed: 3, Shocks: v.IndependentTShocks, PerAsset: beside(5.0, 50.0)}
	path := must(engine.Simulate(20000, 1, heavy))
	same(t, must(engine.Simulate(20000, 1, heavy)), path)
	shocks := must(engine.Filter(path, true)).Whitened
	same(t, *must(v.Series(shocks.Column(0)).Summary(tail)).Kurtosis > 5, true)
	near(t, *must(v.Series(shocks.Column(1)).Summary(tail)).Kurtosis, 3.13, 0.2)
	refused(t, second(engine.Simulate(-1, 0, heavy)), v.ErrLimitExceeded)

	now := must(engine.Correlation(0, 1))
	near(t, must(engine.Forecast(2)).Correlations.At(0, 1), 0.5+0.95*(now-0.5), 1e-12)
	fast := must(engine.ForecastWith(2, v.ForecastOptions{Rule: v.MemoryOnly})).Correlations.At(0, 1)
	same(t, math.Abs(fast-0.5) < 0.95*math.Abs(now-0.5), true)
}

func TestInference(t *testing.T) {
	returns, spec := tableBeside(simulated(1000)), v.DefaultSpec()
	fit, integrated := must(v.NewFit(spec, returns)), must(v.NewFit(must(v.Preset("idcc-n")), returns))
	ok(fit.EstimateStandardErrors(returns, v.Compute{}))
	ratio, before := must(fit.LikelihoodRatio(integrated)), *must(fit.Report()).LogLikelihood
	near(t, ratio.Statistic, 2*(before-*must(integrated.Report()).LogLikelihood), 1e-6)
	same(t, len(ratio.Weights), 1)
	ok(fit.TakeEfficientStep(returns, v.Compute{}))
	same(t, *must(fit.Report()).LogLikelihood > before, true)
	near(t, must(v.AIC.Value(-10, must(fit.Report()).Assets[0].ParameterCount, 1000)), 28, 1e-12)

	spec.Correlation.Joint = v.JointSkewT
	leaning := must(must(v.NewEngine(given())).Simulate(4000, 0, v.Simulation{Shocks: v.SkewTShocks, Nu: 6, PerAsset: []float64{-1, 1}}))
	skewed := must(v.NewFit(spec, leaning))
	refused(t, second(skewed.SkewStandardErrors()), v.ErrUnsupported)
	ok(skewed.EstimateStandardErrors(leaning, v.Compute{}))
	near(t, must(must(skewed.Engine()).Skew())[1], 1, 3*must(skewed.SkewStandardErrors())[1])

	spec = v.DefaultSpec()
	spec.Asset, spec.EnsembleRefit = must(v.Ensemble.Spec()), 500
	total := 0.0
	for _, candidate := range must(must(v.NewFit(spec, returns)).Candidates(1)) {
		same(t, candidate.Forecasts, 500)
		total += candidate.Weight
	}
	near(t, total, 1, 1e-12)
}
