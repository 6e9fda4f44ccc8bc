// Start-up for an RV32IMAC core, such as QEMU's virt.
#include "bare.h"

__asm__(".section .start, \"ax\"\n"
        ".option push\n"
        ".option arch, +zicsr\n"
        ".global reset\n"
        "reset: la sp, stack_top\n"
        "       la t0, 1f\n"
        "       csrw mtvec, t0\n"
        "       j board_start\n"
        ".balign 4\n"
        "1:     j board_fault\n"
        // The emulator knows a request by these three uncompressed instructions, within one page.
        ".balign 16\n"
        ".option norvc\n"
        ".global semihost\n"
        "semihost: slli x0, x0, 0x1f\n"
        "       ebreak\n"
        "       srai x0, x0, 7\n"
        "       ret\n"
        ".option pop\n"
        ".text");
