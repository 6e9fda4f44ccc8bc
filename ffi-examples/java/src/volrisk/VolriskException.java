package volrisk;

import java.util.OptionalLong;

/** A refused call: its cause and its culprit. The call changed nothing. */
public final class VolriskException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The class of a refusal. UNKNOWN stands for one that only a newer library has. */
    public enum Code {
        UNKNOWN, NULL_POINTER, INVALID_ARGUMENT, WORKSPACE_TOO_SMALL, SHAPE_MISMATCH, NON_FINITE,
        NON_POSITIVE_PRICE, CONSTANT_SERIES, COLLINEAR_SERIES, TOO_FEW_OBSERVATIONS, MORE_ASSETS_THAN_DAYS,
        INVALID_LEVEL, INVALID_PARAMETERS, NOT_POSITIVE_DEFINITE, LIMIT_EXCEEDED, UNSUPPORTED, INFEASIBLE,
        NOT_A_SNAPSHOT, SNAPSHOT_TRUNCATED, SNAPSHOT_CORRUPT, SNAPSHOT_TOO_NEW, INVALID_HANDLE, NUMERICAL,
        STALE_BOOK
    }

    private final Code code;
    private final long asset, otherAsset, row, needed;

    private VolriskException(Code code, String message, long asset, long otherAsset, long row, long needed) {
        super(message + detail("asset", asset) + detail("same as asset", otherAsset)
                + detail("row", row) + detail("needs", needed));
        this.code = code;
        this.asset = asset;
        this.otherAsset = otherAsset;
        this.row = row;
        this.needed = needed;
    }

    VolriskException(Code code, String message, long needed) {
        this(code, message, -1, -1, -1, needed);
    }

    static VolriskException of(Struct error) {
        var code = error.integer("status") < Code.values().length ? error.code("status", Code.class) : Code.UNKNOWN;
        return new VolriskException(code, error.text("message"),
                error.size("asset"), error.size("other_asset"), error.size("row"), error.size("needed"));
    }

    static void checkLength(int length, int needed, String name) {
        if (length != needed) {
            throw new VolriskException(Code.SHAPE_MISMATCH, name + " has the wrong length", needed);
        }
    }

    private static String detail(String label, long value) {
        return value < 0 ? "" : "; " + label + " " + value;
    }

    private static OptionalLong known(long value) {
        return value < 0 ? OptionalLong.empty() : OptionalLong.of(value);
    }

    /** The class of the refusal. */
    public Code code() {
        return code;
    }

    /** The asset (column) at fault, from 0. */
    public OptionalLong asset() {
        return known(asset);
    }

    /** The asset that {@link #asset} duplicates. */
    public OptionalLong otherAsset() {
        return known(otherAsset);
    }

    /** The row (day) at fault, from 0. */
    public OptionalLong row() {
        return known(row);
    }

    /** The length or days that the call needs. */
    public OptionalLong needed() {
        return known(needed);
    }
}
