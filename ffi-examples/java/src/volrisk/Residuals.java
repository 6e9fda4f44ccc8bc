package volrisk;

import volrisk.Backtest.Test;

/** Standardised residuals, with a column for each asset. */
public record Residuals(Matrix values) {
    /** How many series of a family fail one test. */
    public record Rejections(int tested, int rejected, int skipped) {
        static Rejections of(Struct raw) {
            return new Rejections(raw.integer("tested"), raw.integer("rejected"), raw.integer("skipped"));
        }
    }

    /** A test, and the 95% point of its bootstrap replicates. */
    public record TwoSampleTest(Test test, double criticalValue) {}

    /** Counts the columns whose variance is not one, by the normal or the robust test. */
    public Rejections unitVariance(double significance, boolean robust) {
        return Call.run(call -> Rejections.of(call.result(Layout.REJECTIONS, Symbol.RESIDUALS_UNIT_VARIANCE,
                call.matrix(values), significance, robust)));
    }

    /** Counts the squares and cross-products of the columns that are autocorrelated. */
    public Rejections ljungBox(int lags, double significance) {
        return Call.run(call -> {
            long size = call.size(Symbol.RESIDUALS_LJUNG_BOX_SIZE, values.rows(), values.columns());
            return Rejections.of(call.result(Layout.REJECTIONS, Symbol.RESIDUALS_LJUNG_BOX,
                    call.matrix(values), lags, significance, call.bytes(size), size));
        });
    }

    /** Engle and Sheppard's test, for series each divided by its own volatility. */
    public Test constantCorrelation(int lags) {
        return Call.run(call -> {
            long size = call.size(Symbol.RESIDUALS_CONSTANT_CORRELATION_SIZE, values.rows(), values.columns(), lags);
            return Test.of(call.result(Layout.TEST, Symbol.RESIDUALS_CONSTANT_CORRELATION,
                    call.matrix(values), lags, call.bytes(size), size));
        });
    }

    /** Tests that these rows and the other's come from one distribution. Time grows with the rows squared. */
    public TwoSampleTest baringhausFranz(Matrix other, int replicates, long seed, Compute compute) {
        return Call.run(call -> {
            var options = call.struct(Layout.TWO_SAMPLE_OPTIONS).set("replicates", replicates).set("seed", seed);
            long size = call.size(Symbol.SAMPLES_BARINGHAUS_FRANZ_SIZE,
                    values.rows(), other.rows(), values.columns(), options, compute.raw(call));
            var raw = call.result(Layout.TWO_SAMPLE_TEST, Symbol.SAMPLES_BARINGHAUS_FRANZ,
                    call.matrix(values), call.matrix(other), options, compute.raw(call), call.bytes(size), size);
            return new TwoSampleTest(Test.of(raw.struct("test")), raw.number("critical_value"));
        });
    }
}
