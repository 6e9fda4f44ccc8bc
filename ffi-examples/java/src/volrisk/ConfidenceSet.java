package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

/** The model confidence set, with the options of its bootstrap. A block length of 0 is the root of the days. */
public record ConfidenceSet(SetStatistic statistic, int replicates, double blockLength, long seed) {
    /** The semi-quadratic statistic, or the range. */
    public enum SetStatistic { SQ, RANGE }

    /** The semi-quadratic statistic, with 5000 replicates. */
    public static final ConfidenceSet DEFAULT = new ConfidenceSet(SetStatistic.SQ, 5000, 0, 0);

    /**
     * A p-value for each model, from a column of daily losses for each. The set with confidence 1 - a
     * holds those whose p-value is at least a.
     */
    public double[] pValues(Matrix losses) {
        return Call.run(call -> {
            var options = call.struct(Layout.CONFIDENCE_SET_OPTIONS).set("statistic", statistic).set("seed", seed);
            options.set("replicates", replicates).set("block_length", blockLength);
            int models = losses.columns();
            long size = call.size(Symbol.LOSSES_CONFIDENCE_SET_SIZE, losses.rows(), models, options);
            var values = call.doubles(models);
            call.check(Symbol.LOSSES_CONFIDENCE_SET,
                    call.matrix(losses), options, values, models, call.bytes(size), size);
            return values.toArray(JAVA_DOUBLE);
        });
    }
}
