# Firmware images, their tests under QEMU, and their benchmark.

.PHONY: test-firmware firmware-archives firmware-images bench-firmware lint-firmware

FW := c-examples/firmware
IMAGES := $(BUILD)/firmware-images
FW_PYTHON = PYTHONPATH=$(FW):benches/firmware $(PYTHON)
FW_EXAMPLES := recovery classifier controller dispatch
FW_WORKLOADS := control calibration recovery dispatch plain
BARE_CORES := m0 m4f m33 rv32

# Each core's Rust target, C compiler, and board.
m0_TRIPLE := thumbv6m-none-eabi
m0_CC := arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb --specs=nano.specs
m0_BOARD := -DCLOCK_HZ=16000000 $(FW)/boards/cortex_m.c -T microbit.ld
m4f_TRIPLE := thumbv7em-none-eabihf
m4f_CC := arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard --specs=nano.specs
m4f_BOARD := -DCLOCK_HZ=25000000 $(FW)/boards/cortex_m.c -T mps2-an386.ld
m33_TRIPLE := thumbv8m.main-none-eabihf
m33_CC := arm-none-eabi-gcc -mcpu=cortex-m33 -mthumb -mfpu=fpv5-sp-d16 -mfloat-abi=hard --specs=nano.specs
m33_BOARD := -DCLOCK_HZ=20000000 $(FW)/boards/cortex_m.c -T mps2-an505.ld
rv32_TRIPLE := riscv32imac-unknown-none-elf
rv32_CC := riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 --specs=picolibc.specs
rv32_BOARD := $(FW)/boards/riscv.c -T virt.ld
$(foreach core,$(BARE_CORES),$(eval $(core)_BOARD += $(FW)/boards/bare.c -L$(FW)/boards -nostartfiles))
aarch64_TRIPLE := aarch64-unknown-linux-gnu
aarch64_CC := aarch64-linux-gnu-gcc -static
aarch64_BOARD := $(FW)/boards/host.c
host_TRIPLE := host
host_CC := $(CC)
host_BOARD := $(FW)/boards/host.c

# Contraction would round the examples' own arithmetic differently on each core.
FW_FLAGS := -std=c99 -O2 -g $(WARNINGS) -Wdouble-promotion -ffp-contract=off -ffunction-sections -fdata-sections \
	-Iinclude -I$(FW) -Ibenches/firmware -Wl,--gc-sections,-z,noexecstack
