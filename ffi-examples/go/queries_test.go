package volrisk_test

import (
	"math"
	"testing"

	v "volrisk"
)

func TestFilterPortfolioIsRiskBeforeEachUpdate(t *testing.T) {
	filtered, stepped, returns := must(v.NewEngine(given())), must(v.NewEngine(given())), simulated(50)
	refused(t, second(filtered.FilterPortfolio(returns, nil, tail)), v.ErrShapeMismatch)
	refused(t, second(filtered.FilterPortfolio(returns, weights, v.Lower(0.9))), v.ErrInvalidLevel)
	risks := must(filtered.FilterPortfolio(returns, weights, v.Upper(0.025)))
	same(t, len(risks), 50)
	near(t, risks[0].VaR, normalVaR*math.Sqrt(0.36+0.64+0.48), 1e-12)
	for day, risk := range risks {
		same(t, risk, must(stepped.Risk(weights, v.Upper(0.025))))
		ok(stepped.Update(returns.Row(day)))
	}
	same(t, must(filtered.Save(nil)), must(stepped.Save(nil)))
}

func TestInstructionsCanBeAskedForAndChosen(t *testing.T) {
	same(t, v.DetectInstructions() != v.FastestInstructions && v.DetectInstructions().Available(), true)
	same(t, v.PortableInstructions.Available(), true)
	spec, returns := v.DefaultSpec(), simulated(300)
	spec.Compute = v.Compute{Instructions: v.AVX2}
	if v.AVX2.Available() {
		spec.Compute.Instructions = v.NEON
	}
	refused(t, second(v.NewFit(spec, returns)), v.ErrUnsupported)
}

func TestEnginesAndSnapshotsDescribeThemselves(t *testing.T) {
	engine := must(v.NewEngine(given()))
	info := must(engine.Info())
	same(t, info.PriceScale == nil && info.FittedTail == nil && !info.HasSkew && !info.HasVectorMean, true)
	ok(engine.SetPrices([]float64{10, 20}, 100))
	same(t, *must(engine.Info()).PriceScale, 100)

	snapshot := must(engine.Save(nil))
	described := must(v.DescribeSnapshot(append(snapshot, 0, 0)))
	same(t, []int{described.Version, described.Length, described.Assets}, []int{1, len(snapshot), 2})
	refused(t, second(v.DescribeSnapshot(snapshot[:40])), v.ErrSnapshotTruncated)

	historical := must(must(v.NewFit(must(v.Preset("dcc-fhs")), simulated(500))).Engine())
	same(t, *must(historical.Info()).FittedTail, tail)
}

func TestFitsGiveTheirDetails(t *testing.T) {
	returns, spec := simulated(1000), v.DefaultSpec()
	report := must(must(v.NewFit(spec, returns)).Report())
	same(t, *report.Correlation.Objective < 0, true)

	run := must(v.Roll(spec, simulated(1001), v.Rolling{Window: 1000}))
	one, other := report.Assets[0].Parameters, report.Assets[1].Parameters
	near(t, run.Refits[0].MeanAlpha, (one.Alpha[0]+other.Alpha[0])/2, 1e-9)
	near(t, run.Refits[0].MeanBeta, (one.Beta[0]+other.Beta[0])/2, 1e-9)

	// The normal's 2.5% quantile is its 0.48% expectile.
	care := must(must(v.NewFit(must(v.Preset("care-ig")), v.RowMajor(returns.Column(0), 1))).Report())
	near(t, *care.Assets[0].Tail.Tau, 0.0048, 0.003)

	spec.Asset.Mean = v.ZeroMean
	candidates := must(spec.Asset.EnsembleCandidates())
	same(t, len(candidates), 30)
	same(t, candidates[29].Mean, v.ZeroMean)
}

func TestOneTestAloneIsTheBacktests(t *testing.T) {
	forecasts := must(v.Roll(v.DefaultSpec(), simulated(900), v.Rolling{Window: 400, Refit: 500})).Forecasts[0]
	all := must(forecasts.Backtest())
	for kind, expected := range map[v.TestKind]v.Test{
		v.KupiecTest: all.Kupiec, v.IndependenceTest: all.Independence, v.ConditionalCoverageTest: all.ConditionalCoverage,
		v.DQTest: all.DQ4, v.VQRTest: all.VQR, v.ESRStrictTest: all.ESRStrict, v.ESRAuxiliaryTest: all.ESRAuxiliary,
		v.ESRInterceptTest: all.ESRIntercept, v.Z2Test: all.Z2,
	} {
		same(t, must(forecasts.Test(kind, 4)), expected)
	}
	same(t, []int{all.Kupiec.Degrees, all.DQ4.Degrees, all.Z2.Degrees}, []int{1, 6, 0})
}

func TestASearchTakesAStartAndABudget(t *testing.T) {
	covariance, start := v.RowMajor([]float64{1, 0, 0, 4}, 2), []float64{0.1, 0.9}
	found := must(v.MinimumVarianceWith(covariance, v.Between(0, 0.7), v.Search{Start: start}))
	near(t, found.Weights[1], 0.3, 1e-15)
	same(t, found.AssetsAtBounds, 1)
	same(t, start, []float64{0.1, 0.9})
	refused(t, second(v.MinimumVarianceWith(covariance, v.Bounds{}, v.Search{Start: start[:1]})), v.ErrShapeMismatch)
	refused(t, second(v.MinimumVarianceWith(covariance, v.Bounds{}, v.Search{Start: []float64{math.NaN(), 1}})), v.ErrNonFinite)

	engine := must(v.NewEngine(given()))
	hurried := must(engine.MinimumShortfallWith(simulated(500), tail, v.LongOnly(), v.Search{MaxIterations: 1}))
	same(t, hurried.Outcome.Status, v.IterationLimit)
}
