/* Arm's MPS2 with a Cortex-M33, which starts in the secure state. */
MEMORY {
    FLASH : ORIGIN = 0x10000000, LENGTH = 4M
    RAM : ORIGIN = 0x38000000, LENGTH = 2M
}
SECTIONS { .start : { LONG(stack_top) KEEP(*(.start)) } > FLASH }
INCLUDE sections.ld
