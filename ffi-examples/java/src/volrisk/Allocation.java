package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

/** Portfolio weights, which sum to one. */
public final class Allocation {
    /** If it is singular, some mix of the assets has no variance, so other weights may be as good. */
    public record MinimumVariance(double[] weights, double variance, boolean singular, Outcome outcome) {}

    /** The risk is by filtered historical simulation. */
    public record MinimumShortfall(double[] weights, Risk risk, Outcome outcome) {}

    private Allocation() {}

    /** The weights of least variance. */
    public static MinimumVariance minimumVariance(Matrix covariance, Bounds bounds) {
        return Call.run(call -> {
            int assets = covariance.columns();
            long size = call.size(Symbol.ALLOCATION_MINIMUM_VARIANCE_SIZE, assets);
            var weights = call.doubles(assets);
            var raw = call.result(Layout.MINIMUM_VARIANCE, Symbol.ALLOCATION_MINIMUM_VARIANCE,
                    call.matrix(covariance), bounds.raw(call, assets), weights, assets, call.bytes(size), size);
            return new MinimumVariance(weights.toArray(JAVA_DOUBLE), raw.number("variance"), raw.flag("singular"),
                    Outcome.of(raw.struct("outcome")));
        });
    }

    /** The weights whose {@link Engine#historicalRisk} has the least ES. */
    public static MinimumShortfall minimumShortfall(Engine engine, Matrix returns, Tail tail, Bounds bounds) {
        return engine.read(call -> {
            int assets = engine.assets();
            long size = call.size(Symbol.ENGINE_MINIMUM_SHORTFALL_SIZE, engine.pointer(), returns.rows());
            var weights = call.doubles(assets);
            var raw = call.result(Layout.MINIMUM_SHORTFALL, Symbol.ENGINE_MINIMUM_SHORTFALL, engine.pointer(),
                    call.matrix(returns), tail.level(), tail.side(), bounds.raw(call, assets), weights, assets,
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
