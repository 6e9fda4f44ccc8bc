package volrisk;

import static volrisk.Check.*;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

final class FitTest {
    private FitTest() {}

    static void testAFitRecoversItsModel() {
        var returns = simulated(4000);
        var fit = Fit.of(Spec.defaults(), returns);
        fit.estimateStandardErrors(returns, Compute.workers(2));
        same(fit.report().status(), Outcome.Status.CONVERGED);
        var asset = fit.report().assets().get(1);
        var dcc = fit.report().correlation().orElseThrow();
        double error = asset.robustErrors().orElseThrow().alpha()[0];
        near(error, 0.015, 0.01);
        near(asset.parameters().orElseThrow().alpha()[0], 0.1, 3 * error);
        near(dcc.parameters().b()[0], 0.9, 3 * dcc.standardErrors().orElseThrow().b()[0]);

        fit.refit(Spec.defaults(), returns.rows(100, 4000));
        var report = fit.report();
        same(report.observations(), 3900);
        try (var engine = fit.engine()) {
            fit.close();
            near(engine.volatilities()[0], Math.sqrt(report.assets().getFirst().nextVariance()), 1e-12);
        }
        thrown(IllegalStateException.class, fit::report);
    }

    static void testOptionsReachTheFitAndWorkersChangeNothing() {
        var returns = simulated(3000);
        var garch = AssetSpec.of(AssetSpec.Family.GARCH);
        var gjr = garch.withOrder(1, 1, 1).withDistribution(AssetSpec.Distribution.T).withStart(AssetSpec.Start.SAMPLE);
        var spec = Spec.preset("dcc-fhs").withAssets(List.of(garch, gjr)).withWeights(WEIGHTS)
                .withTail(Tail.upper(0.025)).withDynamics(Spec.Dynamics.CORRECTED).withCorrelationOrder(2, 1)
                .withTarget(Spec.Target.LINEAR_SHRINKAGE)
                .withVectorMean(new Matrix(new double[] {1, 0, 1, 1}, 2));
        try (var serial = Fit.of(spec, returns); var parallel = Fit.of(spec.withCompute(Compute.workers(3)), returns)) {
            var report = serial.report();
            same(report.assets().get(1).spec(), gjr.withMean(AssetSpec.Mean.ZERO, 0));
            same(report.correlation().orElseThrow().parameters().a().length, 2);
            same(report.portfolioTail().orElseThrow().tail(), Tail.upper(0.025));
            near(report.portfolioTail().orElseThrow().varFactor(), NORMAL_VAR, 0.2);
            same(parallel.report().toString(), report.toString());
        }
    }

    static void testBadFitsAreRefused() {
        var returns = simulated(100);
        refused(VolriskException.Code.INVALID_ARGUMENT, () -> Spec.preset("dcc"));
        refused(VolriskException.Code.SHAPE_MISMATCH, () -> Fit.of(Spec.defaults().withWeights(1), returns));
        returns.values()[85] = Double.NaN;
        var failure = refused(VolriskException.Code.NON_FINITE, () -> Fit.of(Spec.defaults(), returns));
        same(List.of(failure.asset(), failure.row()), List.of(OptionalLong.of(1), OptionalLong.of(42)));
    }

    static void testHistoricalAndSimulatedRiskAgreeWithTheNormal() {
        var returns = simulated(4000);
        try (var engine = given().engine(); var copy = engine.copy()) {
            var exact = engine.risk(WEIGHTS, TAIL);
            near(engine.historicalRisk(returns, WEIGHTS, TAIL).var(), exact.var(), 0.15);
            var simulation = Simulation.of(50_000, 7);
            var one = engine.horizonRisk(WEIGHTS, TAIL, 1, simulation);
            near(one.risk().es(), exact.es(), 4 * one.esError());
            same(engine.horizonRisk(WEIGHTS, TAIL, 1, simulation.withCompute(Compute.workers(2))), one);

            var total = engine.forecast(5).totalCovariance().orElseThrow();
            double sigma = Math.sqrt(0.36 * total.get(0, 0) + 0.48 * total.get(0, 1) + 0.16 * total.get(1, 1));
            var bootstrap = simulation.withBootstrap(copy.filter(returns, true).whitened().orElseThrow());
            near(engine.horizonRisk(WEIGHTS, TAIL, 5, bootstrap).risk().volatility(), sigma, 0.05 * sigma);
        }
    }

    static void testAFactorModelServesAnyPortfolio() {
        var far = Tail.upper(0.001);
        try (var fit = Fit.of(Spec.preset("factor-dcc"), simulated(1000)); var engine = fit.engine();
                var restored = Engine.restore(engine.save()); var book = engine.book(WEIGHTS, far)) {
            same(fit.report().assets().size(), 2);
            var market = engine.marketFactor().orElseThrow();
            near(market.weights()[0] * market.betas()[0] + market.weights()[1] * market.betas()[1], 1, 1e-6);
            // Each residual has a variance of its own, so in the market's portfolio they only nearly cancel.
            near(engine.marketShare(market.weights()), 1, 0.01);
            same(List.of(market.sampledLevel(), engine.hasDistribution()), List.of(0.02, true));
            restored.update(WEIGHTS);
            near(book.update(WEIGHTS).es(), restored.risk(WEIGHTS, far).es(), 1e-9);
            refused(VolriskException.Code.NON_FINITE, () -> book.update(0, Double.NaN));
        }
    }

