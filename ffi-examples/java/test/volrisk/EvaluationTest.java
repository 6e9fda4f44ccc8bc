package volrisk;

import static volrisk.Check.*;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import volrisk.Residuals.Rejections;
import volrisk.Series.Transform;

final class EvaluationTest {
    private EvaluationTest() {}

    static void testShocksFollowTheirFormulas() {
        near(Shock.NORMAL.density(1), Math.exp(-0.5) / Math.sqrt(2 * Math.PI), 1e-15);
        near(Shock.NORMAL.logDensity(0), -Math.log(2 * Math.PI) / 2, 1e-15);
        near(Shock.NORMAL.cdf(-NORMAL_VAR), 0.025, 1e-15);
        near(Shock.NORMAL.quantile(0.025), -NORMAL_VAR, 1e-12);
        near(Shock.NORMAL.tailMean(0.025), -NORMAL_ES, 1e-12);
        near(Shock.NORMAL.meanAbsolute(), Math.sqrt(2 / Math.PI), 1e-15);
        near(new Shock(AssetSpec.Distribution.T, 6).kurtosis(), 6, 1e-12);
        refused(VolriskException.Code.INVALID_ARGUMENT, () -> Shock.NORMAL.sample(1, -1));
    }

    static void testAnAlternatingSeriesHasKnownStatistics() {
        var series = new Series(IntStream.range(0, 100).mapToDouble(day -> 1 - 2 * (day % 2)).toArray());
        near(series.autocorrelations(Transform.VALUES, 2).orElseThrow().values()[0], -0.99, 1e-12);
        same(series.autocorrelations(Transform.SQUARES, 2).isEmpty(), true);
        near(series.ljungBox(Transform.VALUES, 1).statistic(), 100 * 102 * 0.99 * 0.99 / 99, 1e-9);
        near(series.jarqueBera().statistic(), 100.0 / 6, 1e-9);
        near(Math.abs(series.turningPoint().statistic()), 98.0 / 3 / Math.sqrt((1600 - 29) / 90.0), 1e-9);
        near(Math.abs(series.differenceSign().statistic()), 0.5 / Math.sqrt(101.0 / 12), 1e-9);
        near(series.unitVariance().deviation(), 1, 0.006);
        near(series.backcast(0), 1, 1e-12);
        var summary = series.summary(TAIL);
        same(List.of(summary.risk().var(), summary.worstDay(), summary.kurtosis().orElseThrow()), List.of(1.0, 1, 1.0));
        same(series.qq(Shock.NORMAL, 2).observed(), new double[] {-1, 1});
        same(series.qq(new Series(-3, -3, 3, 3), 2).expected(), new double[] {-3, 3});
    }

    static void testDiagnosticsTellReturnsFromResiduals() {
        var returns = simulated(4000);
        try (var engine = given().engine()) {
            var filtered = engine.filter(returns, true);
            var white = filtered.whitened().orElseThrow();
            same(new Series(returns.column(0)).archLm(5).pValue() < 1e-6, true);
            same(new Series(white.column(0)).archLm(5).pValue() > 0.001, true);
            same(new Residuals(white).unitVariance(0.001, true), new Rejections(2, 0, 0));
            same(new Residuals(white).ljungBox(5, 0.001), new Rejections(3, 0, 0));
            same(new Residuals(returns).ljungBox(5, 0.001), new Rejections(3, 3, 0));
            same(new Residuals(filtered.residuals()).constantCorrelation(5).pValue() < 0.001, true);
            var shifted = new Matrix(Arrays.stream(Shock.NORMAL.sample(1, 600)).map(draw -> draw + 1).toArray(), 2);
            var apart = new Residuals(white.rows(0, 300)).baringhausFranz(shifted, 99, 0, Compute.workers(2));
            near(apart.test().pValue(), 0.01, 1e-12);
        }
    }

    static void testForecastsAreTestedAndRanked() {
        var light = Backtest.trafficLight(5, 250, 0.01);
        same(List.of(light.zone(), light.amberFrom(), light.redFrom()), List.of(Backtest.Zone.AMBER, 5, 10));
        near(Backtest.kupiec(0, 100, 0.01).statistic(), -200 * Math.log(0.99), 1e-12);

        var good = new Rolling(Spec.defaults(), 500).refitEvery(1000).run(simulated(1500)).forecasts().getFirst();
        same(good.dq(4), good.backtest().dq4());
        same(good.hit(2).untestable().isEmpty(), true);
        var bad = new Forecasts(TAIL, good.returns(), Arrays.stream(good.var()).map(var -> 10).toArray(), null);
        same(bad.losses(Forecasts.Score.FZ0).isEmpty(), true);
        double[] low = good.losses(Forecasts.Score.QUANTILE).orElseThrow();
        double[] high = bad.losses(Forecasts.Score.QUANTILE).orElseThrow();
        near(Arrays.stream(low).sum(), good.backtest().quantileLoss().orElseThrow(), 1e-9);
        var both = IntStream.range(0, 1000).mapToObj(day -> new double[] {low[day], high[day]});
        double[] pValues = ConfidenceSet.DEFAULT.pValues(Matrix.of(both.toArray(double[][]::new)));
        same(pValues[0] == 1 && pValues[1] < 0.01, true);
    }

