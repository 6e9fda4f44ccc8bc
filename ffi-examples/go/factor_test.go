package volrisk_test

import (
	"math"
	"testing"

	v "volrisk"
)

func TestAFactorModelServesAnyPortfolio(t *testing.T) {
	returns, spec := simulated(1000), must(v.Preset("factor-dcc"))
	fit := must(v.NewFit(spec, returns))
	same(t, []any{spec.Correlation.Dynamics, len(must(fit.Report()).Assets)}, []any{v.FactorDCC, 2})
	engine := must(fit.Engine())
	market := must(engine.MarketFactor())
	near(t, market.Weights[0]*market.Betas[0]+market.Weights[1]*market.Betas[1], 1, 1e-6)
	// Each residual has a variance of its own, so in the market's portfolio they only nearly cancel.
	near(t, must(engine.MarketShare(beside(market.Weights...))), 1, 0.01)
	same(t, []any{market.SampledLevel, must(engine.Info()).HasMarketFactor}, []any{0.02, true})
	refused(t, second(must(v.NewEngine(given())).MarketFactor()), v.ErrUnsupported)

	far, restored := v.Upper(0.001), must(v.Restore(must(engine.Save(nil))))
	ok(restored.Update(weights))
	near(t, must(must(engine.NewBook(weights, far)).Update(beside(weights...))).ES, must(restored.Risk(weights, far)).ES, 1e-9)
	near(t, must(engine.Forecast(1)).Covariance.At(0, 1), must(restored.Covariance()).At(0, 1), 1e-12)
}

func TestHoldingsAreRevalued(t *testing.T) {
	engine, long := must(v.NewEngine(given())), []float64{1, 0}
	summed := must(engine.HorizonRisk(long, tail, 20, v.Simulation{}))
	near(t, must(engine.RevaluedRisk(long, tail, 20, 100, v.Simulation{})).VaR, -100*math.Expm1(-summed.VaR/100), 1e-5)
	refused(t, second(engine.RevaluedRisk(long, tail, 20, 0, v.Simulation{})), v.ErrInvalidArgument)
	same(t, []bool{must(engine.SharesRoots(20, v.Simulation{})), must(engine.SharesRoots(300, v.Simulation{}))}, []bool{true, false})
}
