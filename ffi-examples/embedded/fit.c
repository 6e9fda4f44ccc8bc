// Fits a DCC(1,1) on GARCH(1,1) margins to 500 days of four assets. It prints the bits of the
// log-likelihood, of a and b, and of the equal-weight VaR and ES.
#include "report.h"

#define DAYS 500
#define ASSETS 4
#define INPUT_COLUMNS 8

static double returns[DAYS][ASSETS];
// Enough for what vr_fit_size gives on a desktop too; vr_fit_create refuses less.
static char memory[13 * 1024], workspace[51 * 1024];
static const double weights[ASSETS] = {0.25, 0.25, 0.25, 0.25};

static bool read_returns(void) {
    for (int day = 0; day < DAYS; day++) {
        double row[INPUT_COLUMNS];
        if (!board_read(row, sizeof row)) return false;
        for (int asset = 0; asset < ASSETS; asset++) returns[day][asset] = row[asset];
    }
    return true;
}

static int print_results(const vr_fit *fit) {
    static vr_fit_info info = {.size = sizeof info};
    static vr_correlation_fit correlation = {.size = sizeof correlation};
    vr_engine *engine;
    vr_risk risk;
    vr_error error;
    if (vr_fit_describe(fit, &info, &error) || vr_fit_correlation(fit, &correlation, &error) ||
        vr_fit_engine(fit, &engine, &error) ||
        vr_engine_risk(engine, weights, ASSETS, 0.025, VR_SIDE_LOWER, &risk, &error)) {
        return log_error(&error);
    }
    print_bits(info.log_likelihood);
    print_bits(correlation.parameters.a[0]);
    print_bits(correlation.parameters.b[0]);
    print_bits(risk.var);
    print_bits(risk.es);
    return info.status > VR_OUTCOME_BOUNDARY;
}

int firmware_main(void) {
    if (!read_returns()) {
        board_log("the input is too short\n");
        return 1;
    }
    // A microcontroller has no other path. On a desktop, this asks for the same bits.
    vr_compute compute;
    vr_compute_defaults(&compute, sizeof compute);
    compute.instructions = VR_INSTRUCTIONS_PORTABLE;

    vr_matrix table = {returns[0], DAYS, ASSETS, ASSETS, 1};
    vr_fit *fit;
    vr_error error;
    if (vr_fit_create(NULL, &table, &compute, memory, sizeof memory, workspace, sizeof workspace,
                      &fit, &error)) {
        return log_error(&error);
    }
    return print_results(fit);
}
