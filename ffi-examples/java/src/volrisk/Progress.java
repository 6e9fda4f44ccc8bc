package volrisk;

/**
 * Hears how much of a long call is done. It is called from any thread, one at a time, and last with
 * {@code done} equal to {@code total}. It must not use the engine that is at work. If it throws, it is
 * not called again, and the caller gets the exception once the work has ended.
 */
@FunctionalInterface
public interface Progress {
    /** So many steps of the total are done. */
    void report(long done, long total);
}
