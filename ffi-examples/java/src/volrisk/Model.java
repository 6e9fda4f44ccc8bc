package volrisk;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;

/** A builder of engines whose parameters were estimated elsewhere. */
public final class Model {
    /** What an asset's given variance is: ignored, that before the first day, or the next period's. */
    public enum FirstVariance { LONG_RUN, PRESAMPLE, NEXT }

    /** The writer puts the parameters in a vr_asset_model. */
    private record Asset(BiConsumer<Call, Struct> writer, FirstVariance first, double variance, double lastReturn) {}

    private final List<Asset> assets = new ArrayList<>();
    private CorrelationParameters correlation;
    private Matrix target, negativeTarget, nextQ, transition;
    private double[] skew, intercepts;

    /** No assets and no correlations. */
    public Model() {}

    /** Adds an asset that goes on where another program left off. */
    public Model asset(Parameters parameters, double nextVariance) {
        return asset(parameters, FirstVariance.NEXT, nextVariance, 0);
    }

    /** Adds an asset. The last return is for an autoregressive mean. */
    public Model asset(Parameters parameters, FirstVariance first, double variance, double lastReturn) {
        assets.add(new Asset((call, raw) -> parameters.write(raw.struct("parameters")), first, variance, lastReturn));
        return this;
    }

    /** The same for any model, from a fit or from {@link Margin#withValues}. */
    public Model coefficients(Coefficients coefficients, FirstVariance first, double variance, double lastReturn) {
        double[] values = coefficients.values();
        BiConsumer<Call, Struct> writer = (call, raw) -> raw
                .set("spec", coefficients.margin().write(call.struct(Layout.ASSET_SPEC)))
                .set("coefficients", call.doubles(values)).set("coefficient_count", values.length);
        assets.add(new Asset(writer, first, variance, lastReturn));
        return this;
    }

    /** Sets the correlation model and its long-run Q. */
    public Model correlation(CorrelationParameters parameters, Matrix target) {
        this.correlation = parameters;
        this.target = target;
        return this;
    }

    /** Sets the next period's Q; the target by default. */
    public Model nextQ(Matrix nextQ) {
        this.nextQ = nextQ;
        return this;
    }

    /** Sets ADCC's mean outer product of the negative shocks; half the target by default. */
    public Model negativeTarget(Matrix negativeTarget) {
        this.negativeTarget = negativeTarget;
        return this;
    }

    /** Sets the skew t's skew for each asset. */
    public Model skew(double... skew) {
        this.skew = skew;
        return this;
    }

    /** Sets a vector autoregression. */
    public Model vectorMean(double[] intercepts, Matrix transition) {
        this.intercepts = intercepts;
        this.transition = transition;
        return this;
    }

    /** Checks the model, and makes an engine. */
    public Engine engine() {
        return Call.run(call -> {
            var raw = raw(call);
            long[] sizes = call.sizes(Symbol.ENGINE_SIZE, raw);
            return new Engine(assets.size(), sizes[0], memory ->
                    call.word(Symbol.ENGINE_CREATE, raw, memory, sizes[0], call.bytes(sizes[1]), sizes[1]));
        });
    }

    private Struct raw(Call call) {
        int count = assets.size();
        var array = call.structs(Layout.ASSET_MODEL, count);
        for (int index = 0; index < count; index++) {
            var asset = assets.get(index);
            var slot = array.get(index).set("first_variance", asset.first).set("variance", asset.variance);
            asset.writer.accept(call, slot.set("last_return", asset.lastReturn));
        }
        var raw = call.defaults(Layout.MODEL_PARAMETERS, Symbol.MODEL_PARAMETERS_DEFAULTS);
        raw.set("assets", count == 0 ? null : array.getFirst()).set("asset_count", count);
        raw.set("skew", call.doubles(skew, count, "skew"));
        raw.set("intercepts", call.doubles(intercepts, count, "intercepts"));
        if (correlation != null) {
            correlation.write(raw.struct("correlation"));
        }
        call.write(raw.struct("target"), target);
        call.write(raw.struct("negative_target"), negativeTarget);
        call.write(raw.struct("next_q"), nextQ);
        call.write(raw.struct("transition"), transition);
        return raw;
    }
}
