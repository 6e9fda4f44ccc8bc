// Runs the heavy entry points on small and on the largest models, on each instruction set that the
// processor has. It logs the stack that each group of calls takes, and fails past the documented
// limits or if a vector fit strays from the portable one. It prints the bits of the portable fits,
// which must be the same on every platform.
#include "report.h"

// Short and of low order, because software floating point is slow under an emulator. The kernels
// are those of the largest models even so, which -DLAGS=4 confirms.
#ifndef LAGS
#define LAGS 1
#endif
#define DAYS 300
#define ROLLED 40
#define ASSETS 4
#define INPUT_COLUMNS 8
// The realised return, the mean, the volatility, VaR and ES.
#define FORECAST_COLUMNS 5

enum group { STREAM, CREATE, CREATE_GENERAL, FIT_PLAIN, FIT_ANY, INFERENCE, SIMULATE, ROLL, EVALUATE, GROUPS };
static const char *const GROUP_NAMES[GROUPS] = {
    "updates, next-period queries and books: ",
    "restoring, saving and copying: ",
    "the same for a general model: ",
    "fitting the default model: ",
    "fitting any model: ",
    "standard errors and the efficient step: ",
    "forecasts, simulation and history: ",
    "rolling runs: ",
    "allocation and backtests: ",
};
static size_t limit_of(enum group group) {
    bool is_small = sizeof(void *) == 4;
    switch (group) {
    case STREAM: return (is_small ? 4 : 16) * 1024;
    case CREATE: return (is_small ? 8 : 16) * 1024;
    case CREATE_GENERAL: return 16 * 1024;
    default: return 192 * 1024;
    }
}

static const struct model {
    uint32_t family, distribution, lags, asymmetry_lags, ar_lags;
    uint32_t dynamics, joint, estimator, correlation_lags;
    // Whether the data determine it well enough that rounding cannot lead to another optimum.
    bool is_sharp;
} MODELS[] = {
    {VR_FAMILY_GARCH, VR_DISTRIBUTION_NORMAL, 1, 0, 0, VR_DYNAMICS_DCC, VR_JOINT_NORMAL, VR_ESTIMATOR_FULL, 1, true},
    {VR_FAMILY_GARCH, VR_DISTRIBUTION_T, 1, 1, 0, VR_DYNAMICS_DCC, VR_JOINT_T, VR_ESTIMATOR_COMPOSITE, 1, true},
    {VR_FAMILY_EGARCH, VR_DISTRIBUTION_T, 1, 1, 0, VR_DYNAMICS_CORRECTED, VR_JOINT_T, VR_ESTIMATOR_FULL, 1, false},
    {VR_FAMILY_GARCH, VR_DISTRIBUTION_GED, LAGS, LAGS, 8, VR_DYNAMICS_ASYMMETRIC, VR_JOINT_SKEW_T, VR_ESTIMATOR_FULL, 4, false},
    {VR_FAMILY_EGARCH, VR_DISTRIBUTION_T, LAGS, LAGS, 8, VR_DYNAMICS_CORRECTED, VR_JOINT_T, VR_ESTIMATOR_COMPOSITE, 4, false},
    {VR_FAMILY_ES_CAVIAR_IG, VR_DISTRIBUTION_NORMAL, 1, 0, 0, VR_DYNAMICS_DCC, VR_JOINT_NORMAL, VR_ESTIMATOR_TAIL_LOSS, 1, false},
    {VR_FAMILY_ENSEMBLE, VR_DISTRIBUTION_NORMAL, 1, 0, 0, VR_DYNAMICS_DCC, VR_JOINT_NORMAL, VR_ESTIMATOR_FULL, 1, false},
    {VR_FAMILY_GARCH, VR_DISTRIBUTION_T, 1, 1, 0, VR_DYNAMICS_FACTOR, VR_JOINT_NORMAL, VR_ESTIMATOR_COMPOSITE, 1, false},
    {VR_FAMILY_APARCH, VR_DISTRIBUTION_SKEW_T, 1, 1, 0, VR_DYNAMICS_DCC, VR_JOINT_NORMAL, VR_ESTIMATOR_FULL, 1, false},
};

static double returns[DAYS][ASSETS], table[FORECAST_COLUMNS][DAYS], first[DAYS], second[DAYS];
static const vr_matrix sample = {returns[0], DAYS, ASSETS, ASSETS, 1};
static const double weights[ASSETS] = {0.25, 0.25, 0.25, 0.25};
static char fit_memory[256 << 10], engine_memory[128 << 10], snapshot[128 << 10], book_memory[1024];
static char workspace[2 << 20];
static vr_compute compute;
static vr_error error;
static size_t deepest[GROUPS], painted_at;
static bool failed;

