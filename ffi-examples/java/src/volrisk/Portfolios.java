package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;

/** A portfolio's returns and weights through time. */
public final class Portfolios {
    private Portfolios() {}

    /** Each day's return, for weights that are restored every day. */
    public static double[] returns(Matrix returns, double... weights) {
        return Call.run(call -> {
            var days = call.doubles(returns.rows());
            call.check(Symbol.PORTFOLIO_RETURNS,
                    call.matrix(returns), call.doubles(weights), weights.length, days, returns.rows());
            return days.toArray(JAVA_DOUBLE);
        });
    }

    /** Each day's return, for a row of weights a day. */
    public static double[] returns(Matrix returns, Matrix weights) {
        return Call.run(call -> {
            var days = call.doubles(returns.rows());
            call.check(Symbol.PORTFOLIO_RETURNS_VARYING,
                    call.matrix(returns), call.matrix(weights), days, returns.rows());
            return days.toArray(JAVA_DOUBLE);
        });
    }

    /** The weights during each day of what is bought and held. Null stands for equal initial values. */
    public static Matrix valueWeights(Matrix returns, Rolling.ReturnKind kind, double[] initial) {
        return Call.run(call -> {
            var view = call.struct(Layout.MATRIX_MUT);
            var weights = call.output(view, returns.rows(), returns.columns());
            call.check(Symbol.PORTFOLIO_VALUE_WEIGHTS,
                    call.matrix(returns), kind, call.doubles(initial, returns.columns(), "initial"), view);
            return weights.get();
        });
    }
}
