package volrisk;

/** Realised returns beside the VaR and ES that any model forecast for them. The ES may be null. */
public record Forecasts(Tail tail, double[] returns, double[] var, double[] es) {
    /** Runs every test and sums every loss. */
    public Backtest backtest() {
        return Call.run(call -> {
            int days = returns.length;
            var raw = call.struct(Layout.FORECASTS).set("days", days).set("returns", call.doubles(returns));
            tail.write(raw.set("var", call.doubles(var, days, "var")).set("es", call.doubles(es, days, "es")));
            long size = call.size(Symbol.FORECASTS_BACKTEST_SIZE, days);
            return Backtest.of(call.result(Layout.BACKTEST, Symbol.FORECASTS_BACKTEST, raw, call.bytes(size), size));
        });
    }
}
