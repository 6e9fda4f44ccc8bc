package volrisk;

import static volrisk.Check.*;

import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.TimeUnit;

/** What the binding does to the JVM around it. */
final class ThreadTest {
    private ThreadTest() {}

    private static double[] rolledVar(Compute compute, Matrix returns) {
        var rolling = new Rolling(Spec.defaults().withCompute(compute), 500).refitEvery(50);
        return rolling.run(returns).forecasts().getFirst().var();
    }

    static void testARunOutlivesItsPool() throws Exception {
        var returns = simulated(1500);
        double[] expected = rolledVar(Compute.DEFAULT, returns);
        for (int pause = 0; pause < 10; pause++) {
            var pool = new ForkJoinPool(3);
            var started = new CountDownLatch(1);
            var found = new CompletableFuture<double[]>();
            pool.execute(() -> {
                started.countDown();
                // The last run starts after the shutdown, whatever the timing.
                while (!pool.isShutdown()) {
                    same(rolledVar(Compute.workers(6), returns), expected);
                }
                found.complete(rolledVar(Compute.workers(6), returns));
            });
            started.await();
            Thread.sleep(pause);
            pool.shutdownNow();
            same(found.get(5, TimeUnit.MINUTES), expected);
        }
    }

    static void testManyAssetsGiveTheSameFiguresWithoutCriticalCalls() {
        for (int assets : new int[] {Fast.MOST_ASSETS, Fast.MOST_ASSETS + 1}) {
            var model = new Model();
            var identity = new double[assets * assets];
            for (int asset = 0; asset < assets; asset++) {
                model.asset(Parameters.garch(0, 0.1, 0.1, 0.8), 1);
                identity[asset * assets + asset] = 1;
            }
            model.correlation(CorrelationParameters.dcc(0.05, 0.9), new Matrix(identity, assets));
            var ones = new double[assets];
            Arrays.fill(ones, 1);
            try (var engine = model.engine(); var book = engine.book(ones, TAIL)) {
                engine.update(new double[assets]);
                near(engine.risk(ones, TAIL).var(), NORMAL_VAR * Math.sqrt(0.9 * assets), 1e-10);
                book.refresh();
                book.fill(0, 1);
                near(book.risk().var(), NORMAL_VAR * Math.sqrt(0.9 * (assets + 3)), 1e-10);
                engine.setPrices(ones, 100);
                engine.updatePrices(ones);
                same(engine.info().periods(), 2L);
            }
        }
    }
}
