// A firmware's own routines, with marks by which to know them. They are linked from an archive after the
// library's, where a weak definition in the library would win without a word.

#include <stddef.h>
#include <stdint.h>

volatile uint32_t own_copies;

void *memcpy(void *to, const void *from, size_t len) {
    own_copies++;
    for (size_t i = 0; i < len; i++) ((volatile char *)to)[i] = ((const char *)from)[i];
    return to;
}

float sinf(float angle) { return angle + 42; }
