package volrisk;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.ArrayDeque;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The library's parallel_for. An exception that leaves it ends the JVM, and a task that outlives it
 * writes to freed memory. So the pool is only asked to help: the caller runs whatever is not taken,
 * and waits for what is, even if the pool is shut down or the thread interrupted.
 */
@SuppressWarnings("restricted")
final class ParallelFor implements Runnable {
    private static final MethodHandle TASK = Native.LINKER.downcallHandle(Native.descriptor("vpl"));
    static final MemorySegment STUB = stub();

    private final int count;
    private final MemorySegment task, context;
    private final AtomicInteger taken = new AtomicInteger();
    private final Semaphore ended = new Semaphore(0);

    private ParallelFor(int count, MemorySegment task, MemorySegment context) {
        this.count = count;
        this.task = task;
        this.context = context;
    }

    private static MemorySegment stub() {
        var descriptor = Native.descriptor("vplpp");
        try {
            var target = MethodHandles.lookup().findStatic(ParallelFor.class, "runAll", descriptor.toMethodType());
            return Native.LINKER.upcallStub(target, descriptor, Arena.global());
        } catch (ReflectiveOperationException cause) {
            throw Native.unchecked(cause);
        }
    }

    private static void runAll(MemorySegment unused, long count, MemorySegment task, MemorySegment context) {
        var loop = new ParallelFor((int) count, task, context);
        var helpers = new ArrayDeque<ForkJoinTask<?>>();
        try {
            while (helpers.size() < count - 1) {
                helpers.push(ForkJoinTask.adapt(loop).fork());
            }
        } catch (RejectedExecutionException | OutOfMemoryError noMoreHelp) {
            // This thread does the rest.
        }
        loop.run();
        helpers.forEach(ForkJoinTask::tryUnfork);
        loop.ended.acquireUninterruptibly(loop.count);
    }

    /** Runs tasks until all are taken, so a helper that starts late touches nothing. */
    @Override
    public void run() {
        for (int index; (index = taken.getAndIncrement()) < count; ended.release()) {
            try {
                TASK.invokeExact(task, context, (long) index);
            } catch (Throwable cause) {
                throw Native.unchecked(cause);
            }
        }
    }
}
