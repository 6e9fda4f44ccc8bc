/* The emulated boards have memory to spare, so that an overrun is measured rather than fatal.
   The link defines flash_budget and ram_budget. */
ENTRY(reset)
SECTIONS {
    .text : { KEEP(*(.start)) *(.text .text.*) } > FLASH
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(8); } > FLASH
    .stack (NOLOAD) : { stack_bottom = .; . += 512K; stack_top = .; } > RAM
    .data : { data_start = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss .bss.* .sbss .sbss.*) . = ALIGN(4); bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame*) }
}
data_image = LOADADDR(.data);
flash_used = data_image + SIZEOF(.data) - ORIGIN(FLASH);
ASSERT(flash_used <= flash_budget, "the firmware is over its flash budget")
