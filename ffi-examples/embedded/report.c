#include "report.h"

#define PAINT 0xC5A3E17Bu

void print_bits(double value) {
    union { double value; uint64_t bits; } number = {value};
    char text[18];
    for (int digit = 0; digit < 16; digit++) {
        text[digit] = "0123456789abcdef"[number.bits >> (60 - 4 * digit) & 15];
    }
    text[16] = '\n';
    text[17] = '\0';
    board_print(text);
}

void log_number(const char *before, size_t number, const char *after) {
    char text[24], *start = &text[23];
    *start = '\0';
    do {
        *--start = (char)('0' + number % 10);
    } while (number /= 10);
    board_log(before);
    board_log(start);
    board_log(after);
}

int log_error(const vr_error *error) {
    board_log(error->message);
    if (error->needed >= 0) log_number("; it needs ", (size_t)error->needed, "");
    board_log("\n");
    return 1;
}

__attribute__((noinline)) size_t stack_paint(void) {
    // The margin spares this function's own frame.
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0), end = frame - 64;
    for (volatile uint32_t *word = board_stack_bottom; (uintptr_t)word < end; word++) *word = PAINT;
    return (uintptr_t)board_stack_top - frame;
}

size_t stack_used(void) {
    const volatile uint32_t *word = board_stack_bottom;
    while (*word == PAINT) word++;
    return (uintptr_t)board_stack_top - (uintptr_t)word;
}
