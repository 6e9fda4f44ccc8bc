package volrisk;

import static volrisk.Check.*;
import static volrisk.VolriskException.Code.*;

import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import volrisk.Allocation.Search;
import volrisk.Forecasts.Test;

final class QueryTest {
    private QueryTest() {}

    static void testFilterPortfolioIsRiskBeforeEachUpdate() {
        var returns = simulated(50);
        var upper = Tail.upper(0.025);
        try (var filtered = given().engine(); var stepped = given().engine()) {
            refused(SHAPE_MISMATCH, () -> filtered.filterPortfolio(returns, new double[1], upper));
            refused(INVALID_LEVEL, () -> filtered.filterPortfolio(returns, WEIGHTS, Tail.lower(0.9)));
            var risks = filtered.filterPortfolio(returns, WEIGHTS, upper);
            near(risks.getFirst().var(), NORMAL_VAR * Math.sqrt(0.36 + 0.64 + 0.48), 1e-12);
            for (int day = 0; day < returns.rows(); day++) {
                same(risks.get(day), stepped.risk(WEIGHTS, upper));
                stepped.update(returns.row(day));
            }
            same(filtered.save(), stepped.save());
        }
    }

    static void testADaysForecastHasItsMatrices() {
        try (var engine = given().engine()) {
            // The variances go from 1 and 4 towards 1 at the rate 0.9, and the correlation is at its target.
            var day = engine.forecastDay(2, ForecastOptions.DEFAULT, null);
            near(day.correlations().get(0, 1), 0.5, 1e-12);
            near(day.covariance().get(1, 1), 3.7, 1e-12);
        }
    }

    static void testTheLibraryAndItsInstructionsCanBeAskedFor() {
        same(Library.version().matches("\\d+\\.\\d+\\.\\d+"), true);
        same(Instructions.detect() != Instructions.AUTO && Instructions.detect().isAvailable(), true);
        var absent = Instructions.AVX2.isAvailable() ? Instructions.NEON : Instructions.AVX2;
        refused(UNSUPPORTED, () -> Fit.of(Spec.defaults().withInstructions(absent).withTail(TAIL), simulated(300)));
    }

    static void testEnginesAndSnapshotsDescribeThemselves() {
        try (var engine = given().engine()) {
            same(engine.hasSkew() || engine.hasVectorMean() || engine.fittedTail().isPresent(), false);
            same(engine.priceScale(), OptionalDouble.empty());
            engine.setPrices(new double[] {10, 20}, 100);
            same(engine.priceScale(), OptionalDouble.of(100));

            byte[] snapshot = engine.save();
            var info = Engine.describe(Arrays.copyOf(snapshot, snapshot.length + 2));
            same(new long[] {info.version(), info.length(), info.assets()}, new long[] {1, snapshot.length, 2});
            refused(SNAPSHOT_TRUNCATED, () -> Engine.describe(Arrays.copyOf(snapshot, 40)));
        }
        try (var fit = Fit.of(Spec.preset("dcc-fhs"), simulated(500)); var engine = fit.engine()) {
            same(engine.fittedTail(), Optional.of(TAIL));
        }
    }

    static void testFitsGiveTheirDetails() {
        var returns = simulated(1000);
        try (var fit = Fit.of(Spec.defaults(), returns)) {
            same(fit.parameterCount(0), 4);
            same(fit.tau(0), OptionalDouble.empty());
            same(fit.correlationObjective().orElseThrow() < 0, true);
            var margins = fit.report().assets().stream().map(asset -> asset.parameters().orElseThrow()).toList();
            var run = new Rolling(Spec.defaults(), 1000).runInDetail(simulated(1001));
            near(run.meanAlphas()[0], (margins.get(0).alpha()[0] + margins.get(1).alpha()[0]) / 2, 1e-9);
            near(run.meanBetas()[0], (margins.get(0).beta()[0] + margins.get(1).beta()[0]) / 2, 1e-9);
        }
        try (var care = Fit.of(Spec.preset("care-ig"), new Matrix(returns.column(0), 1))) {
            // The normal's 2.5% quantile is its 0.48% expectile.
            near(care.tau(0).orElseThrow(), 0.0048, 0.003);
        }
        var candidates = AssetSpec.of(AssetSpec.Family.GARCH).withMean(AssetSpec.Mean.ZERO, 0).ensembleCandidates();
        same(candidates.stream().distinct().count(), 30L);
        same(candidates.getLast().mean(), AssetSpec.Mean.ZERO);
    }

    static void testOneTestAloneIsTheBacktests() {
        var forecasts = new Rolling(Spec.defaults(), 400).refitEvery(500).run(simulated(900)).forecasts().getFirst();
        var all = forecasts.backtest();
        Map.of(Test.KUPIEC, all.kupiec(), Test.INDEPENDENCE, all.independence(), Test.DQ, all.dq4(),
                Test.CONDITIONAL_COVERAGE, all.conditionalCoverage(), Test.VQR, all.vqr(), Test.Z2, all.z2(),
                Test.ESR_STRICT, all.esrStrict(), Test.ESR_AUXILIARY, all.esrAuxiliary(),
                Test.ESR_INTERCEPT, all.esrIntercept())
                .forEach((test, expected) -> same(forecasts.test(test, 4).test(), expected));
        same(forecasts.test(Test.DQ, 4).degrees(), 6);
    }

    static void testASearchTakesAStartAndABudget() {
        var covariance = new Matrix(new double[] {1, 0, 0, 4}, 2);
        var bounds = Bounds.between(0, 0.7);
        near(Allocation.minimumVariance(covariance, bounds, new Search(new double[] {0.1, 0.9}, 0)).weights()[1], 0.3, 1e-15);
        refused(SHAPE_MISMATCH, () -> Allocation.minimumVariance(covariance, bounds, new Search(new double[1], 0)));
        refused(NON_FINITE, () ->
                Allocation.minimumVariance(covariance, bounds, new Search(new double[] {Double.NaN, 1}, 0)));
        try (var engine = given().engine()) {
            var hurried = Allocation.minimumShortfall(engine, simulated(500), TAIL, Bounds.longOnly(), new Search(null, 1));
            same(hurried.outcome().status(), Outcome.Status.ITERATION_LIMIT);
        }
    }
}
