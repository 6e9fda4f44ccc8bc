package volrisk;

import java.util.Arrays;
import java.util.OptionalDouble;

/**
 * One asset's parameters, in the units of its returns; or their standard errors. The most recent
 * lag comes first.
 */
public record Parameters(Recursion recursion, AssetSpec.Distribution distribution, double mu, double[] ar,
        double omega, double[] alpha, double[] gamma, double[] beta, double nu) {
    /** Whether the recursion is in the variance, its logarithm or the volatility. */
    public enum Recursion { GARCH, EGARCH, ABSOLUTE }

    /** What parameters imply. A figure that is infinite or undefined is empty. */
    public record Properties(
            double persistence, OptionalDouble halfLife, OptionalDouble longRunVariance, OptionalDouble kurtosis) {}

    /** GARCH(1,1) with normal shocks. */
    public static Parameters garch(double mu, double omega, double alpha, double beta) {
        return new Parameters(Recursion.GARCH, AssetSpec.Distribution.NORMAL, mu, new double[0], omega,
                new double[] {alpha}, new double[0], new double[] {beta}, 0);
    }

    /** The same with other shocks. */
    public Parameters withDistribution(AssetSpec.Distribution distribution, double nu) {
        return new Parameters(recursion, distribution, mu, ar, omega, alpha, gamma, beta, nu);
    }

    /** Checks the parameters, and gives what they imply. */
    public Properties properties() {
        return Call.run(call -> {
            var raw = call.result(Layout.PROPERTIES, Symbol.PARAMETERS_PROPERTIES,
                    write(call.struct(Layout.PARAMETERS)));
            return new Properties(raw.number("persistence"), raw.optional("half_life"),
                    raw.optional("long_run_variance"), raw.optional("kurtosis"));
        });
    }

    static Parameters of(Struct raw) {
        return new Parameters(raw.code("recursion", Recursion.class),
                raw.code("distribution", AssetSpec.Distribution.class), raw.number("mu"), raw.lags("ar", "ar_lags"),
                raw.number("omega"), raw.lags("alpha", "p"), raw.lags("gamma", "o"), raw.lags("beta", "q"),
                raw.number("nu"));
    }

    Struct write(Struct raw) {
        raw.set("recursion", recursion).set("distribution", distribution).set("mu", mu).set("omega", omega);
        raw.setLags("ar", "ar_lags", ar).setLags("alpha", "p", alpha).setLags("gamma", "o", gamma);
        return raw.setLags("beta", "q", beta).set("nu", nu);
    }

    @Override
    public String toString() {
        return "%s[%s, mu=%s, ar=%s, omega=%s, alpha=%s, gamma=%s, beta=%s, nu=%s]".formatted(recursion, distribution,
                mu, Arrays.toString(ar), omega, Arrays.toString(alpha), Arrays.toString(gamma), Arrays.toString(beta),
                nu);
    }
}