    static void testPortfoliosDriftWithTheirReturns() {
        var returns = new Matrix(new double[] {1, 0, 0.5, -0.25}, 2);
        var held = Portfolios.valueWeights(returns, Rolling.ReturnKind.SIMPLE, new double[] {3, 2});
        near(held.get(1, 0), 0.75, 1e-15);
        near(Portfolios.returns(returns, held)[1], 0.3125, 1e-15);
        near(Portfolios.returns(returns, WEIGHTS)[1], 0.2, 1e-15);
    }

    static void testAnEngineGivesBackItsModel() {
        Matrix target = new Matrix(new double[] {1, 0.5, 0.5, 1}, 2);
        Matrix transition = new Matrix(new double[] {0.1, 0.2, 0, 0.3}, 2);
        var model = given().correlation(CorrelationParameters.dcc(0.05, 0.9).withJoint(Spec.Joint.SKEW_T, 8), target);
        try (var engine = model.skew(0.9, 1.1).vectorMean(WEIGHTS, transition).engine()) {
            var member = engine.members(1).getFirst();
            same(List.of(member.weight(), member.parameters().beta()[0]), List.of(1.0, 0.8));
            same(engine.target().values(), target.values());
            same(engine.skew(), new double[] {0.9, 1.1});
            near(engine.correlation(0, 1), 0.5, 1e-15);
            same(engine.vectorMean().intercepts(), WEIGHTS);
            same(engine.vectorMean().transition().values(), transition.values());
            refused(VolriskException.Code.UNSUPPORTED, engine::fittedPortfolio);
        }
    }

    static void testPathsAndForecastsTakeOptions() {
        try (var engine = given().engine()) {
            var day = new Matrix(new double[2], 2);
            near(engine.logLikelihood(day, Compute.DEFAULT), -Math.log(2 * Math.PI) - Math.log(3) / 2, 1e-12);
            near(Allocation.minimumVariancePath(engine, day, Bounds.none()).get(0, 0), 1, 1e-12);

            var path = engine.simulate(20_000, 1, Simulation.of(1, 3), JointShocks.independentT(5, 50));
            var shocks = engine.filter(path, true).whitened().orElseThrow();
            same(new Series(shocks.column(0)).summary(TAIL).kurtosis().orElseThrow() > 5, true);
            near(new Series(shocks.column(1)).summary(TAIL).kurtosis().orElseThrow(), 3.13, 0.2);
            var heavy = engine.horizonRisk(WEIGHTS, TAIL, 1, Simulation.of(50_000, 3), JointShocks.t(5));
            double factor = -new Shock(AssetSpec.Distribution.T, 5).tailMean(0.025);
            near(heavy.risk().es(), factor * engine.risk(WEIGHTS, TAIL).volatility(), 4 * heavy.esError());

            var fast = new ForecastOptions(ForecastOptions.Rule.MEMORY_ONLY, 10_000, 0);
            same(engine.forecast(5, fast).totalCovariance().orElseThrow().get(0, 1)
                    == engine.forecast(5).totalCovariance().orElseThrow().get(0, 1), false);
        }
    }

    static void testInference() {
        var returns = simulated(1000);
        try (var fit = Fit.of(Spec.defaults(), returns); var integrated = Fit.of(Spec.preset("idcc-n"), returns)) {
            fit.estimateStandardErrors(returns, Compute.DEFAULT);
            double before = fit.report().logLikelihood().orElseThrow();
            near(fit.likelihoodRatio(integrated).statistic(),
                    2 * (before - integrated.report().logLikelihood().orElseThrow()), 1e-6);
            fit.takeEfficientStep(returns, Compute.DEFAULT);
            same(fit.report().logLikelihood().orElseThrow() > before, true);
        }
        near(AssetSpec.Criterion.AIC.value(-10, 4, 1000), 28, 1e-12);
        Matrix leaning;
        try (var engine = given().engine()) {
            leaning = engine.simulate(4000, 0, Simulation.of(1, 0), JointShocks.skewT(6, -1, 1));
        }
        try (var fit = Fit.of(Spec.preset("dcc-skew-t"), leaning); var engine = fit.engine()) {
            refused(VolriskException.Code.UNSUPPORTED, fit::skewStandardErrors);
            fit.estimateStandardErrors(leaning, Compute.DEFAULT);
            near(engine.skew()[1], 1, 3 * fit.skewStandardErrors()[1]);
        }
        try (var fit = Fit.of(Spec.preset("dcc-ensemble").withEnsemble(500, 500, 0.05), returns)) {
            near(fit.candidates(1).stream().mapToDouble(Candidate::weight).sum(), 1, 1e-12);
            same(fit.candidates(1).getLast().forecasts(), 500);
        }
    }
}
