# The project's commands. Each suite adds its own part to `test`, `lint`, `ci` or `ci-cross` from make/.

.DEFAULT_GOAL := demo
.DELETE_ON_ERROR:
.PHONY: test lint ci ci-cross clean

CARGO ?= cargo
# The folder of real data for benchmarks. Without it they run on generated problems.
DATA ?=
BUILD := target
WARNINGS := -Wall -Wextra -Werror

test::
	$(CARGO) test --locked --workspace

lint::
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS=-Dwarnings $(CARGO) doc --locked --no-deps -p coordstep

# The suites that need more than cargo, make, a C compiler and Python.
ci::
	$(CARGO) package --locked --allow-dirty -p coordstep

# The suites that need `make setup-cross` too.
ci-cross::

clean:
	rm -rf $(BUILD) dist

include $(sort $(wildcard make/*.mk))
