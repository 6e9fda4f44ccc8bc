// A host that traps division by zero, invalid operations and overflow survives every preset's
// updates, queries and books, and a fit around which it masks them. The input is rows of eight
// little-endian doubles.
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <volrisk.h>

#define TRAPS (FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW)
enum { DAYS = 500, FITTED_DAYS = 450, COLUMNS = 8, ASSETS = 4 };

static double returns[DAYS][COLUMNS], first[ASSETS * ASSETS], second[ASSETS];
static char fit_memory[1 << 20], engine_memory[1 << 20], snapshot[1 << 20], book_memory[1 << 16];
static char workspace[16 << 20];
static const char *volatile model, *volatile current_call;
static vr_error error;

static void trapped(int number) {
    fprintf(stderr, "%s: %s raised a floating-point exception\n", model, current_call);
    _Exit(number);
}

// A model may decline other weights, levels or a book, and a limit may be out of reach.
static int answered(vr_status status) {
    if (status == VR_OK || status == VR_ERROR_UNSUPPORTED || status == VR_ERROR_INFEASIBLE) return status == VR_OK;
    fprintf(stderr, "%s: %s: %s\n", model, current_call, error.message);
    exit(1);
}

#define CALL(function, ...) (current_call = #function, answered(function(__VA_ARGS__, &error)))

static void trade(const vr_engine *engine, const double *weights, size_t assets, vr_tail tail) {
    vr_book *book;
    vr_risk risk;
    if (!CALL(vr_book_create, engine, weights, assets, tail.level, tail.side, book_memory, sizeof book_memory, &book)) {
        return;
    }
    const size_t legs[] = {0, assets - 1};
    const double hedge[] = {1, -1};
    CALL(vr_book_risk_after_basket, book, engine, legs, hedge, 2, &risk);
    CALL(vr_book_largest_basket, book, engine, legs, hedge, 2, VR_MEASURE_VAR, 5, first);
    // The fills close the book.
    for (size_t asset = 0; asset < assets; asset++) {
        CALL(vr_book_risk_after, book, engine, asset, -weights[asset], &risk);
        CALL(vr_book_fill, book, engine, asset, -weights[asset]);
        CALL(vr_book_risk, book, engine, &risk);
        for (uint32_t measure = VR_MEASURE_VAR; measure <= VR_MEASURE_VOLATILITY; measure++) {
            CALL(vr_book_largest_order, book, engine, asset, VR_DIRECTION_BUY, measure, 5, first);
            CALL(vr_book_largest_order, book, engine, asset, VR_DIRECTION_SELL, measure, 1e-3, first);
        }
    }
    CALL(vr_book_refresh, book, engine);
}

static void query(const vr_engine *engine, size_t assets) {
    const double equal = 1 / (double)assets;
    const double portfolios[][ASSETS] = {{equal, equal, equal, equal}, {1e6, -1e6, 0, 0}, {0}};
    const vr_tail tails[] = {{0.025, VR_SIDE_LOWER, 0}, {0.0001, VR_SIDE_UPPER, 0}};
    const vr_matrix_mut square = {first, assets, assets, assets, 1};
    vr_risk risk;
    CALL(vr_engine_means, engine, first, assets);
    CALL(vr_engine_volatilities, engine, first, assets);
    CALL(vr_engine_correlations, engine, &square);
    CALL(vr_engine_covariance, engine, &square);
    for (const vr_tail *tail = tails; tail < tails + 2; tail++) {
        CALL(vr_engine_asset_risk, engine, 0, tail->level, tail->side, &risk);
        for (int index = 0; index < 3; index++) {
            const double *weights = portfolios[index];
            CALL(vr_engine_risk, engine, weights, assets, tail->level, tail->side, &risk);
            CALL(vr_engine_contributions, engine, weights, assets, tail->level, tail->side, VR_MEASURE_ES, first,
                 second, &risk);
            CALL(vr_engine_market_share, engine, weights, assets, first);
            trade(engine, weights, assets, *tail);
        }
    }
}

static void stream(vr_engine *engine, size_t assets) {
    const double prices[ASSETS] = {1, 2, 3, 4}, zeros[ASSETS] = {0};
    const uint8_t halted[ASSETS] = {1, 0, 0, 0}, closed[ASSETS] = {1, 1, 1, 1};
    size_t length;
    CALL(vr_engine_save, engine, NULL, 0, snapshot, sizeof snapshot, &length);
    CALL(vr_engine_restore, snapshot, length, engine_memory, sizeof engine_memory, &engine);
    CALL(vr_engine_set_prices, engine, prices, assets, 100);
    vr_book *book;
    vr_risk risk;
    if (CALL(vr_book_create, engine, prices, assets, 0.025, VR_SIDE_LOWER, book_memory, sizeof book_memory, &book)) {
        CALL(vr_book_update, book, engine, returns[0], assets, &risk);
    }
    for (int day = FITTED_DAYS; day < DAYS; day++) {
        // What a halted asset's entry holds does not matter.
        const double gap[ASSETS] = {NAN, returns[day][1], returns[day][2], returns[day][3]};
        CALL(vr_engine_update, engine, returns[day], assets);
        if (day % 5 == 0) CALL(vr_engine_update, engine, zeros, assets);
        if (day % 7 == 0) CALL(vr_engine_update_with_missing, engine, gap, halted, assets);
        if (day % 9 == 0) CALL(vr_engine_update_prices_with_missing, engine, zeros, closed, assets);
        if (day % 4 == 0) CALL(vr_engine_update_prices, engine, prices, assets);
        query(engine, assets);
    }
}

static vr_engine *fitted(const vr_model_spec *spec, size_t assets) {
    const vr_matrix sample = {returns[0], FITTED_DAYS, assets, COLUMNS, 1};
    vr_fit *fit;
    vr_engine *engine;
    fenv_t trapping;
    feholdexcept(&trapping);
    int done = CALL(vr_fit_create, spec, &sample, NULL, fit_memory, sizeof fit_memory, workspace,
                    sizeof workspace, &fit);
    fesetenv(&trapping);
    if (!done || fegetexcept() != TRAPS || !CALL(vr_fit_engine, fit, &engine)) exit(1);
    return engine;
}

int main(void) {
    if (fread(returns, sizeof returns, 1, stdin) != 1) return 2;
    signal(SIGFPE, trapped);
    if (feenableexcept(TRAPS) < 0) return fputs("this processor cannot trap\n", stderr), 2;
    for (size_t index = 0; index < vr_preset_count(); index++) {
        vr_model_spec spec;
        model = vr_preset_name(index);
        CALL(vr_preset_spec_at, index, &spec, sizeof spec);
        spec.ensemble_window = spec.ensemble_refit = 300;
        size_t assets = spec.correlation.dynamics == VR_DYNAMICS_NONE ? 1 : ASSETS;
        stream(fitted(&spec, assets), assets);
    }
    return 0;
}
