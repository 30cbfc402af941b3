/* Arm's MPS2 with a Cortex-M4F. */
MEMORY {
    FLASH : ORIGIN = 0x00000000, LENGTH = 4M
    RAM : ORIGIN = 0x20000000, LENGTH = 4M
}
SECTIONS { .start : { LONG(stack_top) KEEP(*(.start)) } > FLASH }
INCLUDE sections.ld
