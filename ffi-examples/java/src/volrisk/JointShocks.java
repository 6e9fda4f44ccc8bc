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
    private final Matrix regressors;

    private JointShocks(Shocks kind, double nu, double[] perAsset) {
        this(kind, nu, perAsset, null);
    }

    private JointShocks(Shocks kind, double nu, double[] perAsset, Matrix regressors) {
        this.regressors = regressors;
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

    /** The same for a model with regressors, given a row of them for each period after the next. */
    public JointShocks withRegressors(Matrix regressors) {
        return new JointShocks(kind, nu, perAsset, regressors.rows(0, regressors.rows()));
    }

    Struct raw(Call call, Simulation simulation, int assets) {
        var raw = simulation.raw(call);
        call.write(raw.struct("regressors"), regressors);
        if (kind == Shocks.MODEL) {
            return raw;
        }
        if (simulation.bootstrap() != null) {
            throw new VolriskException(VolriskException.Code.INVALID_ARGUMENT, "a bootstrap has its own shocks", -1);
        }
        return raw.set("shocks", kind).set("nu", nu).set("per_asset", call.doubles(perAsset, assets, "the shocks"));
    }
}
