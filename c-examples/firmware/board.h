// What the examples need of a board. boards/ has it for QEMU's machines and for the host.

#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void board_write(const char *text);
__attribute__((noreturn)) void board_exit(int status);

// Calls `handler` from an interrupt, `hertz` times a second.
void board_start_timer(uint32_t hertz, void (*handler)(void));
void board_stop_timer(void);
void board_wait_for_interrupt(void);

// A stopwatch in nanoseconds, for up to half a second. It shares its hardware with the timer. Under
// QEMU's `-icount shift=0` an instruction takes one nanosecond.
void board_start_stopwatch(void);
uint32_t board_read_stopwatch(void);

#endif
