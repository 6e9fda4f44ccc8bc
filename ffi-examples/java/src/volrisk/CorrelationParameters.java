package volrisk;

import java.util.Arrays;

/** A correlation model's scalars, or their standard errors. For EWMA, b is the decay and a the rest. */
public record CorrelationParameters(
        Spec.Dynamics dynamics, Spec.Joint joint, double[] a, double[] b, double g, double nu) {
    /** A normal DCC(1,1). */
    public static CorrelationParameters dcc(double a, double b) {
        return new CorrelationParameters(
                Spec.Dynamics.DCC, Spec.Joint.NORMAL, new double[] {a}, new double[] {b}, 0, 0);
    }

    /** The same with another joint distribution. */
    public CorrelationParameters withJoint(Spec.Joint joint, double nu) {
        return new CorrelationParameters(dynamics, joint, a, b, g, nu);
    }

    static CorrelationParameters of(Struct raw) {
        return new CorrelationParameters(raw.code("dynamics", Spec.Dynamics.class), raw.code("joint", Spec.Joint.class),
                raw.lags("a", "shock_lags"), raw.lags("b", "memory_lags"), raw.number("g"), raw.number("nu"));
    }

    void write(Struct raw) {
        raw.set("dynamics", dynamics).set("joint", joint).set("g", g).set("nu", nu);
        raw.setLags("a", "shock_lags", a).setLags("b", "memory_lags", b);
    }

    @Override
    public String toString() {
        return "%s[%s, a=%s, b=%s, g=%s, nu=%s]"
                .formatted(dynamics, joint, Arrays.toString(a), Arrays.toString(b), g, nu);
    }
}
