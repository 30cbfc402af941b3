/* A board's script defines FLASH, RAM and the section .start, and then includes this. */

ENTRY(reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS {
    /* A section of its own, so that `size -A` shows what the solver costs. */
    .coordstep : { *libcoordstep.a:*(.text .text.* .rodata .rodata.* .srodata .srodata.*) } > FLASH
    .text : { *(.text .text.* .rodata .rodata.* .srodata .srodata.*) . = ALIGN(8); } > FLASH
    .data : ALIGN(8) { data_start = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss .bss.* .sbss .sbss.* COMMON) . = ALIGN(4); bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame) }
}

ASSERT(stack_top - bss_end >= 3K, "too little RAM is left for the stack")
