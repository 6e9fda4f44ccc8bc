package volrisk;

import java.util.List;

/**
 * What to estimate for one asset: p shock, o asymmetry and q variance lags. With a selection, the
 * order is chosen among those that these nest. A {@link Margin} adds moving-average, in-mean and regressor
 * terms, which this leaves out when it describes a fit. A choice that only a newer library has is then null.
 */
public record AssetSpec(Family family, int p, int o, int q, Distribution distribution, Mean mean, int arLags,
        Start start, Criterion selection, double persistenceCap) {
    /** The volatility model. GARCH is ARCH without variance lags, and GJR with asymmetry lags. */
    public enum Family { GARCH, EGARCH, ES_CAVIAR_IG, ES_CAVIAR_SAV, CARE_IG, CARE_SAV, ENSEMBLE, APARCH, COMPONENT, FIGARCH }

    /** The family of the shocks. */
    public enum Distribution { NORMAL, T, GED, SKEW_T, SKEW_GED, JSU }

    /** The conditional mean. */
    public enum Mean { CONSTANT, ZERO, AUTOREGRESSIVE, ARMA }

    /** The rule for the variance before the first day. */
    public enum Start { BACKCAST, SAMPLE }

    /** What chooses the order. */
    public enum Criterion {
        NONE, AIC, BIC;

        /** The criterion of a fit; lower is better. */
        public double value(double logLikelihood, int parameters, int days) {
            return Call.run(call -> call.number(Symbol.CRITERION_VALUE, this, logLikelihood, parameters, days));
        }
    }

    /** A family at its usual order, with a constant mean and normal shocks. */
    public static AssetSpec of(Family family) {
        return Call.run(call -> read(call.result(Layout.ASSET_SPEC, Symbol.ASSET_SPEC_OF_FAMILY, family)));
    }

    /** The same with other lags. */
    public AssetSpec withOrder(int p, int o, int q) {
        return new AssetSpec(family, p, o, q, distribution, mean, arLags, start, selection, persistenceCap);
    }

    /** The same with other shocks. */
    public AssetSpec withDistribution(Distribution distribution) {
        return new AssetSpec(family, p, o, q, distribution, mean, arLags, start, selection, persistenceCap);
    }

    /** The same with another mean. Only an autoregressive one has lags. */
    public AssetSpec withMean(Mean mean, int arLags) {
        return new AssetSpec(family, p, o, q, distribution, mean, arLags, start, selection, persistenceCap);
    }

    /** The same with another start. */
    public AssetSpec withStart(Start start) {
        return new AssetSpec(family, p, o, q, distribution, mean, arLags, start, selection, persistenceCap);
    }

    /** The same, with the order chosen by a criterion. */
    public AssetSpec withSelection(Criterion selection) {
        return new AssetSpec(family, p, o, q, distribution, mean, arLags, start, selection, persistenceCap);
    }

    /** The models of an ensemble with this mean, start and cap. */
    public List<AssetSpec> ensembleCandidates() {
        return Call.run(call -> {
            var base = call.struct(Layout.ASSET_SPEC);
            write(base);
            var specs = call.structs(Layout.ASSET_SPEC, Candidate.COUNT);
            call.check(Symbol.ENSEMBLE_CANDIDATES, base, specs.getFirst(), specs.size());
            return specs.stream().map(AssetSpec::read).toList();
        });
    }

    static AssetSpec read(Struct raw) {
        return new AssetSpec(raw.code("family", Family.class), raw.integer("p"), raw.integer("o"), raw.integer("q"),
                raw.code("distribution", Distribution.class), raw.code("mean", Mean.class), raw.integer("ar_lags"),
                raw.code("start", Start.class), raw.code("selection", Criterion.class), raw.number("persistence_cap"));
    }

    void write(Struct raw) {
        raw.set("family", family).set("p", p).set("o", o).set("q", q).set("distribution", distribution);
        raw.set("mean", mean).set("ar_lags", arLags).set("start", start).set("selection", selection);
        raw.set("persistence_cap", persistenceCap);
    }
}
