package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

import java.util.Optional;
import java.util.OptionalDouble;
import volrisk.Backtest.Test;

/** One series of returns or residuals, oldest first. It shares its array. */
public record Series(double... values) {
    /** What a test looks at. */
    public enum Transform { VALUES, SQUARES, ABSOLUTE }

    /** Those from lag 1 on, and the half-width of their 95% band under independence. */
    public record Autocorrelations(double[] values, double band) {}

    /** The standard deviation, and two tests that it is one. The normal one rejects too often under heavy tails. */
    public record VarianceTest(double deviation, Test normal, Test robust) {}

    /** What a series of returns did. */
    public record Summary(
            Risk risk, double worstLoss, int worstDay, OptionalDouble skewness, OptionalDouble kurtosis) {}

    /** Quantiles at the probabilities (i + 0.5) / points. */
    public record Quantiles(double[] expected, double[] observed) {}

    /** Empty for a series that is constant or too short. */
    public Optional<Autocorrelations> autocorrelations(Transform transform, int lags) {
        return Call.run(call -> {
            var found = call.doubles(lags);
            var band = call.result(Layout.FIGURE, Symbol.SERIES_AUTOCORRELATIONS,
                    call.doubles(values), values.length, transform, found, lags).figure();
            return band.stream().mapToObj(width -> new Autocorrelations(found.toArray(JAVA_DOUBLE), width)).findAny();
        });
    }

    /** Tests that the first autocorrelations are zero. */
    public Test ljungBox(Transform transform, int lags) {
        return Call.run(call -> Test.of(call.result(Layout.TEST, Symbol.SERIES_LJUNG_BOX,
                call.doubles(values), values.length, transform, lags)));
    }

    /** Engle's test that past squares do not predict today's. Remove the mean first. */
    public Test archLm(int lags) {
        return Call.run(call -> {
            long size = call.size(Symbol.SERIES_ARCH_LM_SIZE, values.length, lags);
            return Test.of(call.result(Layout.TEST, Symbol.SERIES_ARCH_LM,
                    call.doubles(values), values.length, lags, call.bytes(size), size));
        });
    }

    /** Tests independence. */
    public Test turningPoint() {
        return test(Symbol.SERIES_TURNING_POINT);
    }

    /** Tests for a trend. */
    public Test differenceSign() {
        return test(Symbol.SERIES_DIFFERENCE_SIGN);
    }

    /** Tests normality. */
    public Test jarqueBera() {
        return test(Symbol.SERIES_JARQUE_BERA);
    }

    private Test test(Symbol function) {
        return Call.run(call -> Test.of(call.result(Layout.TEST, function, call.doubles(values), values.length)));
    }

    /** Tests a series such as portfolio returns over their forecast volatility. */
    public VarianceTest unitVariance() {
        return Call.run(call -> {
            var raw = call.result(Layout.VARIANCE_TEST, Symbol.SERIES_UNIT_VARIANCE,
                    call.doubles(values), values.length);
            return new VarianceTest(
                    raw.number("deviation"), Test.of(raw.struct("normal")), Test.of(raw.struct("robust")));
        });
    }

    /** The realised moments, VaR and ES. */
    public Summary summary(Tail tail) {
        return Call.run(call -> {
            long size = call.size(Symbol.SERIES_SUMMARY_SIZE, values.length);
            var raw = call.result(Layout.SERIES_STATISTICS, Symbol.SERIES_SUMMARY,
                    call.doubles(values), values.length, tail.level(), tail.side(), call.bytes(size), size);
            return new Summary(Risk.of(raw), raw.number("worst_loss"), raw.integer("worst_day"),
                    raw.struct("skewness").figure(), raw.struct("kurtosis").figure());
        });
    }

    /** Sets the series' quantiles against a distribution's. */
    public Quantiles qq(Shock shock, int points) {
        return Call.run(call ->
                qq(call, Symbol.SERIES_QQ_POINTS, shock.distribution(), shock.nu(), values.length, points));
    }

    /** Sets them against a second sample's. */
    public Quantiles qq(Series reference, int points) {
        int length = reference.values.length;
        return Call.run(call -> qq(call, Symbol.SERIES_QQ_POINTS_TWO_SAMPLE, call.doubles(reference.values), length,
                Math.max(values.length, length), points));
    }

    /** Both functions take what they compare with as two arguments. */
    private Quantiles qq(Call call, Symbol function, Object first, Object second, int longest, int points) {
        long size = call.size(Symbol.SERIES_QQ_POINTS_SIZE, longest);
        var expected = call.doubles(points);
        var observed = call.doubles(points);
        call.check(function, call.doubles(values), values.length, first, second, expected, observed, points,
                call.bytes(size), size);
        return new Quantiles(expected.toArray(JAVA_DOUBLE), observed.toArray(JAVA_DOUBLE));
    }

    /** The variance that a fit assumes before the first day, with the sample mean as the center. */
    public double backcast(double center) {
        return Call.run(call -> call.number(Symbol.SERIES_BACKCAST, call.doubles(values), values.length, center));
    }
}
