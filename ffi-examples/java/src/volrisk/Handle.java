package volrisk;

import static java.lang.foreign.ValueLayout.ADDRESS;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.concurrent.locks.StampedLock;
import java.util.function.Function;
import java.util.function.Supplier;

/** A C handle and its memory, behind a lock that keeps calls from meeting a change or a close. */
abstract sealed class Handle implements AutoCloseable permits Fit, Engine, Book {
    private static final Cleaner CLEANER = Cleaner.create();
    private static final Object TWO_HANDLES = new Object();

    private final StampedLock lock = new StampedLock();
    private final Cleaner.Cleanable release;
    private MemorySegment pointer;

    /** {@code create} makes the handle in the memory given, and returns the word that holds it. */
    Handle(long size, Function<MemorySegment, MemorySegment> create) {
        var arena = Arena.ofShared();
        try {
            pointer = create.apply(arena.allocate(size)).get(ADDRESS, 0);
        } catch (RuntimeException | Error failure) {
            arena.close();
            throw failure;
        }
        release = CLEANER.register(this, arena::close);
    }

    /** The caller must hold the lock. */
    final MemorySegment pointer() {
        if (pointer == null) {
            throw new IllegalStateException("this " + getClass().getSimpleName() + " is closed");
        }
        return pointer;
    }

    final long lock(boolean exclusive) {
        return exclusive ? lock.writeLock() : lock.readLock();
    }

    final void unlock(long stamp) {
        lock.unlock(stamp);
        Reference.reachabilityFence(this);
    }

    final <T> T holding(boolean exclusive, Supplier<T> body) {
        long stamp = lock(exclusive);
        try {
            pointer();
            return body.get();
        } finally {
            unlock(stamp);
        }
    }

    final <T> T read(Function<Call, T> body) {
        return holding(false, () -> Call.run(body));
    }

    final <T> T write(Function<Call, T> body) {
        return holding(true, () -> Call.run(body));
    }

    /** Holds another handle too, to read. Only one thread at a time holds two, so they cannot deadlock. */
    final <T> T beside(Handle other, Supplier<T> body) {
        synchronized (TWO_HANDLES) {
            return other == this ? body.get() : other.holding(false, body);
        }
    }

    /** Frees the native memory. Later calls throw IllegalStateException; closing again does not. */
    @Override
    public final void close() {
        long stamp = lock(true);
        try {
            pointer = null;
            release.clean();
        } finally {
            unlock(stamp);
        }
    }
}
