package volrisk_test

import (
	"errors"
	"math"
	"runtime"
	"sync"
	"testing"

	v "volrisk"
)

func TestGivenParametersFollowTheirFormulas(t *testing.T) {
	engine, sigma := must(v.NewEngine(given())), math.Sqrt(0.36+0.16*4+2*0.24)
	risk := must(engine.Risk(weights, tail))
	near(t, risk.VaR, normalVaR*sigma, 1e-12)
	near(t, risk.ES, normalES*sigma, 1e-12)
	near(t, must(engine.AssetRisk(1, v.Upper(0.025))).VaR, 2*normalVaR, 1e-12)
	near(t, must(engine.Covariance()).At(0, 1), 1, 1e-15)
	parts := must(engine.Contributions(weights, tail, v.ES))
	near(t, parts.Marginal[0], normalES/sigma, 1e-12)
	near(t, parts.Component[0]+parts.Component[1], risk.ES, 1e-12)
	near(t, must(engine.Forecast(2)).Variances.At(1, 1), 0.1+0.9*4, 1e-12)
	near(t, *must(given().Assets[0].Parameters.Properties()).LongRunVariance, 1, 1e-12)

	ok(engine.Update([]float64{2, -2}))
	near(t, must(engine.Volatilities())[0], math.Sqrt(0.1+0.4+0.8), 1e-14)
	near(t, must(engine.Correlations()).At(1, 0), (0.475-0.1)/math.Sqrt(1.15), 1e-14)
	ok(engine.UpdateWithMissing([]float64{math.NaN(), 0}, []bool{true, false}))
	near(t, must(engine.Volatilities())[0], math.Sqrt(0.1+0.9*1.3), 1e-14)
	same(t, must(engine.Info()).Periods, 2)
}

func TestPricesAndFilterAgreeWithReturns(t *testing.T) {
	prices := v.RowMajor([]float64{100, 50, 101, 49, 99, 52}, 2)
	byPrices, byReturns := must(v.NewEngine(given())), must(v.NewEngine(given()))
	ok(byPrices.SetPrices(prices.Row(0), 100))
	ok(byPrices.UpdatePrices(prices.Row(1)))
	ok(byPrices.UpdatePrices(prices.Row(2)))
	filtered := must(byReturns.Filter(must(v.LogReturns(prices, 100)), true))
	near(t, filtered.Residuals.At(0, 1), 50*math.Log(0.98), 1e-12)
	near(t, must(byPrices.Risk(weights, tail)).VaR, must(byReturns.Risk(weights, tail)).VaR, 1e-12)
	ok(byPrices.UpdatePricesWithMissing([]float64{98, 0}, []bool{false, true}))
	same(t, must(byPrices.Prices()), []float64{98, 52})
}

func TestSnapshotsCopiesAndReplacement(t *testing.T) {
	engine := must(v.NewEngine(given()))
	snapshot := must(engine.Save([]byte("A,B")))
	same(t, string(must(v.SnapshotMetadata(snapshot))), "A,B")
	restored, replaced := must(v.Restore(snapshot)), must(engine.Copy())
	ok(engine.Update(weights))
	ok(restored.Update(weights))
	ok(replaced.Replace(engine))
	ok(replaced.Replace(replaced))
	same(t, must(restored.Save(nil)), must(engine.Save(nil)))
	same(t, must(replaced.Save(nil)), must(engine.Save(nil)))

	refused(t, second(v.Restore(snapshot[:50])), v.ErrSnapshotTruncated)
	refused(t, second(v.Restore(nil)), v.ErrSnapshotTruncated)
	snapshot[60]++
	refused(t, second(v.SnapshotMetadata(snapshot)), v.ErrSnapshotCorrupt)
}

func TestABookChecksOrders(t *testing.T) {
	engine := must(v.NewEngine(given()))
	book := must(engine.NewBook(weights, tail))
	near(t, must(book.RiskAfter(1, -0.4)).VaR, 0.6*normalVaR, 1e-12)
	size := must(book.LargestOrder(0, v.Sell, v.ES, 5))
	ok(book.Fill(0, -size))
	near(t, must(book.Risk()).ES, 5, 1e-9)
	same(t, must(book.Weights()), []float64{0.6 - size, 0.4})
	ok(engine.Update(weights))
	refused(t, second(book.Risk()), v.ErrStaleBook)
	ok(book.SetWeights(weights))
	same(t, must(book.Risk()), must(engine.Risk(weights, tail)))
	refused(t, second(book.RiskAfter(-1, 1)), v.ErrInvalidArgument)
}

