// Restores a model that was fitted on a desktop, and streams returns through it. After each period
// it prints the bits of the equal-weight VaR.
#include "report.h"

#ifndef ASSETS
#define ASSETS 8
#define ENGINE_BYTES 5312
#endif

// The snapshot stays in flash.
__asm__(".section .rodata\n"
        "snapshot: .incbin \"" SNAPSHOT "\"\n"
        "snapshot_end:\n"
        ".text");
extern const char snapshot[], snapshot_end[];

// If this is too small for a snapshot, vr_engine_restore says how much it needs.
static char memory[ENGINE_BYTES];
static const double weights[ASSETS] = {[0 ... ASSETS - 1] = 1.0 / ASSETS};

int firmware_main(void) {
    vr_engine *engine;
    vr_error error;
    size_t length = (uintptr_t)snapshot_end - (uintptr_t)snapshot;
    if (vr_engine_restore(snapshot, length, memory, sizeof memory, &engine, &error)) {
        return log_error(&error);
    }
    double returns[ASSETS];
    while (board_read(returns, sizeof returns)) {
        vr_risk risk;
        if (vr_engine_update(engine, returns, ASSETS, &error) ||
            vr_engine_risk(engine, weights, ASSETS, 0.025, VR_SIDE_LOWER, &risk, &error)) {
            return log_error(&error);
        }
        print_bits(risk.var);
    }
    return 0;
}
