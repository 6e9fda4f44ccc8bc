package volrisk;

import java.util.Optional;
import java.util.OptionalDouble;

/** Every test of a forecast series, and its losses summed over the days where they are defined. */
public record Backtest(int days, int violations, double expectedViolations, Zone zone,
        OptionalDouble quantileLoss, OptionalDouble regulatoryLoss, OptionalDouble jointLoss, OptionalDouble fz0Loss,
        Test kupiec, Test independence, Test conditionalCoverage, Test dq1, Test dq4, Test hit, Test vqr,
        Test esrStrict, Test esrAuxiliary, Test esrIntercept, Test z2) {
    /** A zone of Basel's traffic light. */
    public enum Zone { GREEN, AMBER, RED }

    /** A hypothesis test. If the sample cannot support it, {@code untestable} says why and the p-value is 1. */
    public record Test(double statistic, double pValue, Optional<String> untestable) {}

    private static Test test(Struct report, String name) {
        var raw = report.struct(name);
        String reason = Native.text(Symbol.UNTESTABLE_MESSAGE.invoke(raw.integer("untestable")));
        return new Test(raw.number("statistic"), raw.number("p_value"),
                Optional.of(reason).filter(text -> !text.isEmpty()));
    }

    private static OptionalDouble loss(Struct report, String name) {
        var raw = report.struct(name);
        return raw.flag("untestable") ? OptionalDouble.empty() : OptionalDouble.of(raw.number("value"));
    }

    static Backtest of(Struct raw) {
        return new Backtest(raw.integer("days"), raw.integer("violations"), raw.number("expected_violations"),
                raw.struct("traffic_light").code("zone", Zone.class),
                loss(raw, "quantile_loss"), loss(raw, "regulatory_loss"), loss(raw, "joint_loss"),
                loss(raw, "fz0_loss"),
                test(raw, "uc"), test(raw, "independence"), test(raw, "cc"), test(raw, "dq1"), test(raw, "dq4"),
                test(raw, "hit"), test(raw, "vqr"), test(raw, "esr_strict"), test(raw, "esr_auxiliary"),
                test(raw, "esr_intercept"), test(raw, "z2"));
    }
}