func TestABookChecksBaskets(t *testing.T) {
	engine := must(v.NewEngine(given()))
	book, assets, changes := must(engine.NewBook(weights, tail)), beside(1, 0), beside(-0.9, 1.4)
	near(t, must(book.RiskAfterBasket(assets, changes)).VaR, normalVaR*math.Sqrt(3), 1e-12)
	times := must(book.LargestBasket(assets, changes, v.ES, 5))
	near(t, must(engine.Risk([]float64{0.6 + 1.4*times, 0.4 - 0.9*times}, tail)).ES, 5, 1e-9)
	refused(t, second(book.RiskAfterBasket(assets, nil)), v.ErrShapeMismatch)
	refused(t, second(book.LargestBasket([]int{0, -1}, changes, v.ES, 5)), v.ErrInvalidArgument)
}

func TestLevelsMoveByDifferences(t *testing.T) {
	byLevel, byReturn := must(v.NewEngine(given())), must(v.NewEngine(given()))
	ok(byLevel.SetLevels(beside(true, false)))
	same(t, must(byLevel.Levels()), []bool{true, false})
	ok(byLevel.SetPrices([]float64{0.5, 20}, 100))
	ok(byLevel.UpdatePrices([]float64{-1.5, 20}))
	ok(byReturn.Update([]float64{-2, 0}))
	same(t, must(byLevel.Risk(weights, tail)), must(byReturn.Risk(weights, tail)))
}

func TestThePerPeriodCallsDoNotAllocate(t *testing.T) {
	engine, halted := must(v.NewEngine(given())), []bool{true, false}
	book := must(engine.NewBook(weights, tail))
	ok(engine.SetPrices(weights, 100))
	pair := []int{0, 1}
	same(t, testing.AllocsPerRun(100, func() {
		ok(engine.Update(weights))
		ok(engine.UpdateWithMissing(weights, halted))
		ok(engine.UpdatePrices(weights))
		ok(engine.UpdatePricesWithMissing(weights, halted))
		must(engine.Risk(weights, tail))
		ok(book.Refresh())
		must(book.Update(weights))
		must(book.RiskAfter(0, 1))
		must(book.LargestOrder(0, v.Buy, v.VaR, 100))
		must(book.RiskAfterBasket(pair, weights))
		must(book.LargestBasket(pair, weights, v.VaR, 100))
		ok(book.Fill(0, 0.001))
	}), 0)
}

func TestRefusalsNameTheCulprit(t *testing.T) {
	engine := must(v.NewEngine(given()))
	before := must(engine.Save(nil))
	same(t, refused(t, engine.Update([]float64{0, math.Inf(1)}), v.ErrNonFinite).Asset, 1)
	same(t, refused(t, engine.Update(nil), v.ErrShapeMismatch).Needed, 2)
	refused(t, engine.UpdateWithMissing(weights, []bool{true}), v.ErrShapeMismatch)
	refused(t, second(engine.Risk(weights, v.Lower(0.99))), v.ErrInvalidLevel)
	refused(t, second(engine.Forecast(-1)), v.ErrLimitExceeded)
	refused(t, second(engine.Filter(v.Matrix{Data: weights, Rows: 9, Columns: 2}, false)), v.ErrShapeMismatch)
	same(t, must(engine.Save(nil)), before)

	model := given()
	model.Assets[1].Parameters.Beta = make([]float64, 9)
	same(t, refused(t, second(v.NewEngine(model)), v.ErrLimitExceeded).Asset, 1)
}

func TestClosingIsSafeEvenDuringUse(t *testing.T) {
	engine := must(v.NewEngine(given()))
	book := must(engine.NewBook(weights, tail))
	var started, ended sync.WaitGroup
	for _, call := range []func() error{
		func() error { return engine.Update(weights) },
		func() error { return second(engine.Risk(weights, tail)) },
		book.Refresh,
	} {
		started.Add(1)
		ended.Add(1)
		go func(call func() error) {
			defer ended.Done()
			err := call()
			for started.Done(); err == nil; err = call() {
				runtime.Gosched()
			}
			if !errors.Is(err, v.ErrClosed) {
				t.Error(err)
			}
		}(call)
	}
	started.Wait()
	ok(engine.Close())
	ended.Wait()
	ok(engine.Close())
	ok(book.Close())
	refused(t, second(engine.Copy()), v.ErrClosed)
	refused(t, second(book.Weights()), v.ErrClosed)
	refused(t, new(v.Engine).Update(weights), v.ErrClosed)
}
