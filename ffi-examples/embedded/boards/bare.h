// Between bare.c and the start-up code of each processor.
#ifndef BARE_H
#define BARE_H

#include <stdint.h>

// Asks the debugger or emulator to do something.
uintptr_t semihost(uintptr_t operation, const void *arguments);

// Runs the firmware, once there is a stack.
void board_start(void);
void board_fault(void);

#endif
