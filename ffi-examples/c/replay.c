// `replay SNAPSHOT RETURNS` restores an engine and streams returns through it: little-endian
// doubles, a row for each period. After each row it prints the bits of the equal-weight 2.5% VaR.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <volrisk.h>

#define MAX_ASSETS 100

static char snapshot[1 << 20], memory[1 << 20];
static double returns[MAX_ASSETS], weights[MAX_ASSETS];

static int fail(const char *message) {
    fprintf(stderr, "replay: %s\n", message);
    return 1;
}

int main(int argc, char **argv) {
    if (argc != 3) return fail("usage: replay SNAPSHOT RETURNS");
    FILE *saved = fopen(argv[1], "rb"), *feed = fopen(argv[2], "rb");
    if (!saved || !feed) return fail("cannot open a file");
    size_t length = fread(snapshot, 1, sizeof snapshot, saved);

    vr_snapshot_info info = {.size = sizeof info};
    vr_engine *engine;
    vr_error error;
    if (vr_snapshot_describe(snapshot, length, &info, &error) ||
        vr_engine_restore(snapshot, length, memory, sizeof memory, &engine, &error)) {
        return fail(error.message);
    }
    if (info.assets > MAX_ASSETS) return fail("too many assets");
    for (size_t asset = 0; asset < info.assets; asset++) weights[asset] = 1.0 / (double)info.assets;

    while (fread(returns, sizeof(double), info.assets, feed) == info.assets) {
        vr_risk risk;
        if (vr_engine_update(engine, returns, info.assets, &error) ||
            vr_engine_risk(engine, weights, info.assets, 0.025, VR_SIDE_LOWER, &risk, &error)) {
            return fail(error.message);
        }
        uint64_t bits;
        memcpy(&bits, &risk.var, sizeof bits);
        printf("%016" PRIx64 "\n", bits);
    }
    return fclose(saved) || fclose(feed);
}
