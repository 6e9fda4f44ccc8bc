package volrisk;

import java.util.List;
import java.util.stream.IntStream;

/** The end of a search, with the constraints that hold with equality, such as "persistence". */
public record Outcome(Status status, List<String> boundaries, long evaluations) {
    /** How a search ended. Whatever it is, the result meets every constraint. */
    public enum Status {
        CONVERGED, BOUNDARY, ITERATION_LIMIT, NO_PROGRESS;

        /** Whether the search reached an optimum, on a boundary or not. */
        public boolean isOptimum() {
            return this == CONVERGED || this == BOUNDARY;
        }
    }

    static Outcome of(Struct raw) {
        var bits = IntStream.range(0, Integer.SIZE).map(bit -> raw.integer("boundaries") & 1 << bit);
        var names = bits.filter(bit -> bit != 0).mapToObj(bit -> Native.text(Symbol.BOUNDARY_NAME.invoke(bit)));
        return new Outcome(raw.code("status", Status.class), names.toList(), raw.size("evaluations"));
    }
}
