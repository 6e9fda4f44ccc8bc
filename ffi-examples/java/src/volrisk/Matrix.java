package volrisk;

import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * A table of numbers, one row after another. It shares its array. A table of returns or prices has
 * a row for each day, oldest first, and a column for each asset.
 */
public record Matrix(double[] values, int columns) {
    /** Refuses values that do not fill whole rows. */
    public Matrix {
        if (columns <= 0 || values.length % columns != 0) {
            throw new VolriskException(VolriskException.Code.SHAPE_MISMATCH, "the values do not fill whole rows", -1);
        }
    }

    /** A copy of rows of equal length. */
    public static Matrix of(double[]... rows) {
        for (double[] row : rows) {
            VolriskException.checkLength(row.length, rows[0].length, "a row");
        }
        double[] values = Arrays.stream(rows).flatMapToDouble(Arrays::stream).toArray();
        return new Matrix(values, rows.length == 0 ? 0 : rows[0].length);
    }

    /** The number of rows. */
    public int rows() {
        return values.length / columns;
    }

    /** One element. */
    public double get(int row, int column) {
        return values[Objects.checkIndex(row, rows()) * columns + Objects.checkIndex(column, columns)];
    }

    /** A copy of one row. */
    public double[] row(int row) {
        return rows(row, row + 1).values;
    }

    /** A copy of the rows from {@code from} up to, but without, {@code to}. */
    public Matrix rows(int from, int to) {
        Objects.checkFromToIndex(from, to, rows());
        return new Matrix(Arrays.copyOfRange(values, from * columns, to * columns), columns);
    }

    /** A copy of one column. */
    public double[] column(int column) {
        return IntStream.range(0, rows()).mapToDouble(row -> get(row, column)).toArray();
    }

    /** Turns prices into scale * ln(p1 / p0). A scale of 100 gives percent. */
    public Matrix logReturns(double scale) {
        return returns(Symbol.PRICES_LOG_RETURNS, scale);
    }

    /** The same where NaN is a day without a price, for {@link Spec#withKeepGaps}. The next return spans the gap. */
    public Matrix logReturnsWithGaps(double scale) {
        return returns(Symbol.PRICES_LOG_RETURNS_WITH_GAPS, scale);
    }

    private Matrix returns(Symbol function, double scale) {
        return Call.run(call -> {
            var view = call.struct(Layout.MATRIX_MUT);
            var returns = call.output(view, Math.max(rows() - 1, 0), columns);
            call.check(function, call.matrix(this), scale, view);
            return returns.get();
        });
    }
}
