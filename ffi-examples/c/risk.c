// Fits factor-dcc to a CSV file of prices, and prints tomorrow's VaR and ES of an
// equal-weight portfolio. All memory is static.
//
//     cc risk.c $(pkg-config --cflags --libs volrisk) -o risk && ./risk ../../data/ecb_rates.csv
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <volrisk.h>

#define MAX_DAYS 10000
#define MAX_ASSETS 16

static double prices[MAX_DAYS][MAX_ASSETS], returns[MAX_DAYS][MAX_ASSETS], weights[MAX_ASSETS];
// vr_fit_size gives the exact sizes; vr_fit_create refuses memory that is too small.
static char memory[256 << 10], workspace[16 << 20];

// Reads a header, then a date and a price for each asset on every line. No rows if it cannot.
static vr_matrix read_prices(FILE *file) {
    vr_matrix table = {prices[0], 0, 0, MAX_ASSETS, 1}, none = table;
    char line[1024];
    if (!fgets(line, sizeof line, file)) return none;
    for (char *comma = line; (comma = strchr(comma, ',')); comma++) table.columns++;
    for (; fgets(line, sizeof line, file); table.rows++) {
        if (table.rows == MAX_DAYS || table.columns > MAX_ASSETS) return none;
        char *field = line;
        for (size_t asset = 0; asset < table.columns; asset++) {
            if (!(field = strchr(field, ','))) return none;
            prices[table.rows][asset] = strtod(field + 1, &field);
        }
    }
    return table;
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!file) return fputs("usage: risk PRICES.csv\n", stderr), 2;
    vr_matrix table = read_prices(file);
    fclose(file);
    if (table.rows == 0) return fputs("risk: the file is malformed or too large\n", stderr), 1;

    size_t days = table.rows - 1, assets = table.columns;
    vr_matrix_mut output = {returns[0], days, assets, MAX_ASSETS, 1};
    vr_matrix sample = {returns[0], days, assets, MAX_ASSETS, 1};
    for (size_t asset = 0; asset < assets; asset++) weights[asset] = 1.0 / (double)assets;

    vr_model_spec spec;
    vr_fit *fit;
    vr_engine *engine;
    vr_fit_info info = {.size = sizeof info};
    vr_risk risk;
    vr_error error;
    if (vr_prices_log_returns(&table, 100, &output, &error) ||
        vr_preset_spec("factor-dcc", &spec, sizeof spec, &error) ||
        vr_fit_create(&spec, &sample, NULL, memory, sizeof memory, workspace, sizeof workspace, &fit, &error) ||
        vr_fit_describe(fit, &info, &error) || vr_fit_engine(fit, &engine, &error) ||
        vr_engine_risk(engine, weights, assets, 0.025, VR_SIDE_LOWER, &risk, &error)) {
        fprintf(stderr, "risk: %s (asset %lld, row %lld)\n", error.message, (long long)error.asset,
                (long long)error.row);
        return 1;
    }
    printf("%zu assets, %zu days: %s\n", assets, days, vr_outcome_name(info.status));
    printf("VaR %.4f%%, ES %.4f%% at the 2.5%% level\n", risk.var, risk.es);
    return 0;
}
