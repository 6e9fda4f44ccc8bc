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
    public record Test(double statistic, double pValue, Optional<String> untestable) {
        static Test of(Struct raw) {
            String reason = Native.text(Symbol.UNTESTABLE_MESSAGE.invoke(raw.integer("untestable")));
            return new Test(raw.number("statistic"), raw.number("p_value"),
                    Optional.of(reason).filter(text -> !text.isEmpty()));
        }
    }

    /** A zone, the chance that a correct model has at most so many violations, and where the zones start. */
    public record TrafficLight(Zone zone, double cumulativeProbability, int amberFrom, int redFrom) {}

    /** The test of coverage from a count of violations, at the tail probability {@code level}. */
    public static Test kupiec(int violations, int days, double level) {
        return Call.run(call -> Test.of(call.result(Layout.TEST, Symbol.VIOLATIONS_KUPIEC, violations, days, level)));
    }

    /** Judges a count of violations, for any length and tail probability. */
    public static TrafficLight trafficLight(int violations, int days, double level) {
        return Call.run(call -> {
            var raw = call.result(Layout.TRAFFIC_LIGHT, Symbol.VIOLATIONS_TRAFFIC_LIGHT, violations, days, level);
            return new TrafficLight(raw.code("zone", Zone.class), raw.number("cumulative_probability"),
                    raw.integer("amber_from"), raw.integer("red_from"));
        });
    }

    private static Test test(Struct report, String name) {
        return Test.of(report.struct(name));
    }

    private static OptionalDouble loss(Struct report, String name) {
        return report.struct(name).figure();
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
