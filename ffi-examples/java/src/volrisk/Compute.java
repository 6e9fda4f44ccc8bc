package volrisk;

/**
 * What a long call may use. More than one worker spreads it over the calling thread's fork-join
 * pool, or else the common one, which never changes the result. A portable fit gives the same bits
 * on every platform.
 */
public record Compute(int workers, boolean portable) {
    /** The fastest instructions, on the calling thread. */
    public static final Compute DEFAULT = workers(1);

    /** The fastest instructions, on so many threads. */
    public static Compute workers(int workers) {
        return new Compute(workers, false);
    }

    Struct raw(Call call) {
        return raw(call, Instructions.AUTO);
    }

    Struct raw(Call call, Instructions instructions) {
        var raw = call.defaults(Layout.COMPUTE, Symbol.COMPUTE_DEFAULTS);
        raw.set("instructions", portable ? Instructions.PORTABLE : instructions);
        return workers > 1 ? raw.set("workers", workers).set("parallel_for", ParallelFor.STUB) : raw;
    }
}
