# The archives for microcontrollers: `make lib TARGET=<triple>`.

.PHONY: setup-cross

setup-cross:
	@make/setup-cross.sh

.SECONDEXPANSION:
.PRECIOUS: dist/%/libcoordstep.a
dist/%/libcoordstep.a: $$(LIB_SOURCES) make/cross-archive.sh make/cross-cargo.sh
	CARGO=$(CARGO) make/cross-archive.sh $* $@ $(BUILD)/cross/$*
