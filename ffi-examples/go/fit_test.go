package volrisk_test

import (
	"math"
	"testing"

	v "volrisk"
)

func TestAFitRecoversItsModel(t *testing.T) {
	returns, spec := simulated(4000), v.DefaultSpec()
	fit := must(v.NewFit(spec, returns))
	ok(fit.EstimateStandardErrors(returns, v.Compute{Workers: 2}))
	report := must(fit.Report())
	same(t, report.Status.String(), "converged")
	asset, dcc := report.Assets[1], report.Correlation
	near(t, asset.Parameters.Alpha[0], 0.1, 3*asset.RobustErrors.Alpha[0])
	near(t, dcc.Parameters.B[0], 0.9, 3*dcc.StandardErrors.B[0])
	near(t, asset.RobustErrors.Alpha[0], 0.015, 0.01)

	ok(fit.Refit(spec, v.RowMajor(returns.Data[200:], 2)))
	same(t, must(fit.Report()).Observations, 3900)
	engine, next := must(fit.Engine()), must(fit.Report()).Assets[0].NextVariance
	ok(fit.Close())
	near(t, must(engine.Volatilities())[0], math.Sqrt(next), 1e-12)
	refused(t, second(fit.Report()), v.ErrClosed)
	refused(t, second(fit.Engine()), v.ErrClosed)
}

func TestLayoutAndWorkersChangeNothing(t *testing.T) {
	returns, spec := simulated(500), must(v.Preset("dcc-fhs"))
	spec.Weights, spec.Assets = weights, []v.AssetSpec{spec.Asset, spec.Asset}
	spec.Assets[1].O, spec.Assets[1].Distribution = 1, v.StudentT
	spec.VectorMeanMask = v.RowMajor([]float64{1, 0, 1, 1}, 2)
	report := must(must(v.NewFit(spec, returns)).Report())
	same(t, report.Assets[1].Spec.O, len(report.Assets[1].Parameters.Gamma))
	near(t, report.PortfolioTail.VaRFactor, normalVaR, 0.3)

	columns := v.Matrix{Data: append(returns.Column(0), returns.Column(1)...), Rows: 500, Columns: 2, ColumnMajor: true}
	same(t, columns.Row(7), returns.Row(7))
	spec.Compute.Workers = 3
	same(t, must(must(v.NewFit(spec, columns)).Report()), report)
}

func TestBadFitsAreRefused(t *testing.T) {
	returns, spec := simulated(100), v.DefaultSpec()
	refused(t, second(v.Preset("dcc")), v.ErrInvalidArgument)
	refused(t, second(v.NewFit(v.Spec{}, returns)), v.ErrInvalidArgument)
	refused(t, second(v.NewFit(spec, v.RowMajor(returns.Data, 3))), v.ErrShapeMismatch)
	returns.Row(42)[1] = math.NaN()
	cause := refused(t, second(v.NewFit(spec, returns)), v.ErrNonFinite)
	same(t, []int{cause.Asset, cause.Row}, []int{1, 42})
	spec.Weights = []float64{1}
	refused(t, second(v.NewFit(spec, returns)), v.ErrShapeMismatch)
}

func TestHistoricalAndSimulatedRiskAgreeWithTheNormal(t *testing.T) {
	engine, returns := must(v.NewEngine(given())), simulated(4000)
	exact := must(engine.Risk(weights, tail))
	near(t, must(engine.HistoricalRisk(returns, weights, tail)).VaR, exact.VaR, 0.15)
	one := must(engine.HorizonRisk(weights, tail, 1, v.Simulation{Seed: 7}))
	near(t, one.ES, exact.ES, 4*one.ESError)
	same(t, must(engine.HorizonRisk(weights, tail, 1, v.Simulation{Seed: 7, Compute: v.Compute{Workers: 2}})), one)

	shocks := must(must(engine.Copy()).Filter(returns, true)).Whitened
	total := must(engine.Forecast(5)).TotalCovariance
	sigma := math.Sqrt(0.36*total.At(0, 0) + 0.48*total.At(0, 1) + 0.16*total.At(1, 1))
	near(t, must(engine.HorizonRisk(weights, tail, 5, v.Simulation{Paths: 20000, Bootstrap: shocks})).Volatility, sigma, 0.05*sigma)
}

