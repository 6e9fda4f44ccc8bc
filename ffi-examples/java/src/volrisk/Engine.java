package volrisk;

import static java.lang.foreign.ValueLayout.JAVA_BOOLEAN;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * A model that runs live. It keeps no history, and holds native memory until it is closed. Queries
 * run in parallel, and an update waits for them.
 */
public final class Engine extends Handle {
    /** The periods taken in, the fitted sample included; the prepared tail; the correlation model. */
    public record Info(long periods, Tail tail, CorrelationParameters correlation) {}

    /** A measure's derivative in each weight, and each weight times that. The components sum to it. */
    public record Contributions(Risk risk, double[] marginal, double[] component) {}

    /** A risk with its Monte Carlo standard errors. */
    public record SimulatedRisk(Risk risk, double varError, double esError) {}

    /** Each day's means and variances; the covariance of the days' sum needs correlations, and no in-mean term. */
    public record Forecast(Matrix means, Matrix variances, Optional<Matrix> totalCovariance) {}

    /** The correlations and covariance of one day ahead. */
    public record DayForecast(Matrix correlations, Matrix covariance) {}

    /** A snapshot's format version, its length in bytes, its assets and the bytes of its engine. */
    public record SnapshotInfo(int version, long length, int assets, long engineSize) {}

    /** Each day as it was forecast the day before, and its residuals standardised alone and jointly. */
    public record Filtered(Matrix means, Matrix volatilities, Matrix residuals, Optional<Matrix> whitened) {}

    /** One of the models that an asset averages. Only an ensemble has several. */
    public record Member(double weight, Parameters parameters) {}

    /** A vector autoregression's parameters. */
    public record VectorMean(double[] intercepts, Matrix transition) {}

    /**
     * A factor model's market: the portfolio whose return it is, each asset's beta, its volatility model and
     * next volatility, and the smallest level whose VaR is the sample's own. Below that the tail is a fitted one.
     * The parameters are null for a model that only {@link #coefficients} describe.
     */
    public record MarketFactor(
            double[] weights, double[] betas, Parameters parameters, double volatility, double sampledLevel) {}

    private final int assets;

    Engine(int assets, long size, Function<MemorySegment, MemorySegment> create) {
        super(size, create);
        this.assets = assets;
    }

    /** An engine that goes on, bit for bit, as the saved one would have. */
    public static Engine restore(byte[] snapshot) {
        return Call.run(call -> {
            var bytes = call.bytes(snapshot);
            var info = call.result(Layout.SNAPSHOT_INFO, Symbol.SNAPSHOT_DESCRIBE, bytes, snapshot.length);
            long size = info.size("engine_size");
            return new Engine(info.integer("assets"), size,
                    memory -> call.word(Symbol.ENGINE_RESTORE, bytes, snapshot.length, memory, size));
        });
    }

    /** Checks the whole of a snapshot, and describes it. Bytes past its length are ignored. */
    public static SnapshotInfo describe(byte[] snapshot) {
        return Call.run(call -> {
            var info = call.result(Layout.SNAPSHOT_INFO, Symbol.SNAPSHOT_DESCRIBE, call.bytes(snapshot),
                    snapshot.length);
            return new SnapshotInfo(
                    info.integer("version"), info.size("length"), info.integer("assets"), info.size("engine_size"));
        });
    }

    /** Checks a snapshot, and gives the part of it that was passed to {@link #save}. */
    public static byte[] metadata(byte[] snapshot) {
        return Call.run(call -> {
            var info = call.result(Layout.SNAPSHOT_INFO, Symbol.SNAPSHOT_DESCRIBE, call.bytes(snapshot),
                    snapshot.length);
            int start = info.integer("metadata_offset");
            return Arrays.copyOfRange(snapshot, start, start + info.integer("metadata_length"));
        });
    }

    /** A snapshot, the same on every platform. The metadata is kept as it is. */
    public byte[] save(byte... metadata) {
        return read(call -> {
            var buffer = call.bytes(call.size(Symbol.ENGINE_SAVE_SIZE, pointer(), metadata.length));
            call.size(Symbol.ENGINE_SAVE, pointer(), call.bytes(metadata), metadata.length, buffer, buffer.byteSize());
            return buffer.toArray(JAVA_BYTE);
        });
    }

