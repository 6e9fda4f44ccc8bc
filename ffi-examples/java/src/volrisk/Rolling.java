package volrisk;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** A builder of out-of-sample runs: a model refitted as a window rolls through history. */
public final class Rolling {
    /** What returns are, so that weights can drift with them. */
    public enum ReturnKind { SIMPLE, SIMPLE_PERCENT, LOG, LOG_PERCENT }

    enum Portfolio { FIXED, VALUE_WEIGHTED, MINIMUM_VARIANCE, MINIMUM_SHORTFALL }

    /**
     * The portfolio's realised returns and forecasts, with a {@link Forecasts} for each tail. Entry
     * i is for row window + i of the returns.
     */
    public record Run(double[] returns, double[] means, double[] volatilities, List<Forecasts> forecasts,
            Matrix weights, List<Refit> refits) {}

    /** One refit, and the row that it forecasts first. If it failed, the last good fit stayed in use. */
    public record Refit(int day, Optional<VolriskException> failure, Outcome.Status status,
            Optional<CorrelationParameters> correlation) {
        static Refit of(Struct raw) {
            var failure = Optional.of(raw.struct("failure")).filter(error -> error.flag("status"));
            return new Refit(raw.integer("day"), failure.map(VolriskException::of),
                    raw.code("status", Outcome.Status.class), raw.optional("correlation", CorrelationParameters::of));
        }
    }

    /** A run, and at each of its refits the assets' mean sum of alphas and of betas. Those are 0 for ensembles. */
    public record DetailedRun(Run run, double[] meanAlphas, double[] meanBetas) {}

    private final Spec spec;
    private final Map<String, Object> options = new LinkedHashMap<>();
    private List<Tail> tails = List.of();
    private Bounds bounds = Bounds.none();
    private Progress progress;

    /** Daily refits of a moving window, for the spec's weights and tail. */
    public Rolling(Spec spec, int window) {
        this.spec = spec;
        set("window", window);
    }

    private Rolling set(String field, Object value) {
        options.put(field, value);
        return this;
    }

    /** Sets the days between refits, on which the model is only updated. */
    public Rolling refitEvery(int days) {
        return set("refit", Math.max(days, 0));
    }

    /** Makes windows keep their first day, rather than their length. */
    public Rolling expanding() {
        return set("expanding", true);
    }

    /** Starts no refit from the one before. */
    public Rolling coldStart() {
        return set("warm_start", false);
    }

    /** Fits the portfolio's own return series, rather than the assets'. */
    public Rolling univariate() {
        return set("univariate", true);
    }

    /** Sets the tails to forecast. */
    public Rolling tails(Tail... tails) {
        this.tails = List.of(tails);
        return this;
    }

    /** Lets the weights drift with the prices. */
    public Rolling valueWeighted(ReturnKind kind) {
        return set("portfolio", Portfolio.VALUE_WEIGHTED).set("return_kind", kind);
    }

    /** Holds each day's minimum-variance weights. */
    public Rolling minimumVariance(Bounds bounds) {
        this.bounds = bounds;
        return set("portfolio", Portfolio.MINIMUM_VARIANCE);
    }

    /** Holds each day's weights of least ES in the first tail. */
    public Rolling minimumShortfall(Bounds bounds) {
        this.bounds = bounds;
        return set("portfolio", Portfolio.MINIMUM_SHORTFALL);
    }

    /** Sets what hears of a run's progress. */
    public Rolling onProgress(Progress progress) {
        this.progress = progress;
        return this;
    }

    /** Forecasts every day after the first window, each from earlier days alone. */
    public Run run(Matrix returns) {
        return runInDetail(returns).run();
    }

    /** The same, with the volatility models' mean estimates. */
    public DetailedRun runInDetail(Matrix returns) {
        return Call.run(call -> {
            int assets = spec.assetsIn(returns);
            Struct model = spec.raw(call, assets), compute = spec.compute(call);
            var tails = this.tails.isEmpty() ? List.of(Tail.of(model.struct("tail"))) : this.tails;
            var raw = raw(call, tails).set("model", model).set("allocation", bounds.raw(call, assets));
            var sizes = call.result(Layout.ROLLING_SIZES, Symbol.ROLLING_SIZE,
                    raw, returns.rows(), returns.columns(), compute);

            var refits = call.structs(Layout.REFIT, sizes.integer("refits"));
            var outputs = call.struct(Layout.ROLLING_OUTPUTS).set("refits", refits.getFirst());
            outputs.set("refit_count", refits.size());
            var table = call.output(outputs.struct("forecasts"), sizes.integer("forecasts"), sizes.integer("columns"));
            var weights = call.output(outputs.struct("weights"), sizes.integer("forecasts"), assets);
            long size = sizes.size("workspace");
            ProgressRelay.during(progress, sizes.size("steps"), raw, () ->
                    call.check(Symbol.ROLLING_RUN, raw, call.matrix(returns), compute, outputs, call.bytes(size), size));
            return new DetailedRun(runOf(table.get(), tails, weights.get(), refits.stream().map(Refit::of).toList()),
                    refits.stream().mapToDouble(refit -> refit.number("mean_alpha")).toArray(),
                    refits.stream().mapToDouble(refit -> refit.number("mean_beta")).toArray());
        });
    }

    private Struct raw(Call call, List<Tail> tails) {
        var array = call.structs(Layout.TAIL, tails.size());
        IntStream.range(0, tails.size()).forEach(index -> tails.get(index).write(array.get(index)));
        var raw = call.defaults(Layout.ROLLING_SPEC, Symbol.ROLLING_SPEC_DEFAULTS);
        options.forEach(raw::set);
        return raw.set("tails", array.getFirst()).set("tail_count", tails.size());
    }

    private static Run runOf(Matrix table, List<Tail> tails, Matrix weights, List<Refit> refits) {
        double[] realised = table.column(0);
        var forecasts = IntStream.range(0, tails.size()).mapToObj(index ->
                new Forecasts(tails.get(index), realised, table.column(3 + 2 * index), table.column(4 + 2 * index)));
        return new Run(realised, table.column(1), table.column(2), forecasts.toList(), weights, refits);
    }
}
