package volrisk;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/**
 * The per-period calls, which read Java's arrays in place.
 *
 * <p>Garbage collection waits for such a call, so one whose cost grows with the assets is made the slow
 * way when they are many. They pass no error struct. A refused call changes nothing, so it too is
 * made again the slow way, to learn the cause.
 */
final class Fast {
    /** An update of so many takes some tens of microseconds. */
    static final int MOST_ASSETS = 256;
    /** A basket of so many takes less. */
    static final int MOST_LEGS = 32;

    private static final MemorySegment NULL = MemorySegment.NULL;
    private static final MethodHandle UPDATE = Symbol.ENGINE_UPDATE.critical();
    private static final MethodHandle UPDATE_PRICES = Symbol.ENGINE_UPDATE_PRICES.critical();
    private static final MethodHandle RISK = Symbol.ENGINE_RISK.critical();
    private static final MethodHandle UPDATE_BOOK = Symbol.BOOK_UPDATE.critical();
    private static final MethodHandle REFRESH = Symbol.BOOK_REFRESH.critical();
    private static final MethodHandle FILL = Symbol.BOOK_FILL.critical();
    private static final MethodHandle RISK_AFTER = Symbol.BOOK_RISK_AFTER.critical();
    private static final MethodHandle LARGEST_ORDER = Symbol.BOOK_LARGEST_ORDER.critical();
    private static final MethodHandle RISK_AFTER_BASKET = Symbol.BOOK_RISK_AFTER_BASKET.critical();
    private static final MethodHandle LARGEST_BASKET = Symbol.BOOK_LARGEST_BASKET.critical();

    private Fast() {}

    static void update(MemorySegment engine, double[] values, boolean arePrices) {
        try {
            var array = MemorySegment.ofArray(values);
            boolean done = values.length <= MOST_ASSETS && 0 == (arePrices
                    ? (int) UPDATE_PRICES.invokeExact(engine, array, (long) values.length, NULL)
                    : (int) UPDATE.invokeExact(engine, array, (long) values.length, NULL));
            if (!done) {
                var function = arePrices ? Symbol.ENGINE_UPDATE_PRICES : Symbol.ENGINE_UPDATE;
                Call.run(call -> call.check(function, engine, call.doubles(values), values.length));
            }
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static Risk risk(MemorySegment engine, double[] weights, Tail tail) {
        try {
            var out = new double[4];
            if (weights.length <= MOST_ASSETS && 0 == (int) RISK.invokeExact(engine, MemorySegment.ofArray(weights),
                    (long) weights.length, tail.level(), tail.side().ordinal(), MemorySegment.ofArray(out), NULL)) {
                return new Risk(out[0], out[1], out[2], out[3]);
            }
            return Call.run(call -> Risk.of(call.result(Layout.RISK, Symbol.ENGINE_RISK,
                    engine, call.doubles(weights), weights.length, tail.level(), tail.side())));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static Risk updateBook(MemorySegment book, MemorySegment engine, double[] returns) {
        try {
            var out = new double[4];
            if (returns.length <= MOST_ASSETS && 0 == (int) UPDATE_BOOK.invokeExact(book, engine,
                    MemorySegment.ofArray(returns), (long) returns.length, MemorySegment.ofArray(out), NULL)) {
                return new Risk(out[0], out[1], out[2], out[3]);
            }
            return Call.run(call -> Risk.of(
                    call.result(Layout.RISK, Symbol.BOOK_UPDATE, book, engine, call.doubles(returns), returns.length)));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static Void refresh(MemorySegment book, MemorySegment engine, int assets) {
        try {
            boolean done = assets <= MOST_ASSETS && 0 == (int) REFRESH.invokeExact(book, engine, NULL);
            return done ? null : Call.run(call -> call.check(Symbol.BOOK_REFRESH, book, engine));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static Void fill(MemorySegment book, MemorySegment engine, int assets, long asset, double change) {
        try {
            boolean done = assets <= MOST_ASSETS && 0 == (int) FILL.invokeExact(book, engine, asset, change, NULL);
            return done ? null : Call.run(call -> call.check(Symbol.BOOK_FILL, book, engine, asset, change));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static Risk riskAfter(MemorySegment book, MemorySegment engine, long asset, double change) {
        try {
            var out = new double[4];
            if ((int) RISK_AFTER.invokeExact(book, engine, asset, change, MemorySegment.ofArray(out), NULL) == 0) {
                return new Risk(out[0], out[1], out[2], out[3]);
            }
            return Call.run(call ->
                    Risk.of(call.result(Layout.RISK, Symbol.BOOK_RISK_AFTER, book, engine, asset, change)));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static double largestOrder(
            MemorySegment book, MemorySegment engine, long asset, int direction, int measure, double limit) {
        try {
            var out = new double[1];
            int status = (int) LARGEST_ORDER.invokeExact(
                    book, engine, asset, direction, measure, limit, MemorySegment.ofArray(out), NULL);
            if (status == 0) {
                return out[0];
            }
            return Call.run(call ->
                    call.number(Symbol.BOOK_LARGEST_ORDER, book, engine, asset, direction, measure, limit));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static Risk riskAfterBasket(MemorySegment book, MemorySegment engine, long[] assets, double[] changes) {
        try {
            var out = new double[4];
            long legs = assets.length;
            if (legs <= MOST_LEGS && 0 == (int) RISK_AFTER_BASKET.invokeExact(book, engine,
                    MemorySegment.ofArray(assets), MemorySegment.ofArray(changes), legs,
                    MemorySegment.ofArray(out), NULL)) {
                return new Risk(out[0], out[1], out[2], out[3]);
            }
            return Call.run(call -> Risk.of(call.result(Layout.RISK, Symbol.BOOK_RISK_AFTER_BASKET,
                    book, engine, call.longs(assets), call.doubles(changes), legs)));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }

    static double largestBasket(
            MemorySegment book, MemorySegment engine, long[] assets, double[] changes, int measure, double limit) {
        try {
            var out = new double[1];
            long legs = assets.length;
            if (legs <= MOST_LEGS && 0 == (int) LARGEST_BASKET.invokeExact(book, engine,
                    MemorySegment.ofArray(assets), MemorySegment.ofArray(changes), legs, measure, limit,
                    MemorySegment.ofArray(out), NULL)) {
                return out[0];
            }
            return Call.run(call -> call.number(Symbol.BOOK_LARGEST_BASKET,
                    book, engine, call.longs(assets), call.doubles(changes), legs, measure, limit));
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }
}
