// What the firmware needs from a board. Under QEMU, input and output go through semihosting.
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The program. The board exits with its result.
int firmware_main(void);

// Reads the next `size` bytes of input; false at its end.
bool board_read(void *buffer, size_t size);
// Writes to the output, and to the log.
void board_print(const char *text);
void board_log(const char *text);

// The lowest address of the stack.
extern uint32_t *const board_stack_bottom;
extern uint32_t *const board_stack_top;

#endif
