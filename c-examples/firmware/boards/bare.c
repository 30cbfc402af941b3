#include "bare.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026 };

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[];
int main(void);

void board_write(const char *text) { semihost(SYS_WRITE0, text); }

void board_exit(int status) {
    const uintptr_t reason[2] = {APPLICATION_EXIT, (uintptr_t)status};
    for (;;) semihost(SYS_EXIT_EXTENDED, reason);
}

void board_wait_for_interrupt(void) { __asm__ volatile("wfi" ::: "memory"); }

void start_program(void) {
    const uint32_t *from = data_image;
    for (uint32_t *to = data_start; to != data_end; to++) *to = *from++;
    for (uint32_t *to = bss_start; to != bss_end; to++) *to = 0;
    board_exit(main());
}

void fault(void) {
    board_write("\nfault\n");
    board_exit(2);
}