    /** An independent engine. */
    public Engine copy() {
        return read(call -> copyOf(call, pointer()));
    }

    static Engine copyOf(Call call, MemorySegment source) {
        int assets = call.result(Layout.ENGINE_INFO, Symbol.ENGINE_DESCRIBE, source).integer("assets");
        long size = call.size(Symbol.ENGINE_COPY_SIZE, source);
        return new Engine(assets, size, memory -> call.word(Symbol.ENGINE_COPY, source, memory, size));
    }

    /** Takes over the model and state of a refit with the same assets and lags. Bring it up to date first. */
    public void replace(Engine refit) {
        beside(refit, () -> write(call -> call.check(Symbol.ENGINE_REPLACE, pointer(), refit.pointer())));
    }

    /** The number of assets. */
    public int assets() {
        return assets;
    }

    /** Describes the engine. */
    public Info info() {
        return described(raw -> new Info(raw.size("periods"), Tail.of(raw.struct("tail")),
                CorrelationParameters.of(raw.struct("correlation"))));
    }

    private <T> T described(Function<Struct, T> part) {
        return read(call -> part.apply(call.result(Layout.ENGINE_INFO, Symbol.ENGINE_DESCRIBE, pointer())));
    }

    /** Whether the model has shocks of its own to simulate. */
    public boolean hasDistribution() {
        return described(raw -> raw.flag("has_distribution"));
    }

    /** Whether {@link #skew} has an answer. */
    public boolean hasSkew() {
        return described(raw -> raw.flag("has_skew"));
    }

    /** Whether {@link #vectorMean} has an answer. */
    public boolean hasVectorMean() {
        return described(raw -> raw.flag("has_vector_mean"));
    }

    /** The scale of {@link #setPrices}; empty without last prices. */
    public OptionalDouble priceScale() {
        return described(raw ->
                raw.flag("has_prices") ? OptionalDouble.of(raw.number("price_scale")) : OptionalDouble.empty());
    }

    /** The tail that DCC-AL or a historical model answers for; empty for other models. */
    public Optional<Tail> fittedTail() {
        return described(raw ->
                raw.flag("has_fitted_portfolio") ? Optional.of(Tail.of(raw.struct("fitted_tail"))) : Optional.empty());
    }

    /** Takes in one period's returns. */
    public void update(double... returns) {
        update(returns, false);
    }

    /** How many of its models have variances that a forecast finds by paths. */
    public int simulatedVariances() {
        return described(raw -> raw.integer("simulated_variances"));
    }

    /** How many regressors the model takes. */
    public int regressors() {
        return described(raw -> raw.integer("regressors"));
    }

    /** Whether it refuses queries and updates until {@link #setRegressors}, as it does after a fit or an update. */
    public boolean awaitsRegressors() {
        return described(raw -> raw.flag("awaits_regressors"));
    }

    /** Gives the regressors' values for the next period. */
    public void setRegressors(double... next) {
        write(call -> call.check(Symbol.ENGINE_SET_REGRESSORS, pointer(), call.doubles(next), next.length));
    }

    /** An update and {@link #setRegressors} in one call, which does both or neither. */
    public void updateWithRegressors(double[] returns, double[] next) {
        write(call -> call.check(Symbol.ENGINE_UPDATE_WITH_REGRESSORS,
                pointer(), call.doubles(returns), returns.length, call.doubles(next), next.length));
    }

    /** Takes in one period's closing prices, after {@link #setPrices}. */
    public void updatePrices(double... prices) {
        update(prices, true);
    }

    private void update(double[] values, boolean arePrices) {
        long stamp = lock(true);
        try {
            Fast.update(pointer(), values, arePrices);
        } finally {
            unlock(stamp);
        }
    }

    /** Takes in returns where the flagged assets had none, as in a halt. They advance by their expectation. */
    public void update(double[] returns, boolean[] missing) {
        update(Symbol.ENGINE_UPDATE_WITH_MISSING, returns, missing);
    }

