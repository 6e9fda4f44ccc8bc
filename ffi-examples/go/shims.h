// cgo forbids passing a pointer to Go memory that itself holds Go pointers, and moves to the heap
// whatever is passed by address. So these wrappers take such structs by value, and those of the
// per-period calls return their results by value too. Those take handles as void *, because
// cgo's check of a pointer to an incomplete type allocates.
//
// For a void *, or a pointer inside a struct, cgo checks the whole Go object around it, which may be
// a caller's struct that holds other pointers. So a caller's slice crosses only as a typed argument
// of its own, and a struct points only to copies.
#ifndef VOLRISK_SHIMS_H
#define VOLRISK_SHIMS_H

#include <stdlib.h>
#include <volrisk.h>

// C.malloc ends the process when memory runs out; this returns NULL.
static inline void *allocate(size_t size) { return malloc(size ? size : 1); }

extern void volriskParallelFor(void *context, size_t count, vr_task task, void *task_context);
static inline void run_task(vr_task task, void *context, size_t index) { task(context, index); }

// Go may not keep a number in a pointer, so a Progress crosses as a token and becomes one here.
extern void volriskProgress(uintptr_t token, size_t steps);
static inline void report_progress(void *context, size_t steps) { volriskProgress((uintptr_t)context, steps); }
#define WATCH(options, token) (options.progress = token ? report_progress : NULL, options.progress_context = (void *)token)

// A matrix as two arguments, the second without its `data`.
#define TABLE(name) const double *name##_data, vr_matrix name

typedef struct {
    vr_error error;
    vr_risk risk;
    double value;
} answer;

#define ANSWER(function, ...)            \
    answer out = {0};                    \
    function(__VA_ARGS__, &out.error);   \
    return out

static inline answer engine_update(void *engine, const double *returns, size_t assets) {
    ANSWER(vr_engine_update, engine, returns, assets);
}

static inline answer engine_update_with_missing(void *engine, const double *returns,
                                                const uint8_t *missing, size_t assets) {
    ANSWER(vr_engine_update_with_missing, engine, returns, missing, assets);
}

static inline answer engine_update_with_regressors(void *engine, const double *returns, size_t assets,
                                                   const double *next, size_t count) {
    ANSWER(vr_engine_update_with_regressors, engine, returns, assets, next, count);
}

static inline answer engine_update_prices(void *engine, const double *prices, size_t assets) {
    ANSWER(vr_engine_update_prices, engine, prices, assets);
}

static inline answer engine_update_prices_with_missing(void *engine, const double *prices,
                                                       const uint8_t *missing, size_t assets) {
    ANSWER(vr_engine_update_prices_with_missing, engine, prices, missing, assets);
}

static inline answer engine_risk(const void *engine, const double *weights, size_t assets,
                                 double level, uint32_t side) {
    ANSWER(vr_engine_risk, engine, weights, assets, level, side, &out.risk);
}

static inline answer book_refresh(void *book, const void *engine) {
    ANSWER(vr_book_refresh, book, engine);
}

static inline answer book_update(void *book, void *engine, const double *returns, size_t assets) {
    ANSWER(vr_book_update, book, engine, returns, assets, &out.risk);
}

static inline answer book_fill(void *book, const void *engine, size_t asset, double change) {
    ANSWER(vr_book_fill, book, engine, asset, change);
}

static inline answer book_risk_after(const void *book, const void *engine, size_t asset,
                                     double change) {
    ANSWER(vr_book_risk_after, book, engine, asset, change, &out.risk);
}

static inline answer book_largest_order(const void *book, const void *engine, size_t asset,
                                        uint32_t direction, uint32_t measure, double limit) {
    ANSWER(vr_book_largest_order, book, engine, asset, direction, measure, limit, &out.value);
}

static inline answer book_risk_after_basket(const void *book, const void *engine, const size_t *assets,
                                            const double *changes, size_t legs) {
    ANSWER(vr_book_risk_after_basket, book, engine, assets, changes, legs, &out.risk);
}

static inline answer book_largest_basket(const void *book, const void *engine, const size_t *assets,
                                         const double *changes, size_t legs, uint32_t measure,
                                         double limit) {
    ANSWER(vr_book_largest_basket, book, engine, assets, changes, legs, measure, limit, &out.value);
}

static inline void log_returns(TABLE(prices), double scale, vr_matrix_mut returns, vr_error *error) {
    prices.data = prices_data;
    vr_prices_log_returns(&prices, scale, &returns, error);
}

static inline void log_returns_with_gaps(TABLE(prices), double scale, vr_matrix_mut returns,
                                         vr_error *error) {
    prices.data = prices_data;
    vr_prices_log_returns_with_gaps(&prices, scale, &returns, error);
}

static inline void fit_size(vr_model_spec spec, TABLE(returns), const vr_compute *compute,
                            size_t *memory_size, size_t *work_size, vr_error *error) {
    returns.data = returns_data;
    vr_fit_size(&spec, returns.rows, returns.columns, compute, memory_size, work_size, error);
}

