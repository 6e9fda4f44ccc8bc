package volrisk;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** What to estimate for a portfolio: a preset, and changes to it. A spec is immutable. */
public final class Spec {
    /** How correlations move: DCC, CCC, integrated DCC, cDCC, ADCC, RiskMetrics, no model, or factor DCC. */
    public enum Dynamics { DCC, CONSTANT, INTEGRATED, CORRECTED, ASYMMETRIC, EWMA, NONE, FACTOR }

    /** The joint distribution of the shocks. */
    public enum Joint { NORMAL, T, SKEW_T }

    /** How the dynamics are estimated. COMPOSITE suits many assets, and TAIL_LOSS is DCC-AL. */
    public enum Estimator { FULL, COMPOSITE, TAIL_LOSS }

    /** The estimate of the long-run correlations. */
    public enum Target { SAMPLE, LINEAR_SHRINKAGE, NONLINEAR_SHRINKAGE }

    /** What ES-CAViaR and DCC-AL minimise. */
    public enum Loss { AL, FZ0 }

    enum VectorMean { NONE, FULL, MASKED }

    /** Writes options to a vr_model_spec, whose asset_count is set. */
    private interface Writer {
        void write(Call call, Struct raw);
    }

    private final List<Writer> writers;
    private final int regressors;
    private final Compute compute;
    private final Instructions instructions;

    private Spec(List<Writer> writers, int regressors, Compute compute, Instructions instructions) {
        this.writers = writers;
        this.regressors = regressors;
        this.compute = compute;
        this.instructions = instructions;
    }

    /** A normal DCC(1,1) on GARCH(1,1) margins. */
    public static Spec defaults() {
        return preset("dcc-n");
    }

    /** The names that {@link #preset} knows. */
    public static List<String> presets() {
        var indices = IntStream.range(0, (int) (long) Symbol.PRESET_COUNT.invoke());
        return indices.mapToObj(index -> Native.text(Symbol.PRESET_NAME.invoke(index))).toList();
    }

    /** A named model, such as "dcc-t". */
    public static Spec preset(String name) {
        int index = presets().indexOf(name);
        if (index < 0) {
            throw new VolriskException(VolriskException.Code.INVALID_ARGUMENT, "there is no preset named " + name, -1);
        }
        Writer preset = (call, raw) -> call.check(Symbol.PRESET_SPEC_AT, index, raw, Layout.MODEL_SPEC.bytes);
        return new Spec(List.of(preset), 0, Compute.DEFAULT, Instructions.AUTO);
    }

    private Spec with(Writer writer) {
        return with(regressors, writer);
    }

    private Spec with(int regressors, Writer writer) {
        var longer = new ArrayList<>(writers);
        longer.add(writer);
        return new Spec(longer, regressors, compute, instructions);
    }

    private Spec withCorrelation(String field, Object value) {
        return with((call, raw) -> raw.struct("correlation").set(field, value));
    }

    /** The same, with one model for every asset. */
    public Spec withAsset(AssetSpec asset) {
        return withMargin(Margin.of(asset));
    }

    /** The same, with a model for each asset. */
    public Spec withAssets(List<AssetSpec> assets) {
        return withMargins(assets.stream().map(Margin::of).toList());
    }

    /** The same, with any one model for every asset. */
    public Spec withMargin(Margin margin) {
        return with(margin.regressors(), (call, raw) -> margin.write(raw.set("assets", null).struct("asset")));
    }

    /** The same, with any model for each asset. */
    public Spec withMargins(List<Margin> margins) {
        var own = List.copyOf(margins);
        return with(own.stream().mapToInt(Margin::regressors).max().orElse(0), (call, raw) -> {
            VolriskException.checkLength(own.size(), raw.integer("asset_count"), "the list of assets");
            var array = call.structs(Layout.ASSET_SPEC, own.size());
            IntStream.range(0, own.size()).forEach(asset -> own.get(asset).write(array.get(asset)));
            raw.set("assets", array.getFirst());
        });
    }

