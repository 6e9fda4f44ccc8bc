package volrisk;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;

/** A C struct in native memory, whose fields go by name. */
final class Struct {
    final MemorySegment memory;
    private final Layout layout;

    Struct(Layout layout, MemorySegment memory) {
        this.layout = layout;
        this.memory = memory;
    }

    private MemorySegment at(String name) {
        var field = layout.field(name);
        return memory.asSlice(field.offset(), field.bytes());
    }

    Struct set(String name, Object value) {
        switch (Native.convert(layout.field(name).type().charAt(0), value)) {
            case Integer number -> at(name).set(JAVA_INT, 0, number);
            case Long number -> at(name).set(JAVA_LONG, 0, number);
            case Double number -> at(name).set(JAVA_DOUBLE, 0, number);
            case MemorySegment pointer -> at(name).set(ADDRESS, 0, pointer);
            case Object other -> throw new IllegalArgumentException(name + " cannot be " + other);
        }
        return this;
    }

    /** Fills an array and sets its count, which C refuses if the array is too short. */
    Struct setLags(String name, String count, double[] lags) {
        int room = (int) (at(name).byteSize() / Double.BYTES);
        MemorySegment.copy(lags, 0, at(name), JAVA_DOUBLE, 0, Math.min(lags.length, room));
        return set(count, lags.length);
    }

    double[] lags(String name, String count) {
        return Arrays.copyOf(at(name).toArray(JAVA_DOUBLE), integer(count));
    }

    String text(String name, int index) {
        return Native.text(at(name).getAtIndex(ADDRESS, index));
    }

    int integer(String name, int index) {
        return at(name).getAtIndex(JAVA_INT, index);
    }

    double number(String name, int index) {
        return at(name).getAtIndex(JAVA_DOUBLE, index);
    }

    Struct struct(String name) {
        return new Struct(Layout.valueOf(layout.field(name).type()), at(name));
    }

    double number(String name) {
        return at(name).get(JAVA_DOUBLE, 0);
    }

    long size(String name) {
        return at(name).get(JAVA_LONG, 0);
    }

    int integer(String name) {
        return layout.field(name).type().equals("i") ? at(name).get(JAVA_INT, 0) : (int) size(name);
    }

    boolean flag(String name) {
        return integer(name) != 0;
    }

    String text(String name) {
        return Native.text(at(name).get(ADDRESS, 0));
    }

    /** Null for a code that only a newer library has. */
    <E extends Enum<E>> E code(String name, Class<E> type) {
        var known = type.getEnumConstants();
        return integer(name) < known.length ? known[integer(name)] : null;
    }

    /** A number that has a `has_` flag. */
    OptionalDouble optional(String name) {
        return flag("has_" + name) ? OptionalDouble.of(number(name)) : OptionalDouble.empty();
    }

    /** An element of an array that has one. */
    OptionalDouble optional(String name, int index) {
        return flag("has_" + name) ? OptionalDouble.of(number(name, index)) : OptionalDouble.empty();
    }

    /** A vr_figure, which the data may leave undefined. */
    OptionalDouble figure() {
        return flag("untestable") ? OptionalDouble.empty() : OptionalDouble.of(number("value"));
    }

    /** A struct that has a `has_` flag. */
    <T> Optional<T> optional(String name, Function<Struct, T> read) {
        return flag("has_" + name) ? Optional.of(read.apply(struct(name))) : Optional.empty();
    }
}
