package volrisk;

import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/**
 * The parameters of any model that has a likelihood, by name; {@link Parameters} hold only GARCH, GJR and
 * EGARCH with symmetric shocks. A figure that is infinite or undefined is empty.
 */
public record Coefficients(Margin margin, List<Coefficient> list, OptionalDouble persistence, OptionalDouble halfLife,
        OptionalDouble longRunVariance) {
    /**
     * One parameter, such as "omega" or "alpha". Its index is a lag from 1, or a regressor from 0. Standard
     * errors come from a fit, after {@link Fit#estimateStandardErrors}.
     */
    public record Coefficient(String name, OptionalInt index, double value, OptionalDouble robustError,
            OptionalDouble hessianError, OptionalDouble outerProductError) {}

    /** The first coefficient of this name. */
    public Optional<Coefficient> get(String name) {
        return list.stream().filter(each -> each.name.equals(name)).findFirst();
    }

    /** The values, as {@link Margin#withValues} takes them. */
    public double[] values() {
        return list.stream().mapToDouble(Coefficient::value).toArray();
    }

    static Coefficients of(Struct raw) {
        var list = IntStream.range(0, raw.integer("count")).mapToObj(place -> {
            int index = raw.integer("indices", place);
            return new Coefficient(raw.text("names", place), index < 0 ? OptionalInt.empty() : OptionalInt.of(index),
                    raw.number("values", place), raw.optional("robust_errors", place),
                    raw.optional("hessian_errors", place), raw.optional("outer_product_errors", place));
        });
        return new Coefficients(Margin.read(raw.struct("spec")), list.toList(), raw.optional("persistence"),
                raw.optional("half_life"), raw.optional("long_run_variance"));
    }
}
