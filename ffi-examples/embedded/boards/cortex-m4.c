// Start-up for a Cortex-M4F, such as QEMU's mps2-an386.
#include "bare.h"

extern uint32_t stack_top[];

uintptr_t semihost(uintptr_t operation, const void *arguments) {
    register uintptr_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

void reset(void) {
    // The hard-float ABI passes doubles in the FPU's registers, so it must be on.
    *(volatile uint32_t *)0xE000ED88 |= 0xFu << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    board_start();
}

__attribute__((section(".start"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, board_fault, board_fault}};
