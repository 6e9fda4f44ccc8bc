package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * A portfolio prepared so that checking an order takes constant time. After each change of its
 * engine it is refused as STALE_BOOK until it is refreshed.
 */
public final class Book extends Handle {
    /** The side of an order. */
    public enum Direction { BUY, SELL }

    private final Engine engine;

    Book(Engine engine, long size, Function<MemorySegment, MemorySegment> create) {
        super(size, create);
        this.engine = engine;
    }

    /** The book's lock is always taken before the engine's. */
    private <T> T withEngine(boolean changes, Supplier<T> body) {
        return holding(changes, () -> engine.holding(false, body));
    }

    /** Prepares the same weights for the engine's present state. */
    public void refresh() {
        withEngine(true, () -> Fast.refresh(pointer(), engine.pointer(), engine.assets()));
    }

    /** The engine's update, then {@link #refresh} and {@link #risk}, in one pass over the correlations. */
    public Risk update(double... returns) {
        return holding(true, () -> engine.holding(true, () -> Fast.updateBook(pointer(), engine.pointer(), returns)));
    }

    /** Prepares other weights. */
    public void setWeights(double... weights) {
        withEngine(true, () -> Call.run(call -> call.check(Symbol.BOOK_SET_WEIGHTS,
                pointer(), engine.pointer(), call.doubles(weights), weights.length)));
    }

    /** Adds a filled order to the book. */
    public void fill(int asset, double change) {
        withEngine(true, () -> Fast.fill(pointer(), engine.pointer(), engine.assets(), asset, change));
    }

    /** The weights, fills included. */
    public double[] weights() {
        return read(call -> {
            var values = call.doubles(engine.assets());
            call.check(Symbol.BOOK_WEIGHTS, pointer(), values, engine.assets());
            return values.toArray(JAVA_DOUBLE);
        });
    }

    /** The book's risk as it stands. */
    public Risk risk() {
        return riskAfter(0, 0);
    }

    /** The risk if {@code change} were added to one asset's weight. */
    public Risk riskAfter(int asset, double change) {
        return withEngine(false, () -> Fast.riskAfter(pointer(), engine.pointer(), asset, change));
    }

    /**
     * The size, never negative, of the largest order that leaves a measure within the limit. It is
     * refused as INFEASIBLE if the book is over the limit and no such order brings it back.
     */
    public double largestOrder(int asset, Direction direction, Measure measure, double limit) {
        return withEngine(false, () ->
                Fast.largestOrder(pointer(), engine.pointer(), asset, direction.ordinal(), measure.ordinal(), limit));
    }

    /**
     * The risk if each change were added to the weight of the asset beside it, as for a hedge or a pair.
     * Its cost is the square of the legs, whatever the size of the book.
     */
    public Risk riskAfterBasket(int[] assets, double[] changes) {
        long[] legs = legs(assets, changes);
        return withEngine(false, () -> Fast.riskAfterBasket(pointer(), engine.pointer(), legs, changes));
    }

    /** The largest multiple of that basket, as {@link #largestOrder} is the size of one order. */
    public double largestBasket(int[] assets, double[] changes, Measure measure, double limit) {
        long[] legs = legs(assets, changes);
        return withEngine(false, () ->
                Fast.largestBasket(pointer(), engine.pointer(), legs, changes, measure.ordinal(), limit));
    }

    private static long[] legs(int[] assets, double[] changes) {
        VolriskException.checkLength(changes.length, assets.length, "changes");
        var legs = new long[assets.length];
        Arrays.setAll(legs, leg -> assets[leg]);
        return legs;
    }
}
