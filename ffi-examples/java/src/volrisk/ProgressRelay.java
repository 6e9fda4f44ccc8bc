package volrisk;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.util.function.Supplier;

/** The library's vr_progress. An exception that left it would end the JVM, so it is kept for the caller. */
@SuppressWarnings("restricted")
final class ProgressRelay {
    private final Progress listener;
    private final long total;
    private long done;
    private Throwable failure;

    private ProgressRelay(Progress listener, long total) {
        this.listener = listener;
        this.total = total;
    }

    /** Makes a call whose options report to the listener, unless that is null. */
    static <T> T during(Progress listener, long total, Struct options, Supplier<T> call) {
        if (listener == null) {
            return call.get();
        }
        var relay = new ProgressRelay(listener, total);
        try (var arena = Arena.ofShared()) {
            options.set("progress", relay.stub(arena));
            T result = call.get();
            relay.rethrow();
            return result;
        }
    }

    private MemorySegment stub(Arena arena) {
        var descriptor = Native.descriptor("vpl");
        try {
            var target = MethodHandles.lookup().bind(this, "advance", descriptor.toMethodType());
            return Native.LINKER.upcallStub(target, descriptor, arena);
        } catch (ReflectiveOperationException cause) {
            throw Native.unchecked(cause);
        }
    }

    private synchronized void advance(MemorySegment unused, long steps) {
        done += steps;
        try {
            if (failure == null) {
                listener.report(done, total);
            }
        } catch (Throwable cause) {
            failure = cause;
        }
    }

    private synchronized void rethrow() {
        if (failure != null) {
            throw Native.unchecked(failure);
        }
    }
}
