package volrisk;

/**
 * One model's record in an ensemble's backtest. It passed if both coverage tests have p-values above
 * 0.05, and its score is its weight had all passed.
 */
public record Candidate(AssetSpec spec, Outcome outcome, boolean passed, double weight, double score,
        int forecasts, int violations, int failedWindows, double unconditionalPValue, double conditionalPValue,
        double regulatoryLoss, double coverageError, double quantileLoss) {
    /** VR_ENSEMBLE_CANDIDATES. */
    static final int COUNT = 30;

    static Candidate of(Struct raw) {
        return new Candidate(AssetSpec.read(raw.struct("spec")), Outcome.of(raw.struct("outcome")), raw.flag("passed"),
                raw.number("weight"), raw.number("score"),
                raw.integer("forecasts"), raw.integer("violations"), raw.integer("failed_windows"),
                raw.number("unconditional_p_value"), raw.number("conditional_p_value"),
                raw.number("regulatory_loss"), raw.number("coverage_error"), raw.number("quantile_loss"));
    }
}
