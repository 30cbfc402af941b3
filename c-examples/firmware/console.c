#include "console.h"

static void print_digits(uint32_t value, int least_digits) {
    char text[11] = {0};
    char *first = text + 10;
    for (; value > 0 || least_digits > 0; value /= 10, least_digits--) *--first = (char)('0' + value % 10);
    board_write(first);
}

void print_count(const char *label, uint32_t value) {
    board_write(label);
    print_digits(value, 1);
}

void print_real(const char *label, float value) {
    board_write(label);
    if (value < 0) board_write("-");
    float size = (value < 0 ? -value : value) + 0.00005f;
    if (!(size < 4e9f)) {
        board_write("inf");
        return;
    }
    print_digits((uint32_t)size, 1);
    board_write(".");
    print_digits((uint32_t)((size - (float)(uint32_t)size) * 10000), 4);
}

// Fowler, Noll and Vo's hash, FNV-1a.
#define EMPTY_HASH 2166136261u
static uint32_t hash = EMPTY_HASH;

void fingerprint_add(const void *bytes, size_t len) {
    for (size_t i = 0; i < len; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * 16777619u;
}

void fingerprint_print(void) {
    print_count("fingerprint=", hash);
    board_write("\n");
    hash = EMPTY_HASH;
}

void check(coordstep_error error) {
    if (!error) return;
    print_count("\nrefused: kind=", coordstep_error_kind(error));
    print_count(" argument=", coordstep_error_argument(error));
    print_count(" needed_bytes=", (uint32_t)coordstep_error_needed_bytes(error));
    require(false, "");
}

void require(bool holds, const char *otherwise) {
    if (holds) return;
    board_write(otherwise);
    board_write("\n");
    board_exit(1);
}