FW_SHARED := $(wildcard $(FW)/*.h $(FW)/console.c $(FW)/boards/* benches/firmware/*.h) include/coordstep.h \
	make/firmware.mk

# $(call link,CORE,FLAGS) links the rule's first prerequisite with its archives.
define link
	@mkdir -p $(@D)
	@echo "linking $@"
	@$($(1)_CC) $(FW_FLAGS) $(2) $< $(FW)/console.c $($(1)_BOARD) $(filter %.a,$^) -o $@
endef

# $(call cross-cargo,CORE,FOLDER) builds the crate in that folder.
cross-cargo = CARGO=$(CARGO) make/cross-cargo.sh $($(1)_TRIPLE) rustc --locked --profile firmware \
	--manifest-path $(2)/Cargo.toml --target-dir $(BUILD)/cross/$($(1)_TRIPLE)
cross-output = $(BUILD)/cross/$($(1)_TRIPLE)/$($(1)_TRIPLE)/firmware

define core-rules
$(1)_NEEDS := dist/$($(1)_TRIPLE)/libcoordstep.a $(FW_SHARED)

$(addprefix $(IMAGES)/$(1)/,$(FW_EXAMPLES)): $(IMAGES)/$(1)/%: $(FW)/%.c $(IMAGES)/data/examples/ready $$($(1)_NEEDS)
	$$(call link,$(1),-I$(IMAGES)/data/examples)
$(IMAGES)/$(1)/generated/%: benches/firmware/%.c $(IMAGES)/data/generated/ready $$($(1)_NEEDS)
	$$(call link,$(1),-I$(IMAGES)/data/generated)
$(IMAGES)/$(1)/real/%: benches/firmware/%.c $(IMAGES)/data/real/ready $$($(1)_NEEDS)
	$$(call link,$(1),-I$(IMAGES)/data/real)
$(IMAGES)/$(1)/methods-%: tests/firmware/methods.c $$($(1)_NEEDS)
	$$(call link,$(1),-D$$* -Wno-double-promotion)

$(IMAGES)/$(1)/neighbours: tests/firmware/neighbours.c $$($(1)_NEEDS) $(IMAGES)/$(1)/libown.a $(IMAGES)/$(1)/libkernels.a
	$$(call link,$(1),-fno-builtin)
$(IMAGES)/$(1)/libown.a: tests/firmware/own_libc.c
	@mkdir -p $$(@D)
	$($(1)_CC) -std=c99 -O2 $(WARNINGS) -fno-builtin -c $$< -o $$@.o && $(AR) rcs $$@ $$@.o
$(IMAGES)/$(1)/libkernels.a: $(wildcard tests/firmware/kernels/*) dist/$($(1)_TRIPLE)/libcoordstep.a
	$(call cross-cargo,$(1),tests/firmware/kernels)
	install -D $(call cross-output,$(1))/libcoordstep_kernel_tests.a $$@

# GNU ld, because Debian's compiler comes without rust-lld.
$(IMAGES)/$(1)/rust: $(wildcard $(FW)/rust/*.* $(FW)/rust/src/*) dist/$($(1)_TRIPLE)/libcoordstep.a
	$(call cross-cargo,$(1),$(FW)/rust) -- -Clinker=arm-none-eabi-ld
	install -D $(call cross-output,$(1))/coordstep-firmware-example $$@
endef
$(foreach core,$(BARE_CORES) aarch64 host,$(eval $(call core-rules,$(core))))

# All the methods together outgrow this board's flash, so the emulator is given more.
$(IMAGES)/m0/methods-SMALL: FW_FLAGS += -Wl,--defsym=flash_bytes=512K

$(IMAGES)/data/examples/ready: $(FW)/make_data.py
	mkdir -p $(@D) && python3 $< $(@D) && touch $@
$(IMAGES)/data/generated/ready: benches/firmware/workloads.py $(FW)/make_data.py | python-tools
	mkdir -p $(@D) && $(FW_PYTHON) $< $(@D) && touch $@
$(IMAGES)/data/real/ready: benches/firmware/workloads.py $(FW)/make_data.py python-tools
	mkdir -p $(@D) && $(FW_PYTHON) $< $(@D) $(DATA) && touch $@

firmware-archives: $(foreach core,$(BARE_CORES),dist/$($(core)_TRIPLE)/libcoordstep.a)

firmware-images: $(addprefix $(IMAGES)/, \
	$(foreach core,$(BARE_CORES) host,$(addprefix $(core)/,$(FW_EXAMPLES) methods-SMALL)) \
	$(foreach core,m4f rv32 host,$(core)/methods-LARGE $(core)/methods-DOUBLE) aarch64/methods-SMALL aarch64/methods-NATIVE \
	$(foreach core,$(BARE_CORES) aarch64,$(core)/neighbours) m0/rust m4f/rust \
	$(addprefix m4f/generated/,$(FW_WORKLOADS)))

test-firmware: python
	$(MAKE) -j2 firmware-images
	$(FW_PYTHON) -m pytest -q tests/firmware

bench-firmware: $(addprefix $(IMAGES)/m4f/$(if $(DATA),real,generated)/,$(FW_WORKLOADS))
	@$(FW_PYTHON) benches/firmware/bench.py $(DATA)

lint:: lint-firmware
lint-firmware: python-tools
	for crate in $(FW)/rust tests/firmware/kernels; do \
		$(CARGO) fmt --check --manifest-path $$crate/Cargo.toml && \
		$(CARGO) clippy --locked --profile firmware --manifest-path $$crate/Cargo.toml --target-dir $(BUILD) \
			-- -D warnings || exit; \
	done
	$(PYTHON) -m mypy $(FW)/make_data.py $(wildcard benches/firmware/*.py)

ci-cross:: test-firmware