    /** The same with other correlation dynamics. */
    public Spec withDynamics(Dynamics dynamics) {
        return withCorrelation("dynamics", dynamics);
    }

    /** The same with other lags of the correlation recursion. */
    public Spec withCorrelationOrder(int shockLags, int memoryLags) {
        return withCorrelation("shock_lags", shockLags).withCorrelation("memory_lags", memoryLags);
    }

    /** The same with another joint distribution. */
    public Spec withJoint(Joint joint) {
        return withCorrelation("joint", joint);
    }

    /** The same with another estimator. */
    public Spec withEstimator(Estimator estimator) {
        return withCorrelation("estimator", estimator);
    }

    /** The same with another target. */
    public Spec withTarget(Target target) {
        return withCorrelation("target", target);
    }

    /** The same with another decay for EWMA than 0.94. */
    public Spec withDecay(double decay) {
        return withCorrelation("decay", decay);
    }

    /** The same with a lower cap on the correlations' persistence. */
    public Spec withPersistenceCap(double cap) {
        return withCorrelation("persistence_cap", cap);
    }

    /** The tail that tail models are fitted for and engines are prepared for; the lower 2.5% by default. */
    public Spec withTail(Tail tail) {
        return with((call, raw) -> tail.write(raw.struct("tail")));
    }

    /** The portfolio of DCC-AL, historical models and rolling runs; equal weights by default. */
    public Spec withWeights(double... weights) {
        var own = weights.clone();
        return with((call, raw) -> raw.set("weights", call.doubles(own, raw.integer("asset_count"), "weights")));
    }

    /** Whether the sample's own tail for that portfolio replaces the distribution. */
    public Spec withHistorical(boolean historical) {
        return with((call, raw) -> raw.set("historical", historical));
    }

    /** Whether NaN is a missing return, rather than refused. */
    public Spec withKeepGaps(boolean keep) {
        return with((call, raw) -> raw.set("keep_gaps", keep));
    }

    /** The same with another loss. */
    public Spec withLoss(Loss loss) {
        return with((call, raw) -> raw.set("loss", loss));
    }

    /** The same, with a vector autoregression in place of each asset's mean. */
    public Spec withVectorMean() {
        return with((call, raw) -> raw.set("vector_mean", VectorMean.FULL));
    }

    /** The same, where yesterday's j may move today's i only if entry (i, j) of the mask is not zero. */
    public Spec withVectorMean(Matrix mask) {
        var own = mask.rows(0, mask.rows());
        return with((call, raw) ->
                call.write(raw.set("vector_mean", VectorMean.MASKED).struct("vector_mean_mask"), own));
    }

    /** How an ensemble's candidates are scored: by default on 500 days, refitted every 21, at 0.05. */
    public Spec withEnsemble(int window, int refit, double level) {
        return with((call, raw) ->
                raw.set("ensemble_window", window).set("ensemble_refit", refit).set("ensemble_level", level));
    }

    /** The budget of each search; 200 by default. */
    public Spec withMaxIterations(int iterations) {
        return with((call, raw) -> raw.set("max_iterations", Math.max(iterations, 0)));
    }

    /** The threads and instructions of fits and rolling runs. */
    public Spec withCompute(Compute compute) {
        return new Spec(writers, regressors, compute, instructions);
    }

    /** Other instructions for them than the fastest, unless the compute is portable. */
    public Spec withInstructions(Instructions instructions) {
        return new Spec(writers, regressors, compute, instructions);
    }

    Struct compute(Call call) {
        return compute.raw(call, instructions);
    }

    /** The columns that are not regressors. */
    int assetsIn(Matrix returns) {
        return Math.max(returns.columns() - regressors, 0);
    }

    Struct raw(Call call, int assets) {
        var raw = call.struct(Layout.MODEL_SPEC);
        for (var writer : writers) {
            writer.write(call, raw);
            // The first writer is the preset, which clears this.
            raw.set("asset_count", assets);
        }
        return raw;
    }
}
