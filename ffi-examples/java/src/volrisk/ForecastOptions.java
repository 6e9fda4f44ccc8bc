package volrisk;

/** Options of {@link Engine#forecast}. EGARCH's and APARCH's variances beyond one day are means over the paths. */
public record ForecastOptions(Rule rule, int paths, long seed) {
    /** How correlations approach their target. The first has the least bias, and the last is too fast. */
    public enum Rule { SOLVE_CORRELATION, SOLVE_Q, MEMORY_ONLY }

    /** The least biased rule, and 10,000 paths. */
    public static final ForecastOptions DEFAULT = new ForecastOptions(Rule.SOLVE_CORRELATION, 10_000, 0);

    Struct raw(Call call, Matrix regressors) {
        var raw = call.struct(Layout.FORECAST_OPTIONS).set("rule", rule).set("paths", paths).set("seed", seed);
        call.write(raw.struct("regressors"), regressors);
        return raw;
    }
}
