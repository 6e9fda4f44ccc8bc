import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import volrisk.Engine;
import volrisk.Tail;

/** {@code Bench SNAPSHOT} prints the time of one update and one VaR query: the least mean over many batches. */
public final class Bench {
    private static final int BATCHES = 2000, DAYS = 1000;

    private Bench() {}

    public static void main(String[] arguments) throws IOException {
        try (Engine engine = Engine.restore(Files.readAllBytes(Path.of(arguments[0])))) {
            var random = new Random(1);
            double[] volatilities = engine.volatilities(), weights = new double[engine.assets()];
            var returns = new double[DAYS][];
            Arrays.setAll(returns, day -> Arrays.stream(volatilities).map(sigma ->
                    sigma * random.nextGaussian()).toArray());
            Arrays.fill(weights, 1.0 / weights.length);
            Tail tail = Tail.lower(0.025);
            engine.setTail(tail);
            long best = Long.MAX_VALUE;
            for (int batch = 0; batch < BATCHES; batch++) {
                best = Math.min(best, time(engine, returns, weights, tail));
            }
            System.out.printf("Java, %d assets: %d ns per update and VaR%n", weights.length, best / DAYS);
        }
    }

    private static long time(Engine engine, double[][] returns, double[] weights, Tail tail) {
        long start = System.nanoTime();
        for (double[] row : returns) {
            engine.update(row);
            if (Double.isNaN(engine.risk(weights, tail).var())) {
                throw new AssertionError("the VaR is NaN");
            }
        }
        return System.nanoTime() - start;
    }
}
