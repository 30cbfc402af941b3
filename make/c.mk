# The C examples and the tests of the C interface.

.PHONY: demo

C_BUILD := $(BUILD)/c
C_COMPILE = $(CC) -std=c99 -pedantic -O2 -g $(WARNINGS) -Iinclude
C_LIBRARY := dist/host/libcoordstep.a

$(C_BUILD)/examples/%: c-examples/%.c $(wildcard c-examples/*.h) include/coordstep.h $(C_LIBRARY)
	@mkdir -p $(@D)
	$(C_COMPILE) $< $(C_LIBRARY) -Wl,--gc-sections -lm -o $@

demo: $(C_BUILD)/examples/demo
	@$<