    /** Takes in prices where the flagged assets keep their last ones. */
    public void updatePrices(double[] prices, boolean[] missing) {
        update(Symbol.ENGINE_UPDATE_PRICES_WITH_MISSING, prices, missing);
    }

    private void update(Symbol function, double[] values, boolean[] missing) {
        VolriskException.checkLength(missing.length, values.length, "missing");
        write(call -> call.check(function, pointer(), call.doubles(values), call.flags(missing), values.length));
    }

    /**
     * Flags the assets that are levels, such as yields: a return is a plain difference, and a "price" may
     * have any sign. It forgets the last prices.
     */
    public void setLevels(boolean... levels) {
        write(call -> call.check(Symbol.ENGINE_SET_LEVELS, pointer(), call.flags(levels), levels.length));
    }

    /** Those flags. */
    public boolean[] levels() {
        return read(call -> {
            var flags = call.bytes(assets);
            call.check(Symbol.ENGINE_LEVELS, pointer(), flags, assets);
            var levels = new boolean[assets];
            IntStream.range(0, assets).forEach(asset -> levels[asset] = flags.get(JAVA_BOOLEAN, asset));
            return levels;
        });
    }

    /** Records the last prices. A return is scale * ln(p1 / p0), so the scale is 100 for percent. */
    public void setPrices(double[] prices, double scale) {
        write(call -> call.check(Symbol.ENGINE_SET_PRICES, pointer(), call.doubles(prices), prices.length, scale));
    }

    /** Prepares queries at this level. Others must work out their quantile each time. */
    public void setTail(Tail tail) {
        write(call -> call.check(Symbol.ENGINE_SET_TAIL, pointer(), tail.level(), tail.side()));
    }

    /** Whether tables of returns may have NaN. A fit's engine follows its spec, and a restored one refuses NaN. */
    public void setKeepGaps(boolean keep) {
        write(call -> call.check(Symbol.ENGINE_SET_KEEP_GAPS, pointer(), keep));
    }

    /** Goes back to before the first day of the sample, to filter it again. */
    public void rewind() {
        write(call -> call.check(Symbol.ENGINE_REWIND, pointer()));
    }

    /** Takes in each row as {@link #update} would, and records the days. Whitening costs assets^3 a day. */
    public Filtered filter(Matrix returns, boolean whiten) {
        return write(call -> {
            var raw = call.struct(Layout.FILTER_OUTPUTS);
            Function<String, Supplier<Matrix>> output = name -> call.output(raw.struct(name), returns.rows(), assets);
            var means = output.apply("means");
            var volatilities = output.apply("volatilities");
            var residuals = output.apply("residuals");
            var whitened = Optional.of("whitened").filter(name -> whiten).map(output);
            call.check(Symbol.ENGINE_FILTER, pointer(), call.matrix(returns), raw);
            return new Filtered(means.get(), volatilities.get(), residuals.get(), whitened.map(Supplier::get));
        });
    }

    /** Takes in each row likewise, and gives the portfolio's risk for each day as it was forecast the day before. */
    public List<Risk> filterPortfolio(Matrix returns, double[] weights, Tail tail) {
        return write(call -> {
            var raw = call.struct(Layout.FILTER_OUTPUTS).set("weights", call.doubles(weights, assets, "weights"));
            tail.write(raw.struct("tail"));
            var output = call.output(raw.struct("portfolio"), returns.rows(), 4);
            call.check(Symbol.ENGINE_FILTER, pointer(), call.matrix(returns), raw);
            var days = output.get();
            return IntStream.range(0, days.rows()).mapToObj(days::row)
                    .map(row -> new Risk(row[0], row[1], row[2], row[3])).toList();
        });
    }

    /** The next period's risk. Weights may be negative, or amounts of money. */
    public Risk risk(double[] weights, Tail tail) {
        long stamp = lock(false);
        try {
            return Fast.risk(pointer(), weights, tail);
        } finally {
            unlock(stamp);
        }
    }

    /** The risk of one unit of an asset, under its own distribution rather than the joint one. */
    public Risk assetRisk(int asset, Tail tail) {
        return read(call -> Risk.of(
                call.result(Layout.RISK, Symbol.ENGINE_ASSET_RISK, pointer(), asset, tail.level(), tail.side())));
    }