    static void testHoldingsAreRevalued() {
        try (var engine = given().engine()) {
            double[] held = {1, 0};
            var simulation = Simulation.of(50_000, 1);
            double summed = engine.horizonRisk(held, TAIL, 20, simulation).risk().var();
            near(engine.revaluedRisk(held, TAIL, 20, 100, simulation, JointShocks.MODEL).risk().var(),
                    -100 * Math.expm1(-summed / 100), 1e-5);
            same(engine.sharesRoots(20, simulation, JointShocks.MODEL), true);
            same(engine.sharesRoots(300, simulation, JointShocks.MODEL), false);
            same(engine.marketFactor(), Optional.empty());
        }
    }

    static void testGapsAreKeptWhenAsked() {
        var prices = new Matrix(new double[] {1, Double.NaN, 2}, 1);
        same(prices.logReturnsWithGaps(1).values(), new double[] {Double.NaN, Math.log(2)});

        // The second asset is listed late and ends in a halt, and no market is open on one day.
        var returns = simulated(1000);
        IntStream.range(0, 1000).filter(day -> day < 940 || day == 990 || day >= 998)
                .forEach(day -> returns.values()[2 * day + 1] = Double.NaN);
        returns.values()[2 * 990] = Double.NaN;
        var spec = Spec.defaults().withKeepGaps(true);
        try (var fit = Fit.of(spec, returns); var engine = fit.engine(); var restored = Engine.restore(engine.save())) {
            same(fit.history(1), new Fit.History(57, 2, true));
            refused(VolriskException.Code.NON_FINITE, () -> restored.historicalRisk(returns, WEIGHTS, TAIL));
            restored.setKeepGaps(true);
            same(restored.historicalRisk(returns, WEIGHTS, TAIL), engine.historicalRisk(returns, WEIGHTS, TAIL));
        }
        same(new Rolling(spec, 900).refitEvery(50).run(returns).forecasts().getFirst().traded().backtest().days(), 99);
    }

    static void testAllocation() {
        var covariance = new Matrix(new double[] {1, 0, 0, 4}, 2);
        near(Allocation.minimumVariance(covariance, Bounds.none()).weights()[0], 0.8, 1e-14);
        near(Allocation.minimumVariance(covariance, new Bounds(new double[1], new double[] {0.7, 1})).variance(), 0.85,
                1e-14);
        refused(VolriskException.Code.INFEASIBLE, () -> Allocation.minimumVariance(covariance, Bounds.between(0, 0.4)));
        var returns = simulated(1000);
        try (var engine = given().engine()) {
            var best = Allocation.minimumShortfall(engine, returns, TAIL, Bounds.longOnly());
            near(best.risk().es(), engine.historicalRisk(returns, best.weights(), TAIL).es(), 1e-9);
            same(best.risk().es() < engine.historicalRisk(returns, WEIGHTS, TAIL).es(), true);
        }
    }

    static void testARollingRunIsOutOfSampleAndTestable() {
        var returns = simulated(1500);
        var spec = Spec.defaults().withWeights(WEIGHTS).withCompute(Compute.workers(2));
        var run = new Rolling(spec, 500).refitEvery(100).tails(TAIL, Tail.upper(0.05)).run(returns);
        try (var fit = Fit.of(spec, returns.rows(0, 500)); var engine = fit.engine()) {
            near(run.forecasts().get(1).es()[0], engine.risk(WEIGHTS, Tail.upper(0.05)).es(), 1e-12);
        }
        same(List.of(run.refits().getLast().day(), run.refits().getLast().failure()), List.of(1400, Optional.empty()));

        var forecasts = run.forecasts().getFirst();
        int violations = (int) IntStream.range(0, 1000).filter(day ->
                -run.returns()[day] > forecasts.var()[day]).count();
        var report = forecasts.backtest();
        same(List.of(report.days(), report.violations()), List.of(1000, violations));
        double rate = violations / 1000.0;
        double ratio = rate * Math.log(rate / 0.025) + (1 - rate) * Math.log((1 - rate) / 0.975);
        near(report.kupiec().statistic(), 2000 * ratio, 1e-9);
        var withoutEs = new Forecasts(TAIL, run.returns(), forecasts.var(), null).backtest();
        same(withoutEs.z2().untestable().isPresent() && withoutEs.jointLoss().isEmpty(), true);

        var pinned = new Rolling(spec, 1490).minimumVariance(Bounds.between(0.5, 0.5)).run(returns);
        same(pinned.weights().row(9), new double[] {0.5, 0.5});
    }
}
