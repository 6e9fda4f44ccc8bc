package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

/** A distribution with mean 0 and variance 1. The normal ignores nu. For a skew, see {@link SkewedShock}. */
public record Shock(AssetSpec.Distribution distribution, double nu) {
    /** The standard normal. */
    public static final Shock NORMAL = new Shock(AssetSpec.Distribution.NORMAL, 0);

    /** The density at x. */
    public double density(double x) {
        return Call.run(call -> call.number(Symbol.SHOCK_DENSITY, distribution, nu, x));
    }

    /** Its logarithm. */
    public double logDensity(double x) {
        return Call.run(call -> call.number(Symbol.SHOCK_LOG_DENSITY, distribution, nu, x));
    }

    /** The probability of a shock at or below x. */
    public double cdf(double x) {
        return Call.run(call -> call.number(Symbol.SHOCK_CDF, distribution, nu, x));
    }

    /** The inverse of {@link #cdf}. */
    public double quantile(double probability) {
        return Call.run(call -> call.number(Symbol.SHOCK_QUANTILE, distribution, nu, probability));
    }

    /** The mean of the shocks at or below that quantile. */
    public double tailMean(double probability) {
        return Call.run(call -> call.number(Symbol.SHOCK_TAIL_MEAN, distribution, nu, probability));
    }

    /** The mean absolute shock. */
    public double meanAbsolute() {
        return Call.run(call -> call.number(Symbol.SHOCK_MEAN_ABSOLUTE, distribution, nu));
    }

    /** The mean fourth power: 3 for the normal, and infinite for a t with nu up to 4. */
    public double kurtosis() {
        return Call.run(call -> call.number(Symbol.SHOCK_KURTOSIS, distribution, nu));
    }

    /** Independent shocks. A seed gives the same ones on every platform. */
    public double[] sample(long seed, int count) {
        return Call.run(call -> {
            var draws = call.doubles(count);
            call.check(Symbol.SHOCK_SAMPLE, distribution, nu, seed, draws, count);
            return draws.toArray(JAVA_DOUBLE);
        });
    }
}
