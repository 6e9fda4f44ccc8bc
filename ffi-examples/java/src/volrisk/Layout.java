package volrisk;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/**
 * The C structs in use, as name:type or name:type:count. A type is a letter of {@link Native#layout}
 * or an earlier struct. A test compares them with the header.
 */
enum Layout {
    ALLOCATION_OPTIONS("size:l warm_start:i max_iterations:i lower_bounds:p upper_bounds:p lower:d upper:d"),
    ASSET_SPEC("""
            family:i distribution:i p:i o:i q:i mean:i ar_lags:i start:i selection:i ma_lags:i in_mean:i
            mean_regressors:i variance_regressors:i reserved:i:3 persistence_cap:d"""),
    OUTCOME("status:i boundaries:i evaluations:l"),
    PARAMETERS("""
            recursion:i distribution:i ar_lags:i p:i o:i q:i mu:d omega:d nu:d ar:d:8 alpha:d:8
            gamma:d:8 beta:d:8 reserved:i:8"""),
    TAIL("level:d side:i reserved:i"),
    TAIL_FIT("tail:TAIL var_factor:d es_factor:d loss:d tau:d has_loss:i has_tau:i"),
    ASSET_FIT("""
            size:l parameter_count:l spec:ASSET_SPEC outcome:OUTCOME has_parameters:i
            has_log_likelihood:i has_tail:i has_robust_errors:i has_hessian_errors:i
            has_outer_product_errors:i parameters:PARAMETERS robust_errors:PARAMETERS
            hessian_errors:PARAMETERS outer_product_errors:PARAMETERS tail:TAIL_FIT log_likelihood:d
            next_mean:d next_variance:d observations:l stale_periods:l borrowed:i reserved:i"""),
    ASSET_MODEL("""
            size:l parameters:PARAMETERS first_variance:i reserved:i variance:d last_return:d spec:p
            coefficients:p coefficient_count:l padding:l"""),
    COEFFICIENTS("""
            size:l count:l names:p:32 indices:i:32 spec:ASSET_SPEC values:d:32 robust_errors:d:32
            hessian_errors:d:32 outer_product_errors:d:32 persistence:d half_life:d long_run_variance:d
            has_robust_errors:i has_hessian_errors:i has_outer_product_errors:i has_persistence:i
            has_half_life:i has_long_run_variance:i"""),
    TRAFFIC_LIGHT("cumulative_probability:d amber_from:l red_from:l zone:i reserved:i"),
    FIGURE("value:d untestable:i reserved:i"),
    TEST("statistic:d p_value:d degrees:i untestable:i"),
    BACKTEST("""
            size:l days:l violations:l expected_violations:d traffic_light:TRAFFIC_LIGHT
            quantile_loss:FIGURE regulatory_loss:FIGURE joint_loss:FIGURE fz0_loss:FIGURE uc:TEST
            independence:TEST cc:TEST dq1:TEST dq4:TEST hit:TEST vqr:TEST esr_strict:TEST
            esr_auxiliary:TEST esr_intercept:TEST z2:TEST"""),
    COMPUTE("size:l instructions:i workers:i parallel_for:p context:p"),
    CORRELATION_SPEC("""
            dynamics:i joint:i estimator:i target:i shock_lags:i memory_lags:i reserved:i:6 decay:d
            persistence_cap:d"""),
    CORRELATION_PARAMETERS("dynamics:i joint:i shock_lags:i memory_lags:i a:d:4 b:d:4 g:d nu:d reserved:i:8"),
    CORRELATION_FIT("""
            size:l spec:CORRELATION_SPEC outcome:OUTCOME has_objective:i has_standard_errors:i
            parameters:CORRELATION_PARAMETERS standard_errors:CORRELATION_PARAMETERS objective:d"""),
    ENGINE_INFO("""
            size:l assets:l periods:l tail:TAIL correlation:CORRELATION_PARAMETERS has_prices:i
            has_skew:i has_vector_mean:i has_fitted_portfolio:i fitted_tail:TAIL price_scale:d
            has_market_factor:i has_distribution:i regressors:i awaits_regressors:i simulated_variances:l"""),
    ERROR("asset:l other_asset:l row:l needed:l message:p status:i"),
    MATRIX_MUT("data:p rows:l columns:l row_stride:l column_stride:l"),
    FILTER_OUTPUTS("""
            size:l means:MATRIX_MUT volatilities:MATRIX_MUT residuals:MATRIX_MUT whitened:MATRIX_MUT
            portfolio:MATRIX_MUT weights:p tail:TAIL"""),
    FIT_INFO("""
            size:l assets:l observations:l status:i has_correlation:i has_log_likelihood:i
            has_portfolio_tail:i portfolio_tail:TAIL_FIT log_likelihood:d"""),
    FORECASTS("size:l returns:p var:p es:p days:l level:d side:i reserved:i"),
    FORECAST_OUTPUTS("""
            size:l means:MATRIX_MUT variances:MATRIX_MUT correlation:MATRIX_MUT covariance:MATRIX_MUT
            total_covariance:MATRIX_MUT"""),
    MATRIX("data:p rows:l columns:l row_stride:l column_stride:l"),
    RISK("mean:d volatility:d var:d es:d"),
    MINIMUM_SHORTFALL("size:l assets_at_bounds:l outcome:OUTCOME risk:RISK"),
    MINIMUM_VARIANCE("size:l assets_at_bounds:l outcome:OUTCOME singular:i reserved:i variance:d"),
    MODEL_PARAMETERS("""
            size:l assets:p asset_count:l target:MATRIX negative_target:MATRIX next_q:MATRIX skew:p
            intercepts:p transition:MATRIX correlation:CORRELATION_PARAMETERS"""),
    MODEL_SPEC("""
            size:l assets:p weights:p asset_count:l asset:ASSET_SPEC correlation:CORRELATION_SPEC
            tail:TAIL historical:i loss:i max_iterations:i vector_mean:i vector_mean_mask:MATRIX
            ensemble_window:l ensemble_refit:l ensemble_level:d keep_gaps:i reserved:i"""),
    PROPERTIES("""
            size:l has_half_life:i has_long_run_variance:i has_kurtosis:i reserved:i persistence:d
            half_life:d long_run_variance:d kurtosis:d"""),
    REFIT("""
            size:l day:l failure:ERROR status:i has_correlation:i correlation:CORRELATION_PARAMETERS
            mean_alpha:d mean_beta:d"""),
    ROLLING_OUTPUTS("size:l forecasts:MATRIX_MUT weights:MATRIX_MUT refits:p refit_count:l"),
    ROLLING_SIZES("size:l forecasts:l columns:l refits:l steps:l workspace:l"),
    ROLLING_SPEC("""
            size:l model:p window:l refit:l tails:p tail_count:l allocation:p progress:p
            progress_context:p expanding:i warm_start:i univariate:i portfolio:i return_kind:i
            reserved:i"""),
    SIMULATED_RISK("""
            size:l risk:RISK var_error:d es_error:d revalued:RISK revalued_var_error:d
            revalued_es_error:d"""),
    SIMULATION_OPTIONS("""
            size:l paths:l per_asset:p residuals:MATRIX shocks:i reserved:i nu:d seed:l revalue:d
            progress:p progress_context:p regressors:MATRIX"""),
    SNAPSHOT_INFO("""
            size:l version:i reserved:i length:l assets:l engine_size:l metadata_offset:l
            metadata_length:l"""),
    CANDIDATE("""
            size:l forecasts:l violations:l failed_windows:l spec:ASSET_SPEC outcome:OUTCOME passed:i
            reserved:i weight:d score:d unconditional_p_value:d conditional_p_value:d regulatory_loss:d
            coverage_error:d quantile_loss:d"""),
    CONFIDENCE_SET_OPTIONS("size:l statistic:i replicates:i block_length:d seed:l"),
    FORECAST_OPTIONS("size:l paths:l rule:i reserved:i seed:l regressors:MATRIX"),
    LIKELIHOOD_RATIO("size:l restrictions:l statistic:d p_value:d weights:d:16"),
    REJECTIONS("size:l tested:l rejected:l skipped:l share:FIGURE"),
    SERIES_STATISTICS("""
            size:l days:l worst_day:l worst_loss:d mean:d volatility:d var:d es:d skewness:FIGURE
            kurtosis:FIGURE"""),
    TWO_SAMPLE_OPTIONS("size:l replicates:l seed:l"),
    TWO_SAMPLE_TEST("size:l test:TEST critical_value:d"),
    VARIANCE_TEST("size:l deviation:d normal:TEST robust:TEST"),
    MARKET_FACTOR("size:l parameters:PARAMETERS volatility:d sampled_level:d has_parameters:i reserved:i");

    record Field(String type, long offset, long bytes) {}

    /** {@code valueOf} does not work while the constants are being made. */
    private static final class Earlier {
        static final Map<String, Layout> STRUCTS = new LinkedHashMap<>();
    }

    final Map<String, Field> fields = new LinkedHashMap<>();
    final long bytes;

    Layout(String declaration) {
        long end = 0;
        for (String field : declaration.split("\\s+")) {
            String[] parts = field.split(":");
            var struct = Earlier.STRUCTS.get(parts[1]);
            long each = struct != null ? struct.bytes : parts[1].equals("i") ? Integer.BYTES : Long.BYTES;
            long offset = align(end, Math.min(each, Long.BYTES));
            end = offset + each * (parts.length > 2 ? Integer.parseInt(parts[2]) : 1);
            fields.put(parts[0], new Field(parts[1], offset, end - offset));
        }
        bytes = align(end, Long.BYTES);
        Earlier.STRUCTS.put(name(), this);
    }

    private static long align(long offset, long alignment) {
        return Math.ceilDiv(offset, alignment) * alignment;
    }

    Field field(String name) {
        return Objects.requireNonNull(fields.get(name), name);
    }
}
