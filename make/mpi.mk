# Dispatch across Open MPI ranks on this machine: `make test-mpi RANKS=4`.

.PHONY: test-mpi

MPICC ?= mpicc
RANKS ?= 4
# Shared memory and the loopback interface only.
MPIRUN ?= mpirun --allow-run-as-root --oversubscribe --host localhost \
	--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo

$(BUILD)/mpi/dispatch: c-examples/mpi/dispatch.c include/coordstep.h $(HOST_LIB)
	@mkdir -p $(@D)
	$(MPICC) -std=c99 -pedantic -O2 $(WARNINGS) -Iinclude $< $(HOST_LIB) -Wl,--gc-sections -lm -o $@

ci:: test-mpi
test-mpi: $(BUILD)/mpi/dispatch
	timeout 120 $(MPIRUN) -n $(RANKS) $<
