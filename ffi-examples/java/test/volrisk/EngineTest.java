package volrisk;

import static volrisk.Check.*;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;

final class EngineTest {
    private EngineTest() {}

    static void testGivenParametersFollowTheirFormulas() {
        try (var engine = given().engine()) {
            double sigma = Math.sqrt(0.36 + 0.16 * 4 + 2 * 0.24);
            near(engine.risk(WEIGHTS, TAIL).var(), NORMAL_VAR * sigma, 1e-12);
            near(engine.risk(WEIGHTS, TAIL).es(), NORMAL_ES * sigma, 1e-12);
            near(engine.assetRisk(1, Tail.upper(0.025)).var(), 2 * NORMAL_VAR, 1e-12);
            near(engine.covariance().get(0, 1), 1, 1e-15);
            var parts = engine.contributions(WEIGHTS, TAIL, Measure.ES);
            near(parts.marginal()[0], NORMAL_ES / sigma, 1e-12);
            near(parts.component()[0] + parts.component()[1], parts.risk().es(), 1e-12);
            near(engine.forecast(2).variances().get(1, 1), 0.1 + 0.9 * 4, 1e-12);
            near(Parameters.garch(0, 0.1, 0.1, 0.8).properties().longRunVariance().orElseThrow(), 1, 1e-12);

            engine.update(2, -2);
            near(engine.volatilities()[0], Math.sqrt(0.1 + 0.4 + 0.8), 1e-14);
            near(engine.correlations().get(1, 0), (0.475 - 0.1) / Math.sqrt(1.15), 1e-14);
            engine.update(new double[] {Double.NaN, 0}, new boolean[] {true, false});
            near(engine.volatilities()[0], Math.sqrt(0.1 + 0.9 * 1.3), 1e-14);
            engine.setTail(Tail.upper(0.01));
            same(List.of(engine.info().periods(), engine.info().tail()), List.of(2L, Tail.upper(0.01)));
        }
    }

    static void testPricesAndFilterAgreeWithReturns() {
        var prices = new Matrix(new double[] {100, 50, 101, 49, 99, 52}, 2);
        try (var byPrices = given().engine(); var byReturns = given().engine()) {
            byPrices.setPrices(prices.row(0), 100);
            byPrices.updatePrices(prices.row(1));
            byPrices.updatePrices(prices.row(2));
            near(byReturns.filter(prices.logReturns(100), false).residuals().get(0, 1), 50 * Math.log(0.98), 1e-12);
            near(byPrices.risk(WEIGHTS, TAIL).var(), byReturns.risk(WEIGHTS, TAIL).var(), 1e-12);
            byPrices.updatePrices(new double[] {98, 0}, new boolean[] {false, true});
            same(byPrices.prices(), new double[] {98, 52});
        }
    }

    static void testSnapshotsCopiesAndReplacement() {
        try (var engine = given().engine(); var replaced = engine.copy();
                var restored = Engine.restore(engine.save())) {
            engine.update(WEIGHTS);
            restored.update(WEIGHTS);
            replaced.replace(engine);
            replaced.replace(replaced);
            same(restored.save(), engine.save());
            same(replaced.save(), engine.save());

            byte[] snapshot = engine.save("A,B".getBytes());
            same(new String(Engine.metadata(snapshot)), "A,B");
            refused(VolriskException.Code.SNAPSHOT_TRUNCATED, () -> Engine.restore(Arrays.copyOf(snapshot, 50)));
            snapshot[60]++;
            refused(VolriskException.Code.SNAPSHOT_CORRUPT, () -> Engine.restore(snapshot));
        }
    }

    static void testABookChecksOrders() {
        try (var engine = given().engine(); var book = engine.book(WEIGHTS, TAIL)) {
            near(book.riskAfter(1, -0.4).var(), 0.6 * NORMAL_VAR, 1e-12);
            double size = book.largestOrder(0, Book.Direction.SELL, Measure.ES, 5);
            book.fill(0, -size);
            near(book.risk().es(), 5, 1e-9);
            same(book.weights(), new double[] {0.6 - size, 0.4});
            engine.update(WEIGHTS);
            refused(VolriskException.Code.STALE_BOOK, book::risk);
            refused(VolriskException.Code.STALE_BOOK, () -> book.fill(0, 1));
            book.setWeights(WEIGHTS);
            same(book.risk(), engine.risk(WEIGHTS, TAIL));
            refused(VolriskException.Code.INFEASIBLE, () -> book.largestOrder(0, Book.Direction.BUY, Measure.VAR, 0.1));
        }
    }

