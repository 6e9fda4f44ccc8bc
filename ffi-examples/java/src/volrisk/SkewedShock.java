package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

/**
 * A distribution with mean 0 and variance 1, by one of the names of {@link Margin#distributions}. A symmetric
 * one ignores the skew.
 */
public record SkewedShock(String distribution, double nu, double skew) {
    enum Evaluation { DENSITY, LOG_DENSITY, CDF, QUANTILE, TAIL_MEAN, MEAN_ABSOLUTE, KURTOSIS }

    /** The density at x. */
    public double density(double x) {
        return evaluate(Evaluation.DENSITY, x);
    }

    /** Its logarithm. */
    public double logDensity(double x) {
        return evaluate(Evaluation.LOG_DENSITY, x);
    }

    /** The probability of a shock at or below x. */
    public double cdf(double x) {
        return evaluate(Evaluation.CDF, x);
    }

    /** The inverse of {@link #cdf}. */
    public double quantile(double probability) {
        return evaluate(Evaluation.QUANTILE, probability);
    }

    /** The mean of the shocks at or below that quantile. */
    public double tailMean(double probability) {
        return evaluate(Evaluation.TAIL_MEAN, probability);
    }

    /** The mean absolute shock. */
    public double meanAbsolute() {
        return evaluate(Evaluation.MEAN_ABSOLUTE, 0);
    }

    /** The mean fourth power, which may be infinite. */
    public double kurtosis() {
        return evaluate(Evaluation.KURTOSIS, 0);
    }

    /** Independent shocks. A seed gives the same ones on every platform. */
    public double[] sample(long seed, int count) {
        return Call.run(call -> {
            var draws = call.doubles(count);
            call.check(Symbol.SHOCK_SAMPLE_SKEWED, code(), nu, skew, seed, draws, count);
            return draws.toArray(JAVA_DOUBLE);
        });
    }

    private double evaluate(Evaluation function, double x) {
        return Call.run(call -> call.number(Symbol.SHOCK_EVALUATE, code(), nu, skew, function, x));
    }

    private int code() {
        return Margin.code(Margin.distributions(), distribution);
    }
}
