package volrisk;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.stream.IntStream;

/**
 * What a long call may use. More than one worker spreads it over the common fork-join pool, which
 * never changes the result. A portable fit gives the same bits on every platform.
 */
public record Compute(int workers, boolean portable) {
    /** The fastest instructions, on the calling thread. */
    public static final Compute DEFAULT = workers(1);

    /** The fastest instructions, on so many threads. */
    public static Compute workers(int workers) {
        return new Compute(workers, false);
    }

    Struct raw(Call call) {
        // VR_INSTRUCTIONS_AUTO and VR_INSTRUCTIONS_PORTABLE are 0 and 1.
        var raw = call.defaults(Layout.COMPUTE, Symbol.COMPUTE_DEFAULTS).set("instructions", portable);
        return workers > 1 ? raw.set("workers", workers).set("parallel_for", Pool.PARALLEL_FOR) : raw;
    }

    @SuppressWarnings("restricted")
    private static final class Pool {
        static final MethodHandle TASK = Native.LINKER.downcallHandle(Native.descriptor("vpl"));
        static final MemorySegment PARALLEL_FOR = stub();

        static MemorySegment stub() {
            var descriptor = Native.descriptor("vplpp");
            try {
                var target = MethodHandles.lookup().findStatic(Pool.class, "run", descriptor.toMethodType());
                return Native.LINKER.upcallStub(target, descriptor, Arena.global());
            } catch (ReflectiveOperationException cause) {
                throw Native.unchecked(cause);
            }
        }

        static void run(MemorySegment unused, long count, MemorySegment task, MemorySegment context) {
            IntStream.range(0, (int) count).parallel().forEach(index -> {
                try {
                    TASK.invokeExact(task, context, (long) index);
                } catch (Throwable cause) {
                    throw Native.unchecked(cause);
                }
            });
        }
    }
}
