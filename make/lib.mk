# The C library and its header.

.PHONY: lib header

TARGET := host
HOST_LIB := dist/host/libcoordstep.a
HOST_SHARED_LIB := dist/host/libcoordstep.so
LIB_SOURCES := Cargo.toml Cargo.lock ffi/Cargo.toml ffi/hide-symbols.sh $(shell find src ffi/src -name '*.rs')
PRINT_HEADER := $(CARGO) run --locked --quiet -p coordstep-header

lib: dist/$(TARGET)/libcoordstep.a
ifeq ($(TARGET),host)
lib: $(HOST_SHARED_LIB)
endif

$(HOST_LIB): $(LIB_SOURCES) make/host-archive.sh
	CARGO=$(CARGO) make/host-archive.sh $@ $(BUILD)

# Linked from the archive, which spares a second build. The ABI only grows, so the soname stays.
$(HOST_SHARED_LIB): $(HOST_LIB)
	$(CC) -shared -Wl,-soname,libcoordstep.so.0,--no-undefined,--gc-sections \
		-Wl,--whole-archive $< -Wl,--no-whole-archive -o $@.0
	ln -sf libcoordstep.so.0 $@

header:
	@mkdir -p $(BUILD)
	$(PRINT_HEADER) > $(BUILD)/coordstep.h
	cp $(BUILD)/coordstep.h include/coordstep.h
	python3 tests/c/abi.py --record
