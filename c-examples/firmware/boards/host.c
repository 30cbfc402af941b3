// A desktop, on which the same program predicts the device's results. Waiting stands in for the timer.

#include "../board.h"

#include <stdio.h>
#include <stdlib.h>

static void (*timer_handler)(void);

void board_write(const char *text) { fputs(text, stdout); }
void board_exit(int status) { exit(status); }

void board_start_timer(uint32_t hertz, void (*handler)(void)) {
    (void)hertz;
    timer_handler = handler;
}

void board_stop_timer(void) { timer_handler = NULL; }
void board_wait_for_interrupt(void) { timer_handler(); }

// Only an emulated core counts instructions.
void board_start_stopwatch(void) {}
uint32_t board_read_stopwatch(void) { return 0; }
