package volrisk;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;

/** Runs every static method of the test classes whose name starts with "test", and holds what they share. */
final class Check {
    /** The standard normal's 2.5% quantile and tail mean, negated. */
    static final double NORMAL_VAR = 1.959963984540054, NORMAL_ES = 2.337802792201413;
    static final Tail TAIL = Tail.lower(0.025);
    static final double[] WEIGHTS = {0.6, 0.4};

    private Check() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        for (Class<?> tests : List.of(HeaderTest.class, EngineTest.class, FitTest.class, EvaluationTest.class,
                ThreadTest.class, ProgressTest.class, QueryTest.class, ModelTest.class)) {
            for (Method test : tests.getDeclaredMethods()) {
                if (test.getName().startsWith("test")) {
                    test.invoke(null);
                    System.out.println("ok " + test.getName());
                }
            }
        }
    }

    static void near(double found, double expected, double tolerance) {
        if (!(Math.abs(found - expected) <= tolerance)) {
            throw new AssertionError(found + " is not within " + tolerance + " of " + expected);
        }
    }

    static void same(Object found, Object expected) {
        if (!Objects.deepEquals(found, expected)) {
            throw new AssertionError("these differ: " + Arrays.deepToString(new Object[] {found, expected}));
        }
    }

    static <T extends Throwable> T thrown(Class<T> type, Runnable call) {
        try {
            call.run();
        } catch (RuntimeException failure) {
            return type.cast(failure);
        }
        throw new AssertionError("no " + type.getSimpleName());
    }

    static VolriskException refused(VolriskException.Code code, Runnable call) {
        var failure = thrown(VolriskException.class, call);
        same(failure.code(), code);
        return failure;
    }

    /** A DCC whose next variances are 1 and 4, with a correlation of one half. */
    static Model given() {
        var garch = Parameters.garch(0, 0.1, 0.1, 0.8);
        var target = new Matrix(new double[] {1, 0.5, 0.5, 1}, 2);
        return new Model().asset(garch, 1).asset(garch, 4).correlation(CorrelationParameters.dcc(0.05, 0.9), target);
    }

    /** Days drawn from that model. */
    static Matrix simulated(int days) {
        var random = new Random(1);
        var rows = new double[days][];
        try (var engine = given().engine()) {
            for (int day = 0; day < days; day++) {
                double[] sigma = engine.volatilities();
                double rho = engine.correlations().get(0, 1), x = random.nextGaussian(), y = random.nextGaussian();
                rows[day] = new double[] {sigma[0] * x, sigma[1] * (rho * x + Math.sqrt(1 - rho * rho) * y)};
                engine.update(rows[day]);
            }
        }
        return Matrix.of(rows);
    }
}