// A model may decline a question that it cannot answer, and so short a sample may not support the
// efficient step. Anything else is a failure.
static void record(enum group group, vr_status status) {
    size_t used = stack_used() - painted_at;
    if (used > deepest[group]) deepest[group] = used;
    bool declined = status == VR_ERROR_UNSUPPORTED || (group == INFERENCE && status == VR_ERROR_NOT_POSITIVE_DEFINITE);
    if (status != VR_OK && !declined) failed = log_error(&error);
}

#define MEASURE(group, function, ...) \
    (painted_at = stack_paint(), record(group, function(__VA_ARGS__, &error)))
#define WORKSPACE workspace, sizeof workspace
#define LOWER 0.025, VR_SIDE_LOWER

// The first asset gets the model's margin. The others stay plain, to keep an emulated run short.
static const vr_model_spec *spec_of(const struct model *model) {
    static vr_model_spec spec;
    static vr_asset_spec assets[ASSETS];
    vr_model_spec_defaults(&spec, sizeof spec);
    for (int asset = 0; asset < ASSETS; asset++) vr_asset_spec_of_family(VR_FAMILY_GARCH, &assets[asset], NULL);
    // A factor model has one margin for all assets.
    bool is_factor = model->dynamics == VR_DYNAMICS_FACTOR;
    vr_asset_spec *margin = is_factor ? &spec.asset : assets;
    margin->family = model->family;
    margin->distribution = model->distribution;
    margin->p = margin->q = model->lags;
    margin->o = model->asymmetry_lags;
    margin->ar_lags = model->ar_lags;
    margin->mean = model->ar_lags ? VR_MEAN_AUTOREGRESSIVE : VR_MEAN_CONSTANT;
    spec.assets = is_factor ? NULL : assets;
    spec.asset_count = ASSETS;
    spec.correlation.dynamics = model->dynamics;
    spec.correlation.joint = model->joint;
    spec.correlation.estimator = model->estimator;
    spec.correlation.shock_lags = spec.correlation.memory_lags = model->correlation_lags;
    spec.ensemble_window = 150;
    spec.ensemble_refit = DAYS;
    if (!model->is_sharp) spec.max_iterations = 2;
    return &spec;
}

static void stream(vr_engine *engine, enum group create) {
    static const uint8_t missing[ASSETS] = {0, 1, 0, 0};
    static const vr_matrix_mut square = {table[0], ASSETS, ASSETS, ASSETS, 1};
    vr_book *book = NULL;
    vr_risk risk;
    size_t length = 0;
    MEASURE(create, vr_engine_copy, engine, engine_memory, sizeof engine_memory, &engine);
    MEASURE(create, vr_engine_save, engine, NULL, 0, snapshot, sizeof snapshot, &length);
    MEASURE(create, vr_engine_restore, snapshot, length, engine_memory, sizeof engine_memory, &engine);
    MEASURE(STREAM, vr_engine_update, engine, returns[0], ASSETS);
    MEASURE(STREAM, vr_engine_update_with_missing, engine, returns[1], missing, ASSETS);
    MEASURE(STREAM, vr_engine_set_prices, engine, weights, ASSETS, 100);
    MEASURE(STREAM, vr_engine_update_prices_with_missing, engine, weights, missing, ASSETS);
    MEASURE(STREAM, vr_engine_set_tail, engine, 0.01, VR_SIDE_LOWER);
    MEASURE(STREAM, vr_engine_risk, engine, weights, ASSETS, LOWER, &risk);
    MEASURE(STREAM, vr_engine_asset_risk, engine, 0, LOWER, &risk);
    MEASURE(STREAM, vr_engine_contributions, engine, weights, ASSETS, LOWER, VR_MEASURE_ES, first, second, &risk);
    MEASURE(STREAM, vr_engine_covariance, engine, &square);
    MEASURE(STREAM, vr_book_create, engine, weights, ASSETS, LOWER, book_memory, sizeof book_memory, &book);
    if (!book) return;
    MEASURE(STREAM, vr_book_refresh, book, engine);
    MEASURE(STREAM, vr_book_update, book, engine, returns[2], ASSETS, &risk);
    MEASURE(STREAM, vr_book_risk_after, book, engine, 0, 1, &risk);
    MEASURE(STREAM, vr_book_largest_order, book, engine, 0, VR_DIRECTION_BUY, VR_MEASURE_ES, 100, first);
    MEASURE(STREAM, vr_book_fill, book, engine, 0, 1);
}

