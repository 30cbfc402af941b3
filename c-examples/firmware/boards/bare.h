// What the bare-metal boards share.

#include "../board.h"

// Asks the debugger or emulator for a service.
void semihost(uintptr_t operation, const void *argument);

// Sets up static memory and runs main.
__attribute__((noreturn)) void start_program(void);
__attribute__((noreturn)) void fault(void);
