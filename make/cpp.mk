# The tests of the C++ layer. They need the packages of cpp.apt.

.PHONY: test-cpp

CPP_BUILD := $(BUILD)/cpp
CPP_NEEDS := $(wildcard include/*.h* include/coordstep/*.hpp) tests/cpp/check.hpp $(C_LIBRARY)
CPP_COMPILE = $(CXX) -std=c++17 -pedantic -fno-exceptions -fno-rtti $(WARNINGS) -Wconversion -Wshadow \
	-Wold-style-cast -Iinclude $(CPP_FLAGS)
CPP_LINK = $(C_LIBRARY) -Wl,--gc-sections
EIGEN = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags eigen3))
CPP_TESTS := $(foreach real,float double,$(addprefix $(CPP_BUILD)/$(real)/,problems solvers eigen))

$(CPP_BUILD)/%/eigen: CPP_FLAGS = $(EIGEN)
$(CPP_BUILD)/%/solvers: CPP_FLAGS = -fsanitize=address,undefined -fno-sanitize-recover=all

.SECONDEXPANSION:
$(CPP_TESTS): tests/cpp/$$(@F).cpp $(CPP_NEEDS)
	@mkdir -p $(@D)
	$(CPP_COMPILE) -DREAL=$(notdir $(@D)) $< $(CPP_LINK) -o $@

$(CPP_BUILD)/portfolio: c-examples/portfolio.cpp $(CPP_NEEDS)
	@mkdir -p $(@D)
	$(CPP_COMPILE) -O2 $< $(CPP_LINK) -o $@

# The manual's examples, in their order.
$(CPP_BUILD)/manual-%: README.md docs/cpp.md $(CPP_NEEDS)
	@mkdir -p $(@D)
	awk '/^```/ { on = /cpp/ && ++seen == $*; next } on' README.md docs/cpp.md > $@.cpp
	$(CPP_COMPILE) $@.cpp $(CPP_LINK) -o $@

ci:: test-cpp
# Clarabel gave the figures of portfolio.txt.
test-cpp: $(CPP_TESTS) $(CPP_BUILD)/portfolio $(CPP_BUILD)/manual-1 $(CPP_BUILD)/manual-2
	@set -e; for test in $(CPP_TESTS); do echo $$test; $$test; done
	$(CPP_BUILD)/portfolio | diff tests/cpp/portfolio.txt -
	$(CPP_BUILD)/manual-1 | grep -x 'converged: 2.5 0.5'
	$(CPP_BUILD)/manual-2 | grep -x 'converged: 2.5 0.5'
	tests/cpp/headers.sh $(CPP_COMPILE) $(EIGEN) -DREAL=float
