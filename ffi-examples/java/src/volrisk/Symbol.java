package volrisk;

import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.Locale;

/** The C functions in use, with the letters of {@link Native#descriptor}. A test compares them with the header. */
enum Symbol {
    ALLOCATION_MINIMUM_VARIANCE("ippplplpp"),
    ALLOCATION_MINIMUM_VARIANCE_SIZE("ilpp"),
    ALLOCATION_OPTIONS_DEFAULTS("ipl"),
    ASSET_SPEC_COEFFICIENTS("ipplpp"),
    ASSET_SPEC_OF_FAMILY("iipp"),
    BOOK_CREATE("ippldiplpp"),
    BOOK_FILL("ippldp"),
    BOOK_LARGEST_BASKET("ipppplidpp"),
    BOOK_LARGEST_ORDER("ippliidpp"),
    BOOK_REFRESH("ippp"),
    BOOK_RISK_AFTER("ippldpp"),
    BOOK_RISK_AFTER_BASKET("ipppplpp"),
    BOOK_SET_WEIGHTS("ippplp"),
    BOOK_SIZE("ilpp"),
    BOOK_UPDATE("ippplpp"),
    BOOK_WEIGHTS("ipplp"),
    BOUNDARY_NAME("pi"),
    COMPUTE_DEFAULTS("ipl"),
    CRITERION_VALUE("iidllpp"),
    DISTRIBUTION_NAME("pi"),
    ENGINE_ASSET_RISK("ipldipp"),
    ENGINE_COEFFICIENTS("iplpp"),
    ENGINE_CONTRIBUTIONS("ippldiipppp"),
    ENGINE_COPY("ipplpp"),
    ENGINE_COPY_SIZE("ippp"),
    ENGINE_CORRELATION("ipllpp"),
    ENGINE_CORRELATIONS("ippp"),
    ENGINE_COVARIANCE("ippp"),
    ENGINE_CREATE("ipplplpp"),
    ENGINE_DESCRIBE("ippp"),
    ENGINE_FILTER("ipppp"),
    ENGINE_FITTED_PORTFOLIO("ipplp"),
    ENGINE_FORECAST("iplppplp"),
    ENGINE_FORECAST_SIZE("iplpp"),
    ENGINE_HISTORICAL_RISK("ipppldiplpp"),
    ENGINE_HISTORICAL_RISK_SIZE("iplpp"),
    ENGINE_HORIZON_RISK("ippldilppplpp"),
    ENGINE_HORIZON_RISK_SIZE("ippppp"),
    ENGINE_LEVELS("ipplp"),
    ENGINE_LOG_LIKELIHOOD("ipppplpp"),
    ENGINE_LOG_LIKELIHOOD_SIZE("iplppp"),
    ENGINE_MARKET_FACTOR("ippplpp"),
    ENGINE_MARKET_SHARE("ipplpp"),
    ENGINE_MEANS("ipplp"),
    ENGINE_MEMBER("ipllppp"),
    ENGINE_MEMBER_COUNT("iplpp"),
    ENGINE_MINIMUM_SHORTFALL("ippdipplplpp"),
    ENGINE_MINIMUM_SHORTFALL_SIZE("iplpp"),
    ENGINE_MINIMUM_VARIANCE_PATH("ippppplp"),
    ENGINE_MINIMUM_VARIANCE_PATH_SIZE("iplpp"),
    ENGINE_PRICES("ipplp"),
    ENGINE_REPLACE("ippp"),
    ENGINE_RESTORE("iplplpp"),
    ENGINE_REWIND("ipp"),
    ENGINE_RISK("ippldipp"),
    ENGINE_SAVE("ipplplpp"),
    ENGINE_SAVE_SIZE("iplpp"),
    ENGINE_SET_KEEP_GAPS("ipip"),
    ENGINE_SET_LEVELS("ipplp"),
    ENGINE_SET_PRICES("ippldp"),
    ENGINE_SET_REGRESSORS("ipplp"),
    ENGINE_SET_TAIL("ipdip"),
    ENGINE_SHARES_ROOTS("iplppp"),
    ENGINE_SIMULATE("ipplppplp"),
    ENGINE_SIMULATE_SIZE("iplppp"),
    ENGINE_SIZE("ipppp"),
    ENGINE_SKEW("ipplp"),
    ENGINE_TARGET("ippp"),
    ENGINE_UPDATE("ipplp"),
    ENGINE_UPDATE_PRICES("ipplp"),
    ENGINE_UPDATE_PRICES_WITH_MISSING("ippplp"),
    ENGINE_UPDATE_WITH_MISSING("ippplp"),
    ENGINE_UPDATE_WITH_REGRESSORS("ipplplp"),
    ENGINE_VECTOR_MEAN("ipplpp"),
    ENGINE_VOLATILITIES("ipplp"),
    ENSEMBLE_CANDIDATES("ipplp"),
    FAMILY_NAME("pi"),
    FIT_ASSET("iplpp"),
    FIT_CANDIDATE("ipllpp"),
    FIT_COEFFICIENTS("iplpp"),
    FIT_CORRELATION("ippp"),
    FIT_CREATE("ipppplplpp"),
    FIT_DESCRIBE("ippp"),
    FIT_ENGINE("ippp"),
    FIT_ESTIMATE_STANDARD_ERRORS("ipppplp"),
    FIT_ESTIMATE_STANDARD_ERRORS_SIZE("ipppp"),
    FIT_LIKELIHOOD_RATIO("ipppp"),
    FIT_REFIT("ippppplp"),
    FIT_SIZE("ipllpppp"),
    FIT_SKEW_STANDARD_ERRORS("ipplp"),
    FIT_TAKE_EFFICIENT_STEP("ipppplp"),
    FIT_TAKE_EFFICIENT_STEP_SIZE("ipppp"),
    FORECASTS_BACKTEST("ipplpp"),
    FORECASTS_BACKTEST_SIZE("ilpp"),
    FORECASTS_LOSS("ipippp"),
    FORECASTS_TEST("ipilplpp"),
    INSTRUCTIONS_AVAILABLE("ii"),
    INSTRUCTIONS_DETECT("i"),
    LOSSES_CONFIDENCE_SET("ippplplp"),
    LOSSES_CONFIDENCE_SET_SIZE("illppp"),
    MODEL_PARAMETERS_DEFAULTS("ipl"),
    PARAMETERS_PROPERTIES("ippp"),
    PORTFOLIO_RETURNS("ipplplp"),
    PORTFOLIO_RETURNS_VARYING("ippplp"),
    PORTFOLIO_VALUE_WEIGHTS("ipippp"),
    PRESET_COUNT("l"),
    PRESET_NAME("pl"),
    PRESET_SPEC_AT("ilplp"),
    PRICES_LOG_RETURNS("ipdpp"),
    PRICES_LOG_RETURNS_WITH_GAPS("ipdpp"),
    RESIDUALS_CONSTANT_CORRELATION("iplplpp"),
    RESIDUALS_CONSTANT_CORRELATION_SIZE("illlpp"),
    RESIDUALS_LJUNG_BOX("ipldplpp"),
    RESIDUALS_LJUNG_BOX_SIZE("illpp"),
    RESIDUALS_UNIT_VARIANCE("ipdipp"),
    ROLLING_RUN("ippppplp"),
    ROLLING_SIZE("ipllppp"),
    ROLLING_SPEC_DEFAULTS("ipl"),
    SAMPLES_BARINGHAUS_FRANZ("ippppplpp"),
    SAMPLES_BARINGHAUS_FRANZ_SIZE("illlpppp"),
    SERIES_ARCH_LM("ipllplpp"),
    SERIES_ARCH_LM_SIZE("illpp"),
    SERIES_AUTOCORRELATIONS("ipliplpp"),
    SERIES_BACKCAST("ipldpp"),
    SERIES_DIFFERENCE_SIGN("iplpp"),
    SERIES_JARQUE_BERA("iplpp"),
    SERIES_LJUNG_BOX("iplilpp"),
    SERIES_QQ_POINTS("iplidpplplp"),
    SERIES_QQ_POINTS_SIZE("ilpp"),
    SERIES_QQ_POINTS_TWO_SAMPLE("iplplpplplp"),
    SERIES_SUMMARY("ipldiplpp"),
    SERIES_SUMMARY_SIZE("ilpp"),
    SERIES_TURNING_POINT("iplpp"),
    SERIES_UNIT_VARIANCE("iplpp"),
    SHOCK_CDF("iiddpp"),
    SHOCK_DENSITY("iiddpp"),
    SHOCK_EVALUATE("iiddidpp"),
    SHOCK_KURTOSIS("iidpp"),
    SHOCK_LOG_DENSITY("iiddpp"),
    SHOCK_MEAN_ABSOLUTE("iidpp"),
    SHOCK_QUANTILE("iiddpp"),
    SHOCK_SAMPLE("iidlplp"),
    SHOCK_SAMPLE_SKEWED("iiddlplp"),
    SHOCK_TAIL_MEAN("iiddpp"),
    SNAPSHOT_DESCRIBE("iplpp"),
    UNTESTABLE_MESSAGE("pi"),
    VERSION("p"),
    VIOLATIONS_KUPIEC("illdpp"),
    VIOLATIONS_TRAFFIC_LIGHT("illdpp");

    final String types;
    private volatile MethodHandle handle;

    Symbol(String types) {
        this.types = types;
    }

    String cName() {
        return "vr_" + name().toLowerCase(Locale.ROOT);
    }

    /** A handle that takes heap arrays. Garbage collection waits for it, so the call must be short. */
    MethodHandle critical() {
        return Native.link(cName(), types, Linker.Option.critical(true));
    }

    Object invoke(Object... arguments) {
        if (handle == null) {
            handle = Native.link(cName(), types);
        }
        var converted = new Object[arguments.length];
        Arrays.setAll(converted, index -> Native.convert(types.charAt(index + 1), arguments[index]));
        try {
            return handle.invokeWithArguments(converted);
        } catch (Throwable cause) {
            throw Native.unchecked(cause);
        }
    }
}
