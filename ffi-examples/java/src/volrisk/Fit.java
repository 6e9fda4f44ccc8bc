package volrisk;

import static java.lang.foreign.ValueLayout.ADDRESS;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;

/** A fitted model. It is safe to use from many threads, and holds native memory until it is closed. */
public final class Fit extends Handle {
    private Fit(long size, Function<MemorySegment, MemorySegment> create) {
        super(size, create);
    }

    /** Fits returns in any units. A search that stops short is no error: see {@link Report#status}. */
    public static Fit of(Spec spec, Matrix returns) {
        return Call.run(call -> {
            Struct raw = spec.raw(call, returns.columns()), compute = spec.compute(call);
            long[] sizes = call.sizes(Symbol.FIT_SIZE, raw, returns.rows(), returns.columns(), compute);
            return new Fit(sizes[0], memory -> call.word(Symbol.FIT_CREATE,
                    raw, call.matrix(returns), compute, memory, sizes[0], call.bytes(sizes[1]), sizes[1]));
        });
    }

    /** Fits new returns in place, starting from the present estimates, which is faster. */
    public void refit(Spec spec, Matrix returns) {
        write(call -> {
            Struct raw = spec.raw(call, returns.columns()), compute = spec.compute(call);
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
