package volrisk;

import java.util.Map;

/** The least and greatest weights. Each side holds one value for all assets, or one for each. */
public record Bounds(double[] lower, double[] upper) {
    /** Any weights that sum to one. */
    public static Bounds none() {
        return between(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
    }

    /** No short positions. */
    public static Bounds longOnly() {
        return between(0, Double.POSITIVE_INFINITY);
    }

    /** The same range for every asset. */
    public static Bounds between(double lower, double upper) {
        return new Bounds(new double[] {lower}, new double[] {upper});
    }

    Struct raw(Call call, int assets) {
        var raw = call.defaults(Layout.ALLOCATION_OPTIONS, Symbol.ALLOCATION_OPTIONS_DEFAULTS);
        Map.of("lower", lower, "upper", upper).forEach((side, values) -> {
            if (values.length == 1) {
                raw.set(side, values[0]);
            } else {
                raw.set(side + "_bounds", call.doubles(values, assets, side));
            }
        });
        return raw;
    }
}
