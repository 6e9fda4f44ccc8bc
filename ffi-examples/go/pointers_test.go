package volrisk_test

import (
	"testing"

	v "volrisk"
)

// beside copies values into an array that shares a struct with a pointer, which cgo may not be shown.
func beside[T any](values ...T) []T {
	owner := &struct {
		other *int
		array [2000]T
	}{other: new(int)}
	return owner.array[:copy(owner.array[:len(values)], values)]
}

func tableBeside(m v.Matrix) v.Matrix { return v.RowMajor(beside(m.Data...), m.Columns) }

func TestEverySliceMayShareAStructWithAPointer(t *testing.T) {
	returns, pair, square := tableBeside(simulated(600)), beside(weights...), tableBeside(given().Target)
	bounds, halted := v.Bounds{Lower: beside(0.0, 0.0), Upper: beside(1.0, 1.0)}, beside(true, false)
	must(v.LogReturns(square, 100))
	must(v.MinimumVariance(square, bounds))

	spec := must(v.Preset("dcc-fhs"))
	spec.Weights, spec.VectorMeanMask, spec.Assets = pair, square, beside(spec.Asset, spec.Asset)
	fit := must(v.NewFit(spec, returns))
	ok(fit.Refit(spec, returns))
	ok(fit.EstimateStandardErrors(returns, v.Compute{}))
	must(v.Roll(spec, returns, v.Rolling{Window: 590, Portfolio: v.MinimumVarianceWeights, Bounds: bounds}))
	run := must(v.Roll(spec, returns, v.Rolling{Window: 500, Refit: 100, Tails: beside(tail)}))
	plain := run.Forecasts[0]
	forecasts := v.Forecasts{Tail: tail, Returns: beside(plain.Returns...), VaR: beside(plain.VaR...), ES: beside(plain.ES...)}
	same(t, must(forecasts.Backtest()), must(plain.Backtest()))

	model := given()
	model.Correlation = &v.CorrelationParameters{Dynamics: v.AsymmetricDCC, Joint: v.JointSkewT, A: beside(0.05), B: beside(0.8), G: 0.01, Nu: 8}
	model.Target, model.NegativeTarget, model.NextQ, model.Skew = square, square, square, pair
	model.Intercepts, model.Transition = pair, tableBeside(v.RowMajor([]float64{0.1, 0, 0, 0.1}, 2))
	engine := must(v.NewEngine(model))
	ok(engine.Update(pair))
	ok(engine.UpdateWithMissing(pair, halted))
	ok(engine.SetPrices(pair, 100))
	ok(engine.UpdatePrices(pair))
	ok(engine.UpdatePricesWithMissing(pair, halted))
	must(engine.Filter(returns, true))
	must(engine.Contributions(pair, tail, v.ES))
	must(engine.HistoricalRisk(returns, pair, tail))
	must(engine.HorizonRisk(pair, tail, 2, v.Simulation{Paths: 2000, Bootstrap: returns}))
	must(engine.MinimumShortfall(returns, tail, bounds))
	ok(must(engine.NewBook(pair, tail)).SetWeights(pair))

	snapshot := beside(must(engine.Save(beside[byte](1, 2)))...)
	same(t, must(v.SnapshotMetadata(snapshot)), []byte{1, 2})
	same(t, must(must(v.Restore(snapshot)).Risk(pair, tail)), must(engine.Risk(weights, tail)))
}
