package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

import java.util.Optional;
import java.util.stream.IntStream;

/** Realised returns beside the VaR and ES that any model forecast for them. The ES may be null. */
public record Forecasts(Tail tail, double[] returns, double[] var, double[] es) {
    /** A loss by which forecasts are ranked. */
    public enum Score { QUANTILE, REGULATORY, JOINT, FZ0 }

    /** One of a backtest's tests. */
    public enum Test {
        KUPIEC, INDEPENDENCE, CONDITIONAL_COVERAGE, DQ, HIT, VQR, ESR_STRICT, ESR_AUXILIARY, ESR_INTERCEPT, Z2
    }

    /** A test, with the degrees of freedom of a chi-square statistic; otherwise 0. */
    public record Tested(Backtest.Test test, int degrees) {}

    private Struct raw(Call call) {
        int days = returns.length;
        var raw = call.struct(Layout.FORECASTS).set("days", days).set("returns", call.doubles(returns));
        tail.write(raw.set("var", call.doubles(var, days, "var")).set("es", call.doubles(es, days, "es")));
        return raw;
    }

    /** Without the days whose return is NaN: those of a run with gaps on which no held asset had one. */
    public Forecasts traded() {
        return new Forecasts(tail, traded(returns), traded(var), es == null ? null : traded(es));
    }

    private double[] traded(double[] values) {
        VolriskException.checkLength(values.length, returns.length, "a series of forecasts");
        var days = IntStream.range(0, returns.length).filter(day -> !Double.isNaN(returns[day]));
        return days.mapToDouble(day -> values[day]).toArray();
    }

    /** Runs every test and sums every loss. */
    public Backtest backtest() {
        return Call.run(call -> {
            long size = call.size(Symbol.FORECASTS_BACKTEST_SIZE, returns.length);
            return Backtest.of(
                    call.result(Layout.BACKTEST, Symbol.FORECASTS_BACKTEST, raw(call), call.bytes(size), size));
        });
    }

    /** The dynamic quantile test, with other lags than a backtest's. */
    public Backtest.Test dq(int lags) {
        return test(Test.DQ, lags).test();
    }

    /** The hit test, likewise. */
    public Backtest.Test hit(int lags) {
        return test(Test.HIT, lags).test();
    }

    /** Runs one test alone. Only DQ and HIT read the lags. */
    public Tested test(Test test, int lags) {
        return Call.run(call -> {
            long size = call.size(Symbol.FORECASTS_BACKTEST_SIZE, returns.length);
            var raw = call.result(Layout.TEST, Symbol.FORECASTS_TEST, raw(call), test, lags, call.bytes(size), size);
            return new Tested(Backtest.Test.of(raw), raw.integer("degrees"));
        });
    }

    /** Each day's loss, unless these forecasts leave it undefined. */
    public Optional<double[]> losses(Score score) {
        return Call.run(call -> {
            var daily = call.doubles(returns.length);
            var total = call.result(Layout.FIGURE, Symbol.FORECASTS_LOSS, raw(call), score, daily).figure();
            return total.isEmpty() ? Optional.empty() : Optional.of(daily.toArray(JAVA_DOUBLE));
        });
    }
}