    /** Splits a measure among the assets. */
    public Contributions contributions(double[] weights, Tail tail, Measure measure) {
        return read(call -> {
            MemorySegment marginal = call.doubles(weights), component = call.doubles(weights);
            var risk = call.result(Layout.RISK, Symbol.ENGINE_CONTRIBUTIONS, pointer(), call.doubles(weights),
                    weights.length, tail.level(), tail.side(), measure, marginal, component);
            return new Contributions(Risk.of(risk), marginal.toArray(JAVA_DOUBLE), component.toArray(JAVA_DOUBLE));
        });
    }

    /** The next period's risk by filtered historical simulation on returns, usually the fitted sample. */
    public Risk historicalRisk(Matrix returns, double[] weights, Tail tail) {
        return read(call -> {
            long size = call.size(Symbol.ENGINE_HISTORICAL_RISK_SIZE, pointer(), returns.rows());
            return Risk.of(call.result(Layout.RISK, Symbol.ENGINE_HISTORICAL_RISK, pointer(), call.matrix(returns),
                    call.doubles(weights), weights.length, tail.level(), tail.side(), call.bytes(size), size));
        });
    }

    /** The risk of the sum of a portfolio's next daily returns, with the weights held constant. */
    public SimulatedRisk horizonRisk(double[] weights, Tail tail, int days, Simulation simulation) {
        return horizonRisk(weights, tail, days, simulation, JointShocks.MODEL);
    }

    /** The same under other shocks than the model's. */
    public SimulatedRisk horizonRisk(double[] weights, Tail tail, int days, Simulation simulation, JointShocks shocks) {
        return horizonRisk(weights, tail, days, simulation, shocks, null);
    }

    /** The same, reporting the paths that are done. */
    public SimulatedRisk horizonRisk(
            double[] weights, Tail tail, int days, Simulation simulation, JointShocks shocks, Progress progress) {
        return read(call -> {
            var options = shocks.raw(call, simulation, assets);
            var raw = ProgressRelay.during(progress, simulation.paths(), options, () ->
                    simulateRisk(call, weights, tail, days, options, simulation.compute()));
            return new SimulatedRisk(Risk.of(raw.struct("risk")), raw.number("var_error"), raw.number("es_error"));
        });
    }

    /**
     * The risk of holdings that are bought today and kept, the sum of w * (exp(r) - 1), in the units of the
     * returns. Their scale is 100 for percent and 1 for fractions. A level counts by its difference.
     */
    public SimulatedRisk revaluedRisk(
            double[] weights, Tail tail, int days, double scale, Simulation simulation, JointShocks shocks) {
        return revaluedRisk(weights, tail, days, scale, simulation, shocks, null);
    }

    /** The same, reporting the paths that are done. */
    public SimulatedRisk revaluedRisk(double[] weights, Tail tail, int days, double scale, Simulation simulation,
            JointShocks shocks, Progress progress) {
        if (scale == 0) {
            throw new VolriskException(VolriskException.Code.INVALID_ARGUMENT, "the scale must be positive", -1);
        }
        return read(call -> {
            var options = shocks.raw(call, simulation, assets).set("revalue", scale);
            var raw = ProgressRelay.during(progress, simulation.paths(), options, () ->
                    simulateRisk(call, weights, tail, days, options, simulation.compute()));
            return new SimulatedRisk(Risk.of(raw.struct("revalued")),
                    raw.number("revalued_var_error"), raw.number("revalued_es_error"));
        });
    }

    private Struct simulateRisk(Call call, double[] weights, Tail tail, int days, Struct options, Compute compute) {
        long size = call.size(Symbol.ENGINE_HORIZON_RISK_SIZE, pointer(), options, compute.raw(call));
        return call.result(Layout.SIMULATED_RISK, Symbol.ENGINE_HORIZON_RISK, pointer(), call.doubles(weights),
                weights.length, tail.level(), tail.side(), days, options, compute.raw(call), call.bytes(size), size);
    }

