// Output without printf, which would bring in a heap and double arithmetic.

#ifndef CONSOLE_H
#define CONSOLE_H

#include "board.h"
#include "coordstep.h"

// Each prints its label, and the value after it.
void print_count(const char *label, uint32_t value);
void print_real(const char *label, float value);

// Adds bytes to a hash, by which runs on different cores are compared bit for bit.
void fingerprint_add(const void *bytes, size_t len);
// Prints the hash, ends the line, and starts a new hash.
void fingerprint_print(void);

// Stops the program if a call was refused. It prints codes, since the messages would take flash.
void check(coordstep_error error);
void require(bool holds, const char *otherwise);

#endif