static void simulate(const vr_engine *engine) {
    static const vr_forecast_outputs outputs = {
        .size = sizeof outputs, .total_covariance = {table[0], ASSETS, ASSETS, ASSETS, 1}};
    static const vr_matrix covariance = {table[0], ASSETS, ASSETS, ASSETS, 1};
    static const vr_forecast_options forecast = {.size = sizeof forecast, .paths = 200};
    static const vr_simulation_options paths = {.size = sizeof paths, .paths = 1000};
    static vr_simulated_risk simulated = {.size = sizeof simulated};
    static vr_minimum_variance variance = {.size = sizeof variance};
    static vr_minimum_shortfall shortfall = {.size = sizeof shortfall};
    vr_risk risk;
    MEASURE(SIMULATE, vr_engine_forecast, engine, 3, &forecast, &outputs, WORKSPACE);
    MEASURE(SIMULATE, vr_engine_horizon_risk, engine, weights, ASSETS, LOWER, 2, &paths, &compute, WORKSPACE, &simulated);
    MEASURE(SIMULATE, vr_engine_historical_risk, engine, &sample, weights, ASSETS, LOWER, WORKSPACE, &risk);
    MEASURE(SIMULATE, vr_engine_log_likelihood, engine, &sample, &compute, WORKSPACE, first);
    MEASURE(EVALUATE, vr_allocation_minimum_variance, &covariance, NULL, first, ASSETS, WORKSPACE, &variance);
    MEASURE(EVALUATE, vr_engine_minimum_shortfall, engine, &sample, LOWER, NULL, first, ASSETS, WORKSPACE, &shortfall);
}

static void roll(const vr_model_spec *model) {
    static const vr_rolling_outputs outputs = {
        .size = sizeof outputs, .forecasts = {table[0], ROLLED, FORECAST_COLUMNS, 1, DAYS}};
    static const vr_forecasts forecasts = {sizeof forecasts, table[0], table[3], table[4], ROLLED, LOWER, 0};
    static vr_backtest backtest = {.size = sizeof backtest};
    static vr_rolling_spec spec;
    vr_rolling_spec_defaults(&spec, sizeof spec);
    spec.model = model;
    spec.window = DAYS - ROLLED;
    spec.refit = ROLLED;
    MEASURE(ROLL, vr_rolling_run, &spec, &sample, &compute, &outputs, WORKSPACE);
    MEASURE(EVALUATE, vr_forecasts_backtest, &forecasts, WORKSPACE, &backtest);
}

// Returns the fitted model's VaR.
static double survey(const struct model *model) {
    const vr_model_spec *spec = spec_of(model);
    vr_fit *fit = NULL;
    vr_engine *engine;
    vr_risk risk;
    MEASURE(model == MODELS ? FIT_PLAIN : FIT_ANY, vr_fit_create, spec, &sample, &compute, fit_memory,
            sizeof fit_memory, WORKSPACE, &fit);
    if (!fit || vr_fit_engine(fit, &engine, &error) || vr_engine_risk(engine, weights, ASSETS, LOWER, &risk, &error)) {
        return failed = log_error(&error);
    }
    stream(engine, model->family == VR_FAMILY_APARCH ? CREATE_GENERAL : CREATE);
    simulate(engine);
    if (model->is_sharp) MEASURE(FIT_ANY, vr_fit_refit, fit, spec, &sample, &compute, WORKSPACE);
    MEASURE(INFERENCE, vr_fit_estimate_standard_errors, fit, &sample, &compute, WORKSPACE);
    if (model->is_sharp) MEASURE(INFERENCE, vr_fit_take_efficient_step, fit, &sample, &compute, WORKSPACE);
    roll(spec);
    return risk.var;
}

static void compare_paths(const struct model *model) {
    compute.instructions = VR_INSTRUCTIONS_PORTABLE;
    double portable = survey(model);
    print_bits(portable);
    while (++compute.instructions <= VR_INSTRUCTIONS_NEON) {
        if (!vr_instructions_available(compute.instructions)) continue;
        double gap = survey(model) / portable - 1;
        if (model->is_sharp && !(gap > -1e-9 && gap < 1e-9)) {
            log_number("VaR differs from the portable path's on instruction set ", compute.instructions, "\n");
            failed = true;
        }
    }
}

int firmware_main(void) {
    for (int day = 0; day < DAYS; day++) {
        if (!board_read(first, INPUT_COLUMNS * sizeof(double))) return 1;
        for (int asset = 0; asset < ASSETS; asset++) returns[day][asset] = first[asset];
    }
    vr_compute_defaults(&compute, sizeof compute);
    log_number("fastest instruction set: ", vr_instructions_detect(), "\n");
    for (size_t index = 0; index < sizeof MODELS / sizeof *MODELS; index++) compare_paths(&MODELS[index]);
    for (int group = 0; group < GROUPS; group++) {
        bool within = deepest[group] <= limit_of(group);
        log_number(GROUP_NAMES[group], deepest[group], within ? " bytes of stack\n" : " bytes: over the limit\n");
        failed |= !within;
    }
    return failed;
}
