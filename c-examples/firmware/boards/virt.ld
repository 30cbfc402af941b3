/* QEMU's RISC-V machine. It has only RAM, of which the first part stands in for flash. */
MEMORY {
    FLASH : ORIGIN = 0x80000000, LENGTH = 4M
    RAM : ORIGIN = 0x80400000, LENGTH = 4M
}
SECTIONS { .start : { KEEP(*(.start)) } > FLASH }
INCLUDE sections.ld
