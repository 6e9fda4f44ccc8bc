// Linux as a board, to compare its bits and its stack with a microcontroller's. The input is stdin.
#include <stdio.h>
#include <ucontext.h>

#include "../board.h"

#define STACK_WORDS (256 * 1024)

static uint32_t stack[STACK_WORDS] __attribute__((aligned(64)));
uint32_t *const board_stack_bottom = stack;
uint32_t *const board_stack_top = stack + STACK_WORDS;
static int status = 1;

bool board_read(void *buffer, size_t size) { return fread(buffer, size, 1, stdin) == 1; }

void board_print(const char *text) { fputs(text, stdout); }

void board_log(const char *text) { fputs(text, stderr); }

static void run(void) { status = firmware_main(); }

int main(void) {
    static ucontext_t caller, firmware;
    if (getcontext(&firmware)) return 1;
    firmware.uc_stack.ss_sp = stack;
    firmware.uc_stack.ss_size = sizeof stack;
    firmware.uc_link = &caller;
    makecontext(&firmware, run, 0);
    return swapcontext(&caller, &firmware) ? 1 : status;
}