    static void testABookChecksBaskets() {
        try (var engine = given().engine(); var book = engine.book(WEIGHTS, TAIL)) {
            // Further legs of nothing take it off the critical path.
            for (int legs : new int[] {2, Fast.MOST_LEGS + 1}) {
                int[] assets = Arrays.copyOf(new int[] {1, 0}, legs);
                double[] changes = Arrays.copyOf(new double[] {-0.9, 1.4}, legs);
                near(book.riskAfterBasket(assets, changes).var(), NORMAL_VAR * Math.sqrt(3), 1e-12);
                double times = book.largestBasket(assets, changes, Measure.ES, 5);
                near(engine.risk(new double[] {0.6 + 1.4 * times, 0.4 - 0.9 * times}, TAIL).es(), 5, 1e-9);
            }
            refused(VolriskException.Code.SHAPE_MISMATCH, () -> book.riskAfterBasket(new int[1], WEIGHTS));
            refused(VolriskException.Code.INVALID_ARGUMENT, () -> book.riskAfterBasket(new int[] {0, -1}, WEIGHTS));
        }
    }

    static void testLevelsMoveByDifferences() {
        try (var byLevel = given().engine(); var byReturn = given().engine()) {
            byLevel.setLevels(true, false);
            same(byLevel.levels(), new boolean[] {true, false});
            byLevel.setPrices(new double[] {0.5, 20}, 100);
            byLevel.updatePrices(-1.5, 20);
            byReturn.update(-2, 0);
            same(byLevel.risk(WEIGHTS, TAIL), byReturn.risk(WEIGHTS, TAIL));
        }
    }

    static void testRefusalsNameTheCulprit() {
        try (var engine = given().engine()) {
            byte[] before = engine.save();
            same(refused(VolriskException.Code.NON_FINITE, () -> engine.update(0, Double.NaN)).asset(),
                    OptionalLong.of(1));
            same(refused(VolriskException.Code.SHAPE_MISMATCH, () -> engine.update()).needed(), OptionalLong.of(2));
            refused(VolriskException.Code.SHAPE_MISMATCH, () -> engine.update(WEIGHTS, new boolean[1]));
            refused(VolriskException.Code.LIMIT_EXCEEDED, () -> engine.forecast(-1));
            var failure = refused(VolriskException.Code.INVALID_LEVEL, () -> engine.risk(WEIGHTS, Tail.lower(0.99)));
            same(failure.getMessage().contains("pass 0.01"), true);
            thrown(NullPointerException.class, () -> engine.risk(null, TAIL));
            same(engine.save(), before);
        }
        refused(VolriskException.Code.SHAPE_MISMATCH, () -> given().skew(1).engine());
        refused(VolriskException.Code.INVALID_PARAMETERS, () ->
                new Model().asset(Parameters.garch(0, 1, 1, 1), 1).engine());
    }

    static void testUseAfterCloseThrowsEvenOnOtherThreads() throws InterruptedException {
        var engine = given().engine();
        var book = engine.book(WEIGHTS, TAIL);
        var started = new CountDownLatch(3);
        List<Runnable> calls = List.of(() -> engine.update(WEIGHTS), () -> engine.risk(WEIGHTS, TAIL), book::refresh);
        var users = calls.stream().map(call ->
                CompletableFuture.runAsync(() -> thrown(IllegalStateException.class, () -> {
            for (started.countDown(); ; Thread.yield()) {
                call.run();
            }
        }), task -> new Thread(task).start())).toList();
        started.await();
        engine.close();
        users.forEach(CompletableFuture::join);
        engine.close();
        book.close();
        thrown(IllegalStateException.class, engine::save);
        thrown(IllegalStateException.class, book::weights);
    }
}
