// A board with no OS and no C library, hence no heap. Its input is the file that the command line
// names. When the firmware ends, it logs the memory used, and fails if that is over the budget.
#include "bare.h"

#include "../report.h"

enum { SYS_OPEN = 1, SYS_WRITE = 5, SYS_READ = 6, SYS_GET_CMDLINE = 0x15, SYS_EXIT = 0x20 };
enum { MODE_READ = 1, MODE_WRITE = 4, MODE_APPEND = 8, APPLICATION_EXIT = 0x20026 };

// From sections.ld.
extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_bottom[], stack_top[];
extern char flash_used[], ram_budget[];

uint32_t *const board_stack_bottom = stack_bottom;
uint32_t *const board_stack_top = stack_top;
static uintptr_t input, output, messages;

static uintptr_t call(uintptr_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    uintptr_t arguments[] = {first, second, third};
    return semihost(operation, arguments);
}

static size_t length(const char *text) {
    size_t count = 0;
    while (text[count]) count++;
    return count;
}

__attribute__((noinline)) static void open_files(void) {
    char path[512];
    if (call(SYS_GET_CMDLINE, (uintptr_t)path, sizeof path, 0)) path[0] = '\0';
    input = call(SYS_OPEN, (uintptr_t)path, MODE_READ, length(path));
    output = call(SYS_OPEN, (uintptr_t) ":tt", MODE_WRITE, 3);
    messages = call(SYS_OPEN, (uintptr_t) ":tt", MODE_APPEND, 3);
}

bool board_read(void *buffer, size_t size) { return !call(SYS_READ, input, (uintptr_t)buffer, size); }

void board_print(const char *text) { call(SYS_WRITE, output, (uintptr_t)text, length(text)); }

void board_log(const char *text) { call(SYS_WRITE, messages, (uintptr_t)text, length(text)); }

static bool within_budget(void) {
    size_t stack = stack_used(), variables = (uintptr_t)bss_end - (uintptr_t)data_start;
    log_number("flash ", (uintptr_t)flash_used, " bytes; ");
    log_number("RAM ", variables + stack, "");
    log_number(" of ", (uintptr_t)ram_budget, " bytes: ");
    log_number("", variables, " static, ");
    log_number("", stack, " stack\n");
    return variables + stack <= (uintptr_t)ram_budget;
}

void board_start(void) {
    const uint32_t *image = data_image;
    for (uint32_t *word = data_start; word < bss_end; word++) *word = word < data_end ? *image++ : 0;
    open_files();
    stack_paint();
    int status = firmware_main();
    call(SYS_EXIT, APPLICATION_EXIT, within_budget() ? (uintptr_t)status : 1, 0);
}

void board_fault(void) {
    board_log("processor fault\n");
    call(SYS_EXIT, APPLICATION_EXIT, 1, 0);
}
