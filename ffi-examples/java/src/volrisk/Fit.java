package volrisk;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.stream.IntStream;

/** A fitted model. It is safe to use from many threads, and holds native memory until it is closed. */
public final class Fit extends Handle {
    /** A test of one correlation model against a larger one, with the weight of each restriction's chi-square. */
    public record LikelihoodRatio(double statistic, double pValue, double[] weights) {}

    /**
     * An asset's count of returns, and the periods at the end of the sample without one. If its history was
     * too short, it borrowed a typical asset's dynamics.
     */
    public record History(int observations, int stalePeriods, boolean borrowed) {}

    private Fit(long size, Function<MemorySegment, MemorySegment> create) {
        super(size, create);
    }

    /** Fits returns in any units. A search that stops short is no error: see {@link Report#status}. */
    public static Fit of(Spec spec, Matrix returns) {
        return Call.run(call -> {
            Struct raw = spec.raw(call, spec.assetsIn(returns)), compute = spec.compute(call);
            long[] sizes = call.sizes(Symbol.FIT_SIZE, raw, returns.rows(), returns.columns(), compute);
            return new Fit(sizes[0], memory -> call.word(Symbol.FIT_CREATE,
                    raw, call.matrix(returns), compute, memory, sizes[0], call.bytes(sizes[1]), sizes[1]));
        });
    }

    /** Fits new returns in place, starting from the present estimates, which is faster. */
    public void refit(Spec spec, Matrix returns) {
        write(call -> {
            Struct raw = spec.raw(call, spec.assetsIn(returns)), compute = spec.compute(call);
            long size = call.sizes(Symbol.FIT_SIZE, raw, returns.rows(), returns.columns(), compute)[1];
            return call.check(Symbol.FIT_REFIT, pointer(), raw, call.matrix(returns), compute, call.bytes(size), size);
        });
    }

    /** Adds standard errors to the report. The returns must be those that were fitted. */
    public void estimateStandardErrors(Matrix returns, Compute compute) {
        write(call -> {
            long size = call.size(Symbol.FIT_ESTIMATE_STANDARD_ERRORS_SIZE, pointer(), compute.raw(call));
            return call.check(Symbol.FIT_ESTIMATE_STANDARD_ERRORS,
                    pointer(), call.matrix(returns), compute.raw(call), call.bytes(size), size);
        });
    }

    /**
     * Moves all estimates by one Newton step on the joint likelihood of the returns that were fitted.
     * The standard errors become those of the joint Hessian. It costs days * assets^4.
     */
    public void takeEfficientStep(Matrix returns, Compute compute) {
        write(call -> {
            long size = call.size(Symbol.FIT_TAKE_EFFICIENT_STEP_SIZE, pointer(), compute.raw(call));
            return call.check(Symbol.FIT_TAKE_EFFICIENT_STEP,
                    pointer(), call.matrix(returns), compute.raw(call), call.bytes(size), size);
        });
    }

    /**
     * Tests a fit with fewer lags, no asymmetry or integrated dynamics against this one, which must have
     * its standard errors. Both need the same returns and first stage.
     */
    public LikelihoodRatio likelihoodRatio(Fit restricted) {
        return beside(restricted, () -> read(call -> {
            var raw = call.result(Layout.LIKELIHOOD_RATIO, Symbol.FIT_LIKELIHOOD_RATIO,
                    pointer(), restricted.pointer());
            return new LikelihoodRatio(
                    raw.number("statistic"), raw.number("p_value"), raw.lags("weights", "restrictions"));
        }));
    }

    /** Those of a skew t's skews, after {@link #estimateStandardErrors}. */
    public double[] skewStandardErrors() {
        return read(call -> {
            int assets = call.result(Layout.FIT_INFO, Symbol.FIT_DESCRIBE, pointer()).integer("assets");
            var errors = call.doubles(assets);
            call.check(Symbol.FIT_SKEW_STANDARD_ERRORS, pointer(), errors, assets);
            return errors.toArray(JAVA_DOUBLE);
        });
    }

    /** What one asset had of a sample with gaps. */
    public History history(int asset) {
        return read(call -> {
            var raw = call.result(Layout.ASSET_FIT, Symbol.FIT_ASSET, pointer(), asset);
            return new History(raw.integer("observations"), raw.integer("stale_periods"), raw.flag("borrowed"));
        });
    }

    /** One asset's, for any model with a likelihood. A factor model's market comes after the last asset. */
    public Coefficients coefficients(int series) {
        return read(call -> Coefficients.of(call.result(Layout.COEFFICIENTS, Symbol.FIT_COEFFICIENTS, pointer(), series)));
    }

    /** The parameters that an asset's likelihood was maximised over, for {@link AssetSpec.Criterion#value}. */
    public int parameterCount(int asset) {
        return read(call -> call.result(Layout.ASSET_FIT, Symbol.FIT_ASSET, pointer(), asset).integer("parameter_count"));
    }

    /** CARE's expectile level for an asset; empty for other models. */
    public OptionalDouble tau(int asset) {
        return read(call ->
                call.result(Layout.ASSET_FIT, Symbol.FIT_ASSET, pointer(), asset).struct("tail").optional("tau"));
    }

    /**
     * The log-likelihood of the standardised residuals, full or composite, if the correlation model
     * maximised one. It is refused without a correlation model.
     */
    public OptionalDouble correlationObjective() {
        return read(call -> call.result(Layout.CORRELATION_FIT, Symbol.FIT_CORRELATION, pointer()).optional("objective"));
    }

    /** Those of one asset's ensemble. */
    public List<Candidate> candidates(int asset) {
        return read(call -> IntStream.range(0, Candidate.COUNT)
                .mapToObj(index -> call.result(Layout.CANDIDATE, Symbol.FIT_CANDIDATE, pointer(), asset, index))
                .map(Candidate::of).toList());
    }

    /** A new engine that stands at the end of the sample. It is independent of the fit. */
    public Engine engine() {
        return read(call -> Engine.copyOf(call, call.word(Symbol.FIT_ENGINE, pointer()).get(ADDRESS, 0)));
    }

    /** The estimates. */
    public Report report() {
        return read(call -> {
            var info = call.result(Layout.FIT_INFO, Symbol.FIT_DESCRIBE, pointer());
            var assets = IntStream.range(0, info.integer("assets"))
                    .mapToObj(asset -> Report.Asset.of(
                            call.result(Layout.ASSET_FIT, Symbol.FIT_ASSET, pointer(), asset)));
            var correlation = info.flag("has_correlation")
                    ? Report.Correlation.of(call.result(Layout.CORRELATION_FIT, Symbol.FIT_CORRELATION, pointer()))
                    : null;
            return new Report(info.code("status", Outcome.Status.class), info.integer("observations"),
                    info.optional("log_likelihood"), assets.toList(), Optional.ofNullable(correlation),
                    info.optional("portfolio_tail", Report.TailFit::of));
        });
    }
}
