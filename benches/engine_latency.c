// The cost of one update plus VaR through the C ABI, beside the plain loops that a user would write
// for the same DCC-GARCH model. `make -C ffi-examples bench` builds it at -O3 -march=native.
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <volrisk.h>

#define MAX_ASSETS 100
// The returns are replayed in a circle, and stay in cache as a live feed's would.
#define DAYS 128
#define ROUNDS 2000
#define SAMPLES 200000

static const double MU = 0.03, OMEGA = 0.02, ALPHA = 0.07, BETA = 0.91, A = 0.02, B = 0.96;
static const double LEVEL = 0.025, QUANTILE = 1.959963984540054;

static size_t n;
static double returns[DAYS * MAX_ASSETS], weights[MAX_ASSETS], target[MAX_ASSETS * MAX_ASSETS];
static double variances[MAX_ASSETS], q[MAX_ASSETS * MAX_ASSETS], h[MAX_ASSETS * MAX_ASSETS];
static char engine_memory[1 << 20], book_memory[1 << 12], workspace[1 << 20];
static vr_engine *engine;
static vr_book *book;
static vr_error error;
static volatile double sink;

static inline void check(vr_status status) {
    if (status == VR_OK) return;
    fprintf(stderr, "engine_latency: %s\n", error.message);
    exit(1);
}

static double plain_step(size_t day) {
    const double *r = &returns[day * n];
    double z[MAX_ASSETS], scale[MAX_ASSETS], mean = 0, variance = 0;
    for (size_t i = 0; i < n; i++) {
        double e = r[i] - MU;
        z[i] = e / sqrt(variances[i]);
        variances[i] = OMEGA + ALPHA * e * e + BETA * variances[i];
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            q[i * n + j] = (1 - A - B) * target[i * n + j] + A * z[i] * z[j] + B * q[i * n + j];
        }
    }
    for (size_t i = 0; i < n; i++) scale[i] = sqrt(variances[i] / q[i * n + i]);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) h[i * n + j] = scale[i] * scale[j] * q[i * n + j];
    }
    for (size_t i = 0; i < n; i++) {
        double row = 0;
        for (size_t j = 0; j < n; j++) row += h[i * n + j] * weights[j];
        variance += weights[i] * row;
        mean += weights[i] * MU;
    }
    return QUANTILE * sqrt(variance) - mean;
}

static double engine_update(size_t day) {
    check(vr_engine_update(engine, &returns[day * n], n, &error));
    return 0;
}

static double engine_var(size_t day) {
    (void)day;
    vr_risk risk;
    check(vr_engine_risk(engine, weights, n, LEVEL, VR_SIDE_LOWER, &risk, &error));
    return risk.var;
}

static double engine_step(size_t day) {
    engine_update(day);
    return engine_var(day);
}

static double book_refresh(size_t day) {
    (void)day;
    check(vr_book_refresh(book, engine, &error));
    return 0;
}

static double order_check(size_t day) {
    vr_risk risk;
    check(vr_book_risk_after(book, engine, day % 16, 0.01, &risk, &error));
    return risk.var;
}

static double largest_order(size_t day) {
    double size;
    check(vr_book_largest_order(book, engine, day % 16, VR_DIRECTION_BUY, VR_MEASURE_VAR, 10, &size, &error));
    return size;
}

static double nothing(size_t day) { return (double)day; }

