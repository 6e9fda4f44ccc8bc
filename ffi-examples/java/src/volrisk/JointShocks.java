package volrisk;

import volrisk.Simulation.Shocks;

/** The distribution that a simulation draws from. */
public final class JointShocks {
    /** The model's own, or the simulation's bootstrap if it has one. */
    public static final JointShocks MODEL = new JointShocks(Shocks.MODEL, 0, null);
    /** Normal. */
    public static final JointShocks NORMAL = new JointShocks(Shocks.NORMAL, 0, null);

    private final Shocks kind;
    private final double nu;
    private final double[] perAsset;

    private JointShocks(Shocks kind, double nu, double[] perAsset) {
        this.kind = kind;
        this.nu = nu;
        this.perAsset = perAsset;
    }

    /** A multivariate t. */
    public static JointShocks t(double nu) {
        return new JointShocks(Shocks.T, nu, null);
    }

    /** A skew t, with a skew for each asset. */
    public static JointShocks skewT(double nu, double... skews) {
        return new JointShocks(Shocks.SKEW_T, nu, skews.clone());
    }

    /** Independent t, with the degrees of freedom of each asset. */
    public static JointShocks independentT(double... nu) {
        return new JointShocks(Shocks.INDEPENDENT_T, 0, nu.clone());
    }

    Struct raw(Call call, Simulation simulation, int assets) {
        var raw = simulation.raw(call);
        if (kind == Shocks.MODEL) {
            return raw;
        }
        if (simulation.bootstrap() != null) {
            throw new VolriskException(VolriskException.Code.INVALID_ARGUMENT, "a bootstrap has its own shocks", -1);
        }
        return raw.set("shocks", kind).set("nu", nu).set("per_asset", call.doubles(perAsset, assets, "the shocks"));
    }
}
