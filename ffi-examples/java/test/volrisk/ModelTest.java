package volrisk;

import static volrisk.Check.*;
import static volrisk.VolriskException.Code.*;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;

final class ModelTest {
    private static final double[] ONE = {1};

    private ModelTest() {}

    static void testModelsGoByName() {
        refused(INVALID_ARGUMENT, () -> Margin.of("arma"));
        var margin = Margin.of("aparch").withDistribution("skew-t").withMean(AssetSpec.Mean.ARMA, 0, 1);
        same(margin.toString(), "aparch(1, 1, 1) with skew-t shocks");
        var returns = simulated(1500);
        try (var fit = Fit.of(Spec.defaults().withMargin(margin), returns); var engine = fit.engine()) {
            var found = fit.coefficients(0);
            same(found.margin(), margin);
            same(engine.coefficients(0), found);
            same(margin.withValues(found.values()), found);
            same(engine.simulatedVariances(), 2);
            var report = fit.report().assets().getFirst();
            same(report.spec().family(), AssetSpec.Family.APARCH);
            same(report.parameters(), Optional.empty());

            fit.estimateStandardErrors(returns, Compute.DEFAULT);
            var ma = fit.coefficients(0).get("ma").orElseThrow();
            same(ma.index(), OptionalInt.of(1));
            // The sample has none, and so the error of white noise.
            near(ma.robustError().orElseThrow(), 1 / Math.sqrt(1500), 0.005);
            near(ma.value(), 0, 0.08);
            refused(UNSUPPORTED, () -> fit.coefficients(2));
        }
    }

    static void testGivenCoefficientsTakeRegressors() {
        var margin = Margin.of("garch").withMean(AssetSpec.Mean.ZERO, 0, 0).withVarianceRegressors(0);
        same(margin.coefficientNames(), List.of("omega", "alpha", "beta", "variance_regressors"));
        thrown(VolriskException.class, () -> margin.withVarianceRegressors(32).coefficientNames());
        var model = new Model().coefficients(margin.withValues(0.1, 0.1, 0.8, 0.5), Model.FirstVariance.PRESAMPLE, 1, 0);
        try (var engine = model.engine()) {
            same(engine.regressors() == 1 && engine.awaitsRegressors(), true);
            thrown(VolriskException.class, () -> engine.risk(ONE, TAIL));

            // 0.1 + 0.9 * 1 + 0.5 * 2, then 0.1 + 0.1 * 9 + 0.8 * 2 + 0.5 * 1, then 0.1 + 0.9 * 3.1 + 0.5 * 4.
            engine.setRegressors(2);
            near(engine.risk(ONE, TAIL).var(), NORMAL_VAR * Math.sqrt(2), 1e-12);
            engine.updateWithRegressors(new double[] {3}, ONE);
            var later = Matrix.of(new double[] {4});
            thrown(VolriskException.class, () -> engine.forecast(2));
            var variances = engine.forecast(2, ForecastOptions.DEFAULT, later).variances();
            near(variances.get(0, 0), 3.1, 1e-12);
            near(variances.get(1, 0), 4.89, 1e-12);
            var shocks = JointShocks.MODEL.withRegressors(later);
            near(engine.horizonRisk(ONE, TAIL, 2, Simulation.of(50_000, 1), shocks).risk().volatility(), Math.sqrt(7.99), 0.05);
        }
    }

    static void testRegressorsAreNoAssets() {
        var assets = simulated(600);
        var returns = Matrix.of(IntStream.range(0, 600)
                .mapToObj(day -> new double[] {assets.get(day, 0), assets.get(day, 1), 1 + Math.sin(day / 20.0)})
                .toArray(double[][]::new));
        var margins = List.of(Margin.of("garch"), Margin.of("garch").withMeanRegressors(0));
        var spec = Spec.defaults().withWeights(WEIGHTS).withMargins(margins);
        var bounds = new Bounds(new double[] {0, 0}, ONE);
        same(new Rolling(spec, 500).refitEvery(100).minimumVariance(bounds).run(returns).weights().columns(), 2);
        try (var fit = Fit.of(spec, returns); var engine = fit.engine()) {
            same(Allocation.minimumVariancePath(engine, returns, bounds).columns(), 2);
            engine.rewind();
            same(engine.filter(returns, true).residuals().columns(), 2);
        }
        refused(SHAPE_MISMATCH, () -> Fit.of(spec, assets));
    }

    static void testRiskInTheMeanLeavesOutOnlyTheTotalCovariance() {
        var spec = Spec.defaults().withMargin(Margin.of("garch").withInMean(Margin.InMean.VOLATILITY));
        try (var fit = Fit.of(spec, simulated(600)); var engine = fit.engine()) {
            var forecast = engine.forecast(5);
            same(forecast.totalCovariance(), Optional.empty());
            near(engine.forecastDay(5, ForecastOptions.DEFAULT, null).covariance().get(1, 1),
                    forecast.variances().get(4, 1), 1e-12);
        }
    }

    static void testASkewedShockLeans() {
        var shock = new SkewedShock("jsu", 2, -1);
        double low = shock.quantile(0.01);
        near(shock.cdf(low), 0.01, 1e-12);
        same(low < -shock.quantile(0.99), true);
        near(Arrays.stream(shock.sample(1, 100_000)).filter(draw -> draw < low).count(), 1000, 130);
        near(new SkewedShock("normal", 0, 0).tailMean(0.025), -NORMAL_ES, 1e-12);
    }
}