    /** Whether the paths of such a risk cost assets^2 a day, and not assets^3. */
    public boolean sharesRoots(int days, Simulation simulation, JointShocks shocks) {
        return read(call -> call.word(Symbol.ENGINE_SHARES_ROOTS, pointer(), days, shocks.raw(call, simulation, assets))
                .get(JAVA_INT, 0) != 0);
    }

    /** Empty unless this is a factor model. */
    public Optional<MarketFactor> marketFactor() {
        return read(call -> {
            if (!call.result(Layout.ENGINE_INFO, Symbol.ENGINE_DESCRIBE, pointer()).flag("has_market_factor")) {
                return Optional.empty();
            }
            MemorySegment weights = call.doubles(assets), betas = call.doubles(assets);
            var raw = call.result(Layout.MARKET_FACTOR, Symbol.ENGINE_MARKET_FACTOR, pointer(), weights, betas, assets);
            return Optional.of(new MarketFactor(weights.toArray(JAVA_DOUBLE), betas.toArray(JAVA_DOUBLE),
                    raw.optional("parameters", Parameters::of).orElse(null), raw.number("volatility"),
                    raw.number("sampled_level")));
        });
    }

    /** The share of a portfolio's next-period variance that moves with that factor. */
    public double marketShare(double... weights) {
        return read(call -> call.number(Symbol.ENGINE_MARKET_SHARE, pointer(), call.doubles(weights), weights.length));
    }

    /** One path of future returns, a row for each day. It depends on nothing but the seed and its number. */
    public Matrix simulate(int days, long number, Simulation simulation, JointShocks shocks) {
        return read(call -> {
            Struct compute = simulation.compute().raw(call), view = call.struct(Layout.MATRIX_MUT);
            long size = call.size(Symbol.ENGINE_SIMULATE_SIZE, pointer(), days, compute);
            var path = call.output(view, days, assets);
            call.check(Symbol.ENGINE_SIMULATE, pointer(), shocks.raw(call, simulation, assets), number, view, compute,
                    call.bytes(size), size);
            return path.get();
        });
    }

    /** Looks several days ahead. */
    public Forecast forecast(int days) {
        return forecast(days, ForecastOptions.DEFAULT);
    }

    /** The same with options. */
    public Forecast forecast(int days, ForecastOptions options) {
        return forecast(days, options, null);
    }

    /** The same for a model with regressors, given a row of them for each period after the next. */
    public Forecast forecast(int days, ForecastOptions options, Matrix regressors) {
        try {
            boolean correlated = assets == 1 || info().correlation().dynamics() != Spec.Dynamics.NONE;
            return forecast(days, options, regressors, correlated);
        } catch (VolriskException refusal) {
            if (refusal.code() != VolriskException.Code.UNSUPPORTED) {
                throw refusal;
            }
            // A model may have every output but the total covariance.
            return forecast(days, options, regressors, false);
        }
    }

    private Forecast forecast(int days, ForecastOptions options, Matrix regressors, boolean withTotal) {
        return read(call -> {
            long size = call.size(Symbol.ENGINE_FORECAST_SIZE, pointer(), days);
            var raw = call.struct(Layout.FORECAST_OUTPUTS);
            var means = call.output(raw.struct("means"), days, assets);
            var variances = call.output(raw.struct("variances"), days, assets);
            var total = Optional.of(raw.struct("total_covariance")).filter(view -> withTotal)
                    .map(view -> call.output(view, assets, assets));
            call.check(Symbol.ENGINE_FORECAST, pointer(), days, options.raw(call, regressors), raw,
                    call.bytes(size), size);
            return new Forecast(means.get(), variances.get(), total.map(Supplier::get));
        });
    }

    /** The matrices of the last of those days; refused without a correlation model. The regressors may be null. */
    public DayForecast forecastDay(int days, ForecastOptions options, Matrix regressors) {
        return read(call -> {
            long size = call.size(Symbol.ENGINE_FORECAST_SIZE, pointer(), days);
            var raw = call.struct(Layout.FORECAST_OUTPUTS);
            var correlations = call.output(raw.struct("correlation"), assets, assets);
            var covariance = call.output(raw.struct("covariance"), assets, assets);
            call.check(Symbol.ENGINE_FORECAST, pointer(), days, options.raw(call, regressors), raw,
                    call.bytes(size), size);
            return new DayForecast(correlations.get(), covariance.get());
        });
    }

