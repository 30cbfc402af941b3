# `make install PREFIX=folder`, with DESTDIR, LIBDIR and TARGET if need be.

.PHONY: install test-install

PREFIX ?= /usr/local
# Relative to the prefix.
LIBDIR := lib

# The shell leaves the ~ of PREFIX=~/folder alone.
install: lib
	make/install.sh dist/$(TARGET) "$(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))" "$(LIBDIR)"

ci-cross:: test-install
test-install:
	MAKE="$(MAKE)" tests/install/run.sh $(abspath $(BUILD))
