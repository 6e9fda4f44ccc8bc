package volrisk;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Any model of one asset. It names its family and its distribution, and so reaches every one of the C
 * library, even those that are newer than this jar. A margin is immutable.
 *
 * <p>Regressors are the last columns of every table of returns, numbered from 0. A row's values enter that
 * same period.
 */
public final class Margin {
    /** A term of risk in the mean. */
    public enum InMean { NONE, VOLATILITY, VARIANCE }

    /** A vr_asset_spec, by field. */
    private final Map<String, Object> fields;

    private Margin(Map<String, Object> fields) {
        this.fields = fields;
    }

    /** A family, such as "aparch", at its usual order, with a constant mean and normal shocks. */
    public static Margin of(String family) {
        int code = code(families(), family);
        return Call.run(call -> read(call.result(Layout.ASSET_SPEC, Symbol.ASSET_SPEC_OF_FAMILY, code)));
    }

    /** The model of a spec, with its start, selection and cap. */
    public static Margin of(AssetSpec spec) {
        return Call.run(call -> {
            var raw = call.struct(Layout.ASSET_SPEC);
            spec.write(raw);
            return read(raw);
        });
    }

    /** The names that {@link #of(String)} knows. */
    public static List<String> families() {
        return names(Symbol.FAMILY_NAME);
    }

    /** The names that {@link #withDistribution} knows. */
    public static List<String> distributions() {
        return names(Symbol.DISTRIBUTION_NAME);
    }

    private static List<String> names(Symbol function) {
        return IntStream.iterate(0, code -> code + 1).mapToObj(code -> Native.text(function.invoke(code)))
                .takeWhile(name -> !name.isEmpty()).toList();
    }

    static int code(List<String> names, String name) {
        if (!names.contains(name)) {
            throw new VolriskException(VolriskException.Code.INVALID_ARGUMENT, name + " is not one of " + names, -1);
        }
        return names.indexOf(name);
    }

    private Margin with(String field, int value) {
        var changed = new HashMap<>(fields);
        changed.put(field, value);
        return new Margin(changed);
    }

    /** The same with p shock, o asymmetry and q variance lags. */
    public Margin withOrder(int p, int o, int q) {
        return with("p", p).with("o", o).with("q", q);
    }

    /** The same with other shocks, such as "skew-t". */
    public Margin withDistribution(String distribution) {
        return with("distribution", code(distributions(), distribution));
    }

    /** The same with another mean. Only an autoregressive one and ARMA have lags. */
    public Margin withMean(AssetSpec.Mean mean, int arLags, int maLags) {
        return with("mean", mean.ordinal()).with("ar_lags", arLags).with("ma_lags", maLags);
    }

    /** The same with a term of risk in the mean. */
    public Margin withInMean(InMean term) {
        return with("in_mean", term.ordinal());
    }

    /** The same with these regressors in the mean. */
    public Margin withMeanRegressors(int... regressors) {
        return with("mean_regressors", bits(regressors));
    }

    /** The same with these regressors in the variance. */
    public Margin withVarianceRegressors(int... regressors) {
        return with("variance_regressors", bits(regressors));
    }

    /** A shift would wrap a number that is out of range; the top bit is refused instead. */
    private static int bits(int[] regressors) {
        return Arrays.stream(regressors).map(each -> each >= 0 && each < Integer.SIZE ? 1 << each : Integer.MIN_VALUE)
                .reduce(0, (all, bit) -> all | bit);
    }

    /** The name of its family. */
    public String family() {
        return Native.text(Symbol.FAMILY_NAME.invoke(fields.get("family")));
    }

    /** The name of its shocks' distribution. */
    public String distribution() {
        return Native.text(Symbol.DISTRIBUTION_NAME.invoke(fields.get("distribution")));
    }

    /** The names of its coefficients, in the order in which their values are given. */
    public List<String> coefficientNames() {
        return coefficients(null).list().stream().map(Coefficients.Coefficient::name).toList();
    }

    /** Checks values for this model, and gives what they imply. */
    public Coefficients withValues(double... values) {
        return coefficients(values.clone());
    }

    private Coefficients coefficients(double[] values) {
        return Call.run(call -> Coefficients.of(call.result(Layout.COEFFICIENTS, Symbol.ASSET_SPEC_COEFFICIENTS,
                write(call.struct(Layout.ASSET_SPEC)), values == null ? null : call.doubles(values),
                values == null ? 0 : values.length)));
    }

    /** The columns of a table that it takes as regressors. */
    int regressors() {
        int used = (int) fields.get("mean_regressors") | (int) fields.get("variance_regressors");
        return Integer.SIZE - Integer.numberOfLeadingZeros(used);
    }

    static Margin read(Struct raw) {
        var fields = new HashMap<String, Object>();
        Layout.ASSET_SPEC.fields.forEach((name, field) ->
                fields.put(name, field.type().equals("d") ? (Object) raw.number(name) : (Object) raw.integer(name)));
        return new Margin(fields);
    }

    Struct write(Struct raw) {
        fields.forEach(raw::set);
        return raw;
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Margin margin && fields.equals(margin.fields);
    }

    @Override
    public int hashCode() {
        return fields.hashCode();
    }

    @Override
    public String toString() {
        return "%s(%s, %s, %s) with %s shocks"
                .formatted(family(), fields.get("p"), fields.get("o"), fields.get("q"), distribution());
    }
}
