import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import volrisk.Allocation;
import volrisk.Backtest;
import volrisk.Book;
import volrisk.Bounds;
import volrisk.Engine;
import volrisk.Fit;
import volrisk.Matrix;
import volrisk.Measure;
import volrisk.Risk;
import volrisk.Rolling;
import volrisk.Spec;
import volrisk.Tail;

/**
 * Fits a model to a CSV file of prices, checks an order against a limit, and backtests. The file
 * has a header, and a date before each row's prices.
 */
public final class Example {
    private Example() {}

    public static void main(String[] arguments) throws IOException {
        Matrix returns = readPrices(Path.of(arguments[0])).logReturns(100);
        Spec spec = Spec.preset("factor-dcc");
        Tail tail = Tail.lower(0.025);

        try (Fit fit = Fit.of(spec, returns); Engine engine = fit.engine()) {
            System.out.println("fit: " + fit.report().status());
            double[] weights = Allocation.minimumVariance(engine.covariance(), Bounds.longOnly()).weights();
            Risk risk = engine.risk(weights, tail);
            System.out.printf("minimum variance: VaR %.3f%%, ES %.3f%%%n", risk.var(), risk.es());
            System.out.printf("%.0f%% of the variance is the market's%n", 100 * engine.marketShare(weights));

            try (Book book = engine.book(weights, tail)) {
                double room = book.largestOrder(0, Book.Direction.BUY, Measure.VAR, 1.2 * risk.var());
                System.out.printf("buying %.3f of the first asset raises VaR by a fifth%n", room);
            }
        }

        var run = new Rolling(spec, returns.rows() / 2).refitEvery(250).run(returns);
        Backtest test = run.forecasts().getFirst().backtest();
        System.out.printf("%d violations in %d days: p = %.3f%n", test.violations(), test.days(),
                test.kupiec().pValue());
    }

    private static Matrix readPrices(Path path) throws IOException {
        var rows = Files.readAllLines(path).stream().skip(1)
                .map(line -> Arrays.stream(line.split(",")).skip(1).mapToDouble(Double::parseDouble).toArray());
        return Matrix.of(rows.toArray(double[][]::new));
    }
}