static inline void fit_create(vr_model_spec spec, TABLE(returns), const vr_compute *compute,
                              void *memory, size_t memory_size, void *work, size_t work_size,
                              vr_fit **fit, vr_error *error) {
    returns.data = returns_data;
    vr_fit_create(&spec, &returns, compute, memory, memory_size, work, work_size, fit, error);
}

static inline void fit_refit(vr_fit *fit, vr_model_spec spec, TABLE(returns),
                             const vr_compute *compute, void *work, size_t size, vr_error *error) {
    returns.data = returns_data;
    vr_fit_refit(fit, &spec, &returns, compute, work, size, error);
}

static inline void fit_standard_errors(vr_fit *fit, TABLE(returns), const vr_compute *compute,
                                       void *work, size_t size, vr_error *error) {
    returns.data = returns_data;
    vr_fit_estimate_standard_errors(fit, &returns, compute, work, size, error);
}

static inline void engine_size(vr_model_parameters model, size_t *memory_size, size_t *work_size,
                               vr_error *error) {
    vr_engine_size(&model, memory_size, work_size, error);
}

static inline void engine_create(vr_model_parameters model, void *memory, size_t memory_size,
                                 void *work, size_t work_size, vr_engine **engine, vr_error *error) {
    vr_engine_create(&model, memory, memory_size, work, work_size, engine, error);
}

static inline void engine_save(const vr_engine *engine, const uint8_t *metadata, size_t length,
                               uint8_t *snapshot, size_t size, vr_error *error) {
    vr_engine_save(engine, metadata, length, snapshot, size, &size, error);
}

static inline void snapshot_describe(const uint8_t *snapshot, size_t length, vr_snapshot_info *info,
                                     vr_error *error) {
    vr_snapshot_describe(snapshot, length, info, error);
}

static inline void engine_restore(const uint8_t *snapshot, size_t length, void *memory, size_t size,
                                  vr_engine **engine, vr_error *error) {
    vr_engine_restore(snapshot, length, memory, size, engine, error);
}

static inline void engine_correlations(const vr_engine *engine, vr_matrix_mut out, vr_error *error) {
    vr_engine_correlations(engine, &out, error);
}

static inline void engine_covariance(const vr_engine *engine, vr_matrix_mut out, vr_error *error) {
    vr_engine_covariance(engine, &out, error);
}

static inline void engine_filter(vr_engine *engine, TABLE(returns), vr_filter_outputs outputs,
                                 vr_error *error) {
    returns.data = returns_data;
    vr_engine_filter(engine, &returns, &outputs, error);
}

static inline void engine_forecast(const vr_engine *engine, size_t horizon, vr_forecast_options options,
                                   vr_forecast_outputs outputs, void *work, size_t size,
                                   vr_error *error) {
    vr_engine_forecast(engine, horizon, &options, &outputs, work, size, error);
}

static inline void historical_risk(const vr_engine *engine, TABLE(returns), const double *weights,
                                   size_t assets, vr_tail tail, void *work, size_t size,
                                   vr_risk *risk, vr_error *error) {
    returns.data = returns_data;
    vr_engine_historical_risk(engine, &returns, weights, assets, tail.level, tail.side, work, size,
                              risk, error);
}

static inline void shares_roots(const vr_engine *engine, size_t horizon, vr_simulation_options options,
                                uint32_t *shares, vr_error *error) {
    vr_engine_shares_roots(engine, horizon, &options, shares, error);
}

static inline void horizon_risk_size(const vr_engine *engine, vr_simulation_options options,
                                     const vr_compute *compute, size_t *size, vr_error *error) {
    vr_engine_horizon_risk_size(engine, &options, compute, size, error);
}

static inline void horizon_risk(const vr_engine *engine, const double *weights, size_t assets,
                                vr_tail tail, size_t horizon, vr_simulation_options options,
                                uintptr_t progress, const vr_compute *compute, void *work,
                                size_t size, vr_simulated_risk *risk, vr_error *error) {
    WATCH(options, progress);
    vr_engine_horizon_risk(engine, weights, assets, tail.level, tail.side, horizon, &options,
                           compute, work, size, risk, error);
}

static inline void minimum_variance(TABLE(covariance), vr_allocation_options options,
                                    double *weights, void *work, size_t size,
                                    vr_minimum_variance *found, vr_error *error) {
    covariance.data = covariance_data;
    vr_allocation_minimum_variance(&covariance, &options, weights, covariance.columns, work, size,
                                   found, error);
}

static inline void minimum_shortfall(const vr_engine *engine, TABLE(returns), vr_tail tail,
                                     vr_allocation_options options, double *weights, size_t assets,
                                     void *work, size_t size, vr_minimum_shortfall *found,
                                     vr_error *error) {
    returns.data = returns_data;
    vr_engine_minimum_shortfall(engine, &returns, tail.level, tail.side, &options, weights, assets,
                                work, size, found, error);
}

// A rolling spec with the structs that it points to.
typedef struct {
    vr_rolling_spec spec;
    vr_model_spec model;
    vr_allocation_options allocation;
} rolling;

