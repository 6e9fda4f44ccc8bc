// Printing and stack measurement without a C library.
#ifndef REPORT_H
#define REPORT_H

#include <volrisk.h>

#include "board.h"

// Prints a line of the 16 hexadecimal digits of a double.
void print_bits(double value);
// Logs `before`, the number and `after`.
void log_number(const char *before, size_t number, const char *after);
// Logs the cause of a refusal, and returns 1.
int log_error(const vr_error *error);

// Fills the stack below the caller with a pattern, and returns the bytes in use above it.
size_t stack_paint(void);
// The distance from the top of the stack to the deepest word that has changed since.
size_t stack_used(void);

#endif
