import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import volrisk.Engine;
import volrisk.Tail;

/**
 * {@code Replay SNAPSHOT RETURNS} restores a snapshot, streams returns through it, and prints the
 * bits of each day's equal-weight lower 2.5% VaR. RETURNS holds little-endian rows of doubles.
 */
public final class Replay {
    private Replay() {}

    public static void main(String[] arguments) throws IOException {
        var returns = ByteBuffer.wrap(Files.readAllBytes(Path.of(arguments[1]))).order(ByteOrder.LITTLE_ENDIAN);
        try (Engine engine = Engine.restore(Files.readAllBytes(Path.of(arguments[0])))) {
            double[] row = new double[engine.assets()], weights = new double[engine.assets()];
            Arrays.fill(weights, 1.0 / weights.length);
            while (returns.hasRemaining()) {
                Arrays.setAll(row, asset -> returns.getDouble());
                engine.update(row);
                System.out.printf("%016x\n", Double.doubleToRawLongBits(engine.risk(weights, Tail.lower(0.025)).var()));
            }
        }
    }
}
