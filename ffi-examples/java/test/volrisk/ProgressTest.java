package volrisk;

import static volrisk.Check.*;

import java.util.concurrent.atomic.AtomicInteger;

final class ProgressTest {
    private ProgressTest() {}

    /** Checks that progress only rises, within one total. */
    private static final class Counter implements Progress {
        long calls, done, total;

        @Override
        public void report(long done, long total) {
            same(done >= this.done && done <= total && (calls++ == 0 || total == this.total), true);
            this.done = done;
            this.total = total;
        }
    }

    static void testProgressCountsEveryPathAndForecast() {
        for (var compute : new Compute[] {Compute.DEFAULT, Compute.workers(3)}) {
            try (var engine = given().engine()) {
                var simulation = Simulation.of(20_000, 1).withCompute(compute);
                var paths = new Counter();
                same(engine.horizonRisk(WEIGHTS, TAIL, 2, simulation, JointShocks.MODEL, paths),
                        engine.horizonRisk(WEIGHTS, TAIL, 2, simulation));
                same(new long[] {paths.done, paths.total}, new long[] {20_000, 20_000});
                var revalued = new Counter();
                engine.revaluedRisk(WEIGHTS, TAIL, 2, 100, simulation, JointShocks.MODEL, revalued);
                same(revalued.done, 20_000L);
            }
            var days = new Counter();
            new Rolling(Spec.defaults().withCompute(compute), 500).refitEvery(25).onProgress(days).run(simulated(600));
            same(days.done, days.total);
            same(days.calls >= 4 && days.total >= 100, true);
        }
    }

    static void testAnExceptionInProgressReachesTheCaller() {
        var calls = new AtomicInteger();
        Progress failing = (done, total) -> {
            throw new ArithmeticException("call " + calls.incrementAndGet());
        };
        try (var engine = given().engine()) {
            var simulation = Simulation.of(50_000, 1).withCompute(Compute.workers(3));
            thrown(ArithmeticException.class,
                    () -> engine.horizonRisk(WEIGHTS, TAIL, 2, simulation, JointShocks.MODEL, failing));
            same(calls.get(), 1);
            engine.update(0.1, 0.2);
        }
    }
}