static inline void rolling_size(rolling run, TABLE(returns), const vr_compute *compute,
                                vr_rolling_sizes *sizes, vr_error *error) {
    returns.data = returns_data;
    run.spec.model = &run.model;
    run.spec.allocation = &run.allocation;
    vr_rolling_size(&run.spec, returns.rows, returns.columns, compute, sizes, error);
}

static inline void rolling_run(rolling run, TABLE(returns), uintptr_t progress, const vr_compute *compute,
                               vr_rolling_outputs outputs, void *work, size_t size, vr_error *error) {
    WATCH(run.spec, progress);
    returns.data = returns_data;
    run.spec.model = &run.model;
    run.spec.allocation = &run.allocation;
    vr_rolling_run(&run.spec, &returns, compute, &outputs, work, size, error);
}

static inline void backtest(vr_forecasts forecasts, void *work, size_t size, vr_backtest *report,
                            vr_error *error) {
    vr_forecasts_backtest(&forecasts, work, size, report, error);
}

static inline void forecasts_test(vr_forecasts forecasts, uint32_t test, size_t lags, void *work,
                                  size_t size, vr_test *found, vr_error *error) {
    vr_forecasts_test(&forecasts, test, lags, work, size, found, error);
}

static inline void forecasts_loss(vr_forecasts forecasts, uint32_t score, double *daily,
                                  vr_figure *total, vr_error *error) {
    vr_forecasts_loss(&forecasts, score, daily, total, error);
}

static inline void confidence_set(TABLE(losses), const vr_confidence_set_options *options,
                                  double *p_values, void *work, size_t size, vr_error *error) {
    losses.data = losses_data;
    vr_losses_confidence_set(&losses, options, p_values, losses.columns, work, size, error);
}

static inline void residuals_unit_variance(TABLE(residuals), double significance, uint32_t robust,
                                           vr_rejections *found, vr_error *error) {
    residuals.data = residuals_data;
    vr_residuals_unit_variance(&residuals, significance, robust, found, error);
}

static inline void residuals_ljung_box(TABLE(residuals), size_t lags, double significance, void *work,
                                       size_t size, vr_rejections *found, vr_error *error) {
    residuals.data = residuals_data;
    vr_residuals_ljung_box(&residuals, lags, significance, work, size, found, error);
}

static inline void constant_correlation(TABLE(residuals), size_t lags, void *work, size_t size,
                                        vr_test *found, vr_error *error) {
    residuals.data = residuals_data;
    vr_residuals_constant_correlation(&residuals, lags, work, size, found, error);
}

static inline void baringhaus_franz(TABLE(first), TABLE(second), const vr_two_sample_options *options,
                                    const vr_compute *compute, void *work, size_t size,
                                    vr_two_sample_test *found, vr_error *error) {
    first.data = first_data;
    second.data = second_data;
    vr_samples_baringhaus_franz(&first, &second, options, compute, work, size, found, error);
}

static inline void portfolio_returns(TABLE(returns), TABLE(weights), double *portfolio,
                                     vr_error *error) {
    returns.data = returns_data;
    weights.data = weights_data;
    vr_portfolio_returns_varying(&returns, &weights, portfolio, returns.rows, error);
}

static inline void value_weights(TABLE(returns), uint32_t kind, const double *initial,
                                 vr_matrix_mut weights, vr_error *error) {
    returns.data = returns_data;
    vr_portfolio_value_weights(&returns, kind, initial, &weights, error);
}

static inline void minimum_variance_path(const vr_engine *engine, TABLE(returns),
                                         vr_allocation_options options, vr_matrix_mut weights,
                                         void *work, size_t size, vr_error *error) {
    returns.data = returns_data;
    vr_engine_minimum_variance_path(engine, &returns, &options, &weights, work, size, error);
}

static inline void fit_efficient_step(vr_fit *fit, TABLE(returns), const vr_compute *compute,
                                      void *work, size_t size, vr_error *error) {
    returns.data = returns_data;
    vr_fit_take_efficient_step(fit, &returns, compute, work, size, error);
}

static inline void engine_target(const vr_engine *engine, vr_matrix_mut out, vr_error *error) {
    vr_engine_target(engine, &out, error);
}

static inline void engine_vector_mean(const vr_engine *engine, double *intercepts,
                                      vr_matrix_mut transition, vr_error *error) {
    vr_engine_vector_mean(engine, intercepts, transition.rows, &transition, error);
}

static inline void log_likelihood(const vr_engine *engine, TABLE(returns), const vr_compute *compute,
                                  void *work, size_t size, double *value, vr_error *error) {
    returns.data = returns_data;
    vr_engine_log_likelihood(engine, &returns, compute, work, size, value, error);
}

static inline void engine_simulate(const vr_engine *engine, vr_simulation_options options,
                                   uint64_t number, vr_matrix_mut path, const vr_compute *compute,
                                   void *work, size_t size, vr_error *error) {
    vr_engine_simulate(engine, &options, number, &path, compute, work, size, error);
}

#endif