func TestAllocation(t *testing.T) {
	covariance := v.RowMajor([]float64{1, 0, 0, 4}, 2)
	near(t, must(v.MinimumVariance(covariance, v.Bounds{})).Weights[0], 0.8, 1e-14)
	near(t, must(v.MinimumVariance(covariance, v.Bounds{Upper: []float64{0.7, 1}})).Variance, 0.85, 1e-14)
	refused(t, second(v.MinimumVariance(covariance, v.Between(0, 0.4))), v.ErrInfeasible)
	refused(t, second(v.MinimumVariance(covariance, v.Bounds{Lower: make([]float64, 3)})), v.ErrShapeMismatch)

	engine, returns := must(v.NewEngine(given())), simulated(1000)
	best := must(engine.MinimumShortfall(returns, tail, v.LongOnly()))
	near(t, best.Risk.ES, must(engine.HistoricalRisk(returns, best.Weights, tail)).ES, 1e-9)
	same(t, best.Risk.ES < must(engine.HistoricalRisk(returns, weights, tail)).ES, true)
}

func TestARollingRunIsOutOfSampleAndTestable(t *testing.T) {
	returns, spec := simulated(1500), v.DefaultSpec()
	spec.Weights, spec.Compute.Workers = weights, 2
	run := must(v.Roll(spec, returns, v.Rolling{Window: 500, Refit: 100, Tails: []v.Tail{tail, v.Upper(0.05)}}))
	engine := must(must(v.NewFit(spec, v.RowMajor(returns.Data[:1000], 2))).Engine())
	near(t, run.Forecasts[1].ES[0], must(engine.Risk(weights, v.Upper(0.05))).ES, 1e-12)
	same(t, []any{len(run.Refits), run.Refits[9].Day, run.Refits[9].Failure}, []any{10, 1400, nil})

	forecasts, violations := run.Forecasts[0], 0
	for day, realised := range forecasts.Returns {
		if -realised > forecasts.VaR[day] {
			violations++
		}
	}
	report := must(forecasts.Backtest())
	same(t, []int{report.Days, report.Violations}, []int{1000, violations})
	rate := float64(violations) / 1000
	near(t, report.Kupiec.Statistic, 2000*(rate*math.Log(rate/0.025)+(1-rate)*math.Log((1-rate)/0.975)), 1e-9)
	forecasts.ES = nil
	report = must(forecasts.Backtest())
	same(t, report.Z2.Untestable != "" && report.JointLoss == nil, true)

	run = must(v.Roll(spec, returns, v.Rolling{Window: 1490, Portfolio: v.MinimumVarianceWeights, Bounds: v.Between(0.5, 0.5)}))
	same(t, run.Weights.Row(9), []float64{0.5, 0.5})
}

func TestGapsAreKeptWhenAsked(t *testing.T) {
	spanning := must(v.LogReturnsWithGaps(tableBeside(v.RowMajor([]float64{1, math.NaN(), 2}, 1)), 1)).Data
	same(t, []any{math.IsNaN(spanning[0]), spanning[1]}, []any{true, math.Ln2})

	// The second asset is listed late and ends in a halt, and no market is open on one day.
	returns, spec := simulated(1000), v.DefaultSpec()
	for day := 0; day < 1000; day++ {
		if day < 940 || day == 990 || day >= 998 {
			returns.Row(day)[1] = math.NaN()
		}
	}
	returns.Row(990)[0], spec.KeepGaps = math.NaN(), true
	fit := must(v.NewFit(spec, returns))
	late, engine := must(fit.Report()).Assets[1], must(fit.Engine())
	same(t, []any{late.Observations, late.StalePeriods, late.Borrowed}, []any{57, 2, true})

	restored := must(v.Restore(must(engine.Save(nil))))
	refused(t, second(restored.HistoricalRisk(returns, weights, tail)), v.ErrNonFinite)
	ok(restored.SetKeepGaps(true))
	same(t, must(restored.HistoricalRisk(returns, weights, tail)), must(engine.HistoricalRisk(returns, weights, tail)))

	forecasts := must(v.Roll(spec, returns, v.Rolling{Window: 900, Refit: 50})).Forecasts[0]
	same(t, must(forecasts.Traded().Backtest()).Days, 99)
}
