package volrisk;

/**
 * Options of {@link Engine#horizonRisk}. Shocks come from the model, or are rows drawn from
 * {@code bootstrap} unless that is null: usually {@link Engine.Filtered#whitened}.
 */
public record Simulation(int paths, long seed, Matrix bootstrap, Compute compute) {
    enum Shocks { MODEL, NORMAL, T, SKEW_T, INDEPENDENT_T, BOOTSTRAP }

    /** So many paths of the model's own shocks, on the calling thread. */
    public static Simulation of(int paths, long seed) {
        return new Simulation(paths, seed, null, Compute.DEFAULT);
    }

    /** The same, drawing rows of these shocks. */
    public Simulation withBootstrap(Matrix bootstrap) {
        return new Simulation(paths, seed, bootstrap, compute);
    }

    /** The same on other threads. */
    public Simulation withCompute(Compute compute) {
        return new Simulation(paths, seed, bootstrap, compute);
    }

    Struct raw(Call call) {
        var raw = call.struct(Layout.SIMULATION_OPTIONS).set("paths", paths).set("seed", seed);
        call.write(raw.struct("residuals"), bootstrap);
        return raw.set("shocks", bootstrap == null ? Shocks.MODEL : Shocks.BOOTSTRAP);
    }
}
