package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_BOOLEAN;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** The native memory of one operation, and the C calls that use it. */
final class Call {
    private final Arena arena;

    private Call(Arena arena) {
        this.arena = arena;
    }

    static <T> T run(Function<Call, T> body) {
        try (var arena = Arena.ofConfined()) {
            return body.apply(new Call(arena));
        }
    }

    /** Calls a function with these arguments and an error, which becomes an exception. */
    Void check(Symbol function, Object... arguments) {
        var error = struct(Layout.ERROR);
        if ((int) function.invoke(append(arguments, error)) != 0) {
            throw VolriskException.of(error);
        }
        return null;
    }

    private static Object[] append(Object[] arguments, Object last) {
        var all = Arrays.copyOf(arguments, arguments.length + 1);
        all[arguments.length] = last;
        return all;
    }

    /** Calls a function whose last output is a struct. */
    Struct result(Layout layout, Symbol function, Object... arguments) {
        var result = struct(layout);
        check(function, append(arguments, result));
        return result;
    }

    /** Calls a function whose last output is a size, a double or a handle. */
    MemorySegment word(Symbol function, Object... arguments) {
        var result = bytes(Long.BYTES);
        check(function, append(arguments, result));
        return result;
    }

    long size(Symbol function, Object... arguments) {
        return word(function, arguments).get(JAVA_LONG, 0);
    }

    double number(Symbol function, Object... arguments) {
        return word(function, arguments).get(JAVA_DOUBLE, 0);
    }

    /** Calls a function whose last outputs are the sizes of a handle and of a workspace. */
    long[] sizes(Symbol function, Object... arguments) {
        var first = bytes(Long.BYTES);
        long second = size(function, append(arguments, first));
        return new long[] {first.get(JAVA_LONG, 0), second};
    }

    MemorySegment bytes(long count) {
        return arena.allocate(count, Long.BYTES);
    }

    MemorySegment bytes(byte[] values) {
        return arena.allocateFrom(JAVA_BYTE, values);
    }

    MemorySegment flags(boolean[] values) {
        var flags = bytes(values.length);
        for (int index = 0; index < values.length; index++) {
            flags.set(JAVA_BOOLEAN, index, values[index]);
        }
        return flags;
    }

    MemorySegment longs(long[] values) {
        return arena.allocateFrom(JAVA_LONG, values);
    }

    MemorySegment doubles(double[] values) {
        return arena.allocateFrom(JAVA_DOUBLE, values);
    }

    /** Room for an output. */
    MemorySegment doubles(int count) {
        if (count < 0) {
            throw new VolriskException(VolriskException.Code.INVALID_ARGUMENT, "a count is negative", -1);
        }
        return arena.allocate(JAVA_DOUBLE, count);
    }

    /** An array, or null, whose length C takes from another argument. */
    MemorySegment doubles(double[] values, int length, String name) {
        if (values == null) {
            return null;
        }
        VolriskException.checkLength(values.length, length, name);
        return doubles(values);
    }

    /** Zeros, with `size` set where there is one. */
    Struct struct(Layout layout) {
        return structs(layout, 1).getFirst();
    }

    /** An array, whose first element stands for all of it. */
    List<Struct> structs(Layout layout, int count) {
        var array = bytes(layout.bytes * count);
        return IntStream.range(0, count)
                .mapToObj(index -> new Struct(layout, array.asSlice(index * layout.bytes)))
                .map(struct -> layout.fields.containsKey("size") ? struct.set("size", layout.bytes) : struct)
                .toList();
    }

    Struct defaults(Layout layout, Symbol function) {
        var struct = struct(layout);
        if ((int) function.invoke(struct, layout.bytes) != 0) {
            throw new IllegalStateException("libvolrisk is older than this binding");
        }
        return struct;
    }

    Struct matrix(Matrix matrix) {
        return write(struct(Layout.MATRIX), Objects.requireNonNull(matrix, "the matrix is null"));
    }

    /** Points a vr_matrix to a copy of a matrix, unless that is null. */
    Struct write(Struct view, Matrix matrix) {
        return matrix == null ? view : describe(view, doubles(matrix.values()), matrix.rows(), matrix.columns());
    }

    /** Points a vr_matrix_mut to new memory, and gives what reads it after the call. */
    Supplier<Matrix> output(Struct view, int rows, int columns) {
        var values = bytes((long) Math.multiplyExact(rows, columns) * Double.BYTES);
        describe(view, values, rows, columns);
        return () -> new Matrix(values.toArray(JAVA_DOUBLE), columns);
    }

    private static Struct describe(Struct view, MemorySegment values, int rows, int columns) {
        view.set("data", values).set("rows", rows).set("columns", columns);
        return view.set("row_stride", columns).set("column_stride", 1);
    }
}
