package volrisk;

/** A tail of the return distribution. The level is its probability, in (0, 0.5). */
public record Tail(double level, Side side) {
    /** Whether low or high returns are losses. */
    public enum Side { LOWER, UPPER }

    /** The lowest returns. */
    public static Tail lower(double level) {
        return new Tail(level, Side.LOWER);
    }

    /** The highest returns. */
    public static Tail upper(double level) {
        return new Tail(level, Side.UPPER);
    }

    static Tail of(Struct raw) {
        return new Tail(raw.number("level"), raw.code("side", Side.class));
    }

    void write(Struct raw) {
        raw.set("level", level).set("side", side);
    }
}
