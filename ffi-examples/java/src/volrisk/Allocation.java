package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

import java.lang.foreign.MemorySegment;

/** Portfolio weights, which sum to one. */
public final class Allocation {
    /** If it is singular, some mix of the assets has no variance, so other weights may be as good. */
    public record MinimumVariance(double[] weights, double variance, boolean singular, Outcome outcome) {}

    /** The risk is by filtered historical simulation. */
    public record MinimumShortfall(double[] weights, Risk risk, Outcome outcome) {}

    /** Where a search starts, such as at yesterday's weights, or null; and its budget, for which 0 is ample. */
    public record Search(double[] start, int maxIterations) {
        /** No start, and an ample budget. */
        public static final Search DEFAULT = new Search(null, 0);

        Struct raw(Call call, Bounds bounds, int assets) {
            return bounds.raw(call, assets).set("warm_start", start != null).set("max_iterations", maxIterations);
        }

        MemorySegment weights(Call call, int assets) {
            return start == null ? call.doubles(assets) : call.doubles(start, assets, "the start");
        }
    }

    private Allocation() {}

    /** The weights of least variance. */
    public static MinimumVariance minimumVariance(Matrix covariance, Bounds bounds) {
        return minimumVariance(covariance, bounds, Search.DEFAULT);
    }

    /** The same with a start or a budget. */
    public static MinimumVariance minimumVariance(Matrix covariance, Bounds bounds, Search search) {
        return Call.run(call -> {
            int assets = covariance.columns();
            long size = call.size(Symbol.ALLOCATION_MINIMUM_VARIANCE_SIZE, assets);
            var weights = search.weights(call, assets);
            var raw = call.result(Layout.MINIMUM_VARIANCE, Symbol.ALLOCATION_MINIMUM_VARIANCE,
                    call.matrix(covariance), search.raw(call, bounds, assets), weights, assets, call.bytes(size), size);
            return new MinimumVariance(weights.toArray(JAVA_DOUBLE), raw.number("variance"), raw.flag("singular"),
                    Outcome.of(raw.struct("outcome")));
        });
    }

    /** The weights whose {@link Engine#historicalRisk} has the least ES. */
    public static MinimumShortfall minimumShortfall(Engine engine, Matrix returns, Tail tail, Bounds bounds) {
        return minimumShortfall(engine, returns, tail, bounds, Search.DEFAULT);
    }

    /** The same with a start or a budget. */
    public static MinimumShortfall minimumShortfall(
            Engine engine, Matrix returns, Tail tail, Bounds bounds, Search search) {
        return engine.read(call -> {
            int assets = engine.assets();
            long size = call.size(Symbol.ENGINE_MINIMUM_SHORTFALL_SIZE, engine.pointer(), returns.rows());
            var weights = search.weights(call, assets);
            var raw = call.result(Layout.MINIMUM_SHORTFALL, Symbol.ENGINE_MINIMUM_SHORTFALL, engine.pointer(),
                    call.matrix(returns), tail.level(), tail.side(), search.raw(call, bounds, assets), weights, assets,
                    call.bytes(size), size);
            return new MinimumShortfall(
                    weights.toArray(JAVA_DOUBLE), Risk.of(raw.struct("risk")), Outcome.of(raw.struct("outcome")));
        });
    }

    /** Filters returns from the model's start, and gives each day's weights of least variance. */
    public static Matrix minimumVariancePath(Engine engine, Matrix returns, Bounds bounds) {
        return engine.read(call -> {
            long size = call.size(Symbol.ENGINE_MINIMUM_VARIANCE_PATH_SIZE, engine.pointer(), returns.rows());
            var view = call.struct(Layout.MATRIX_MUT);
            var weights = call.output(view, returns.rows(), engine.assets());
            call.check(Symbol.ENGINE_MINIMUM_VARIANCE_PATH, engine.pointer(), call.matrix(returns),
                    bounds.raw(call, engine.assets()), view, call.bytes(size), size);
            return weights.get();
        });
    }
}