    /** The next period's expected returns. */
    public double[] means() {
        return vector(Symbol.ENGINE_MEANS);
    }

    /** The next period's volatilities. */
    public double[] volatilities() {
        return vector(Symbol.ENGINE_VOLATILITIES);
    }

    /** The last prices; refused if none were set. */
    public double[] prices() {
        return vector(Symbol.ENGINE_PRICES);
    }

    /** The next period's correlations. */
    public Matrix correlations() {
        return square(Symbol.ENGINE_CORRELATIONS);
    }

    /** The next period's covariance. */
    public Matrix covariance() {
        return square(Symbol.ENGINE_COVARIANCE);
    }

    /** That of two assets, without the cost of the whole matrix. */
    public double correlation(int first, int second) {
        return read(call -> call.number(Symbol.ENGINE_CORRELATION, pointer(), first, second));
    }

    /** As {@link Fit#coefficients}, without standard errors. */
    public Coefficients coefficients(int series) {
        return read(call ->
                Coefficients.of(call.result(Layout.COEFFICIENTS, Symbol.ENGINE_COEFFICIENTS, pointer(), series)));
    }

    /** One asset's models. */
    public List<Member> members(int asset) {
        return read(call -> IntStream.range(0, (int) call.size(Symbol.ENGINE_MEMBER_COUNT, pointer(), asset))
                .mapToObj(index -> {
                    var weight = call.doubles(1);
                    var raw = call.result(Layout.PARAMETERS, Symbol.ENGINE_MEMBER, pointer(), asset, index, weight);
                    return new Member(weight.get(JAVA_DOUBLE, 0), Parameters.of(raw));
                }).toList());
    }

    /** The long-run Q of the correlation recursion. */
    public Matrix target() {
        return square(Symbol.ENGINE_TARGET);
    }

    /** A skew t's skews; refused for other distributions. */
    public double[] skew() {
        return vector(Symbol.ENGINE_SKEW);
    }

    /** The weights that DCC-AL or a historical model was fitted for; refused for other models. */
    public double[] fittedPortfolio() {
        return vector(Symbol.ENGINE_FITTED_PORTFOLIO);
    }

    /** Refused if the model has none. */
    public VectorMean vectorMean() {
        return read(call -> {
            var intercepts = call.doubles(assets);
            var view = call.struct(Layout.MATRIX_MUT);
            var transition = call.output(view, assets, assets);
            call.check(Symbol.ENGINE_VECTOR_MEAN, pointer(), intercepts, assets, view);
            return new VectorMean(intercepts.toArray(JAVA_DOUBLE), transition.get());
        });
    }

    /** The joint log-likelihood of returns, filtered from the model's start. */
    public double logLikelihood(Matrix returns, Compute compute) {
        return read(call -> {
            long size = call.size(Symbol.ENGINE_LOG_LIKELIHOOD_SIZE, pointer(), returns.rows(), compute.raw(call));
            return call.number(Symbol.ENGINE_LOG_LIKELIHOOD,
                    pointer(), call.matrix(returns), compute.raw(call), call.bytes(size), size);
        });
    }

    /** Prepares weights for pre-trade checks. */
    public Book book(double[] weights, Tail tail) {
        return read(call -> {
            long size = call.size(Symbol.BOOK_SIZE, assets);
            return new Book(this, size, memory -> call.word(Symbol.BOOK_CREATE,
                    pointer(), call.doubles(weights), weights.length, tail.level(), tail.side(), memory, size));
        });
    }

    private double[] vector(Symbol function) {
        return read(call -> {
            var values = call.doubles(assets);
            call.check(function, pointer(), values, assets);
            return values.toArray(JAVA_DOUBLE);
        });
    }

    private Matrix square(Symbol function) {
        return read(call -> {
            var view = call.struct(Layout.MATRIX_MUT);
            var matrix = call.output(view, assets, assets);
            call.check(function, pointer(), view);
            return matrix.get();
        });
    }
}