static void set_up(size_t assets) {
    static vr_asset_model models[MAX_ASSETS];
    n = assets;
    for (size_t i = 0; i < n; i++) {
        models[i] = (vr_asset_model){
            .size = sizeof models[i],
            .parameters = {.p = 1, .q = 1, .mu = MU, .omega = OMEGA, .alpha = {ALPHA}, .beta = {BETA}},
            .first_variance = VR_VARIANCE_NEXT,
            .variance = variances[i] = 1,
        };
        weights[i] = 1.0 / (double)n;
        for (size_t j = 0; j < n; j++) q[i * n + j] = target[i * n + j] = i == j ? 1 : 0.3;
    }
    vr_model_parameters model;
    vr_model_parameters_defaults(&model, sizeof model);
    model.assets = models;
    model.asset_count = n;
    model.target = (vr_matrix){target, n, n, n, 1};
    model.correlation = (vr_correlation_parameters){
        .dynamics = VR_DYNAMICS_DCC, .shock_lags = 1, .memory_lags = 1, .a = {A}, .b = {B}};
    check(vr_engine_create(&model, engine_memory, sizeof engine_memory, workspace, sizeof workspace, &engine, &error));
    check(vr_book_create(engine, weights, n, LEVEL, VR_SIDE_LOWER, book_memory, sizeof book_memory, &book, &error));
    check(vr_shock_sample(VR_DISTRIBUTION_T, 6, 1, returns, DAYS * n, &error));
}

static void verify(void) {
    for (size_t step = 0; step < 10 * DAYS; step++) {
        double plain = plain_step(step % DAYS), ours = engine_step(step % DAYS);
        if (fabs(ours / plain - 1) < 1e-11) continue;
        fprintf(stderr, "engine_latency: VaR %.17g, but plain loops give %.17g\n", ours, plain);
        exit(1);
    }
}

static double now_ns(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)(time.tv_sec % 100000) * 1e9 + (double)time.tv_nsec;
}

static int ascending(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static double quantile(double *values, size_t count, double probability) {
    qsort(values, count, sizeof *values, ascending);
    return values[(size_t)(probability * (double)count)];
}

typedef double (*step_function)(size_t day);

static double batch_ns(step_function step) {
    double start = now_ns();
    for (size_t day = 0; day < DAYS; day++) sink = step(day);
    return (now_ns() - start) / DAYS;
}

// Single calls, each with one reading of the clock in it.
static void print_row(const char *name, step_function step) {
    static double batches[ROUNDS / 4], samples[SAMPLES];
    for (size_t round = 0; round < ROUNDS / 4; round++) batches[round] = batch_ns(step);
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        double start = now_ns();
        sink = step(sample % DAYS);
        samples[sample] = now_ns() - start;
    }
    printf("  %-26s %9.1f %9.1f", name, quantile(batches, ROUNDS / 4, 0), quantile(batches, ROUNDS / 4, 0.5));
    printf(" %9.0f", quantile(samples, SAMPLES, 0.5));
    printf(" %9.0f", quantile(samples, SAMPLES, 0.99));
    printf(" %9.0f\n", quantile(samples, SAMPLES, 0.999));
}

// The two take turns, so that a busy machine slows both alike.
static double median_ratio(void) {
    static double ratios[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        double plain = batch_ns(plain_step);
        ratios[round] = plain / batch_ns(engine_step);
    }
    return quantile(ratios, ROUNDS, 0.5);
}

int main(int argc, char **argv) {
    (void)argv;
    const size_t sizes[] = {30, 100};
    for (size_t index = 0; index < 2; index++) {
        set_up(sizes[index]);
        verify();
        // With any argument, only check that the two agree.
        if (argc > 1) continue;
        printf("%3zu assets, ns a call %16s %9s %9s %9s %9s\n", n, "best", "typical", "p50", "p99", "p99.9");
        print_row("plain loops", plain_step);
        print_row("update + VaR", engine_step);
        print_row("update", engine_update);
        print_row("VaR", engine_var);
        print_row("book refresh", book_refresh);
        print_row("pre-trade check", order_check);
        print_row("largest order", largest_order);
        print_row("the clock alone", nothing);
        printf("  update + VaR is %.2f times as fast as plain loops\n\n", median_ratio());
    }
    if (argc == 1) puts("best, typical: the least and the median mean of 128 calls. p50 to p99.9: single calls, clock included.");
    return 0;
}
