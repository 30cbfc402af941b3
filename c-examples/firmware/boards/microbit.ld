/* The nRF51822, a Cortex-M0. */
MEMORY {
    FLASH : ORIGIN = 0x00000000, LENGTH = DEFINED(flash_bytes) ? flash_bytes : 256K
    RAM : ORIGIN = 0x20000000, LENGTH = 16K
}
SECTIONS { .start : { LONG(stack_top) KEEP(*(.start)) } > FLASH }
INCLUDE sections.ld
