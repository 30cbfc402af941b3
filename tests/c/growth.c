// Structs of other versions. The old ones are declared here as an older header would have, with fewer fields.

#include "support.h"

typedef struct {
    uint32_t size, max_epochs;
    const void *private_reader;
    uint64_t seed;
    real tolerance;
    const coordstep_kernel *kernel;
} old_options;

typedef struct {
    uint32_t size, status, certificate, epochs;
    uint64_t work;
    real objective, gap;
} old_report;

int main(void) {
    reset();
    C(problem) problem = noisy_lasso();
    // On the heap, so that valgrind sees any access to the fields that they lack. Junk follows the options.
    struct {
        old_options old;
        unsigned char junk[sizeof(C(options))];
    } *guarded = memset(malloc(sizeof *guarded), 0xA5, sizeof *guarded);
    old_options *old = malloc(sizeof *old);
    old_report *brief = malloc(sizeof *brief);
    brief->size = sizeof *brief;

    OK(C(options_default)((void *)guarded, sizeof guarded->old));
    CHECK(guarded->old.size == sizeof *old && guarded->old.max_epochs == 1000000 && guarded->junk[0] == 0xA5);
    guarded->old.seed = options.seed = 7;
    guarded->old.tolerance = options.tolerance;
    guarded->old.kernel = options.kernel = coordstep_kernel_portable();
    *old = guarded->old;

    // The fields that they have count, and the rest take their defaults.
    method = (named_method)PRIMAL(nonmonotone);
    OK(start_and_solve(&problem));
    const void *const versions[] = {old, guarded};
    for (size_t k = 0; k < COUNT(versions); k++) {
        OK(C(init)(&solver, &problem, method.choose(), versions[k], workspace, sizeof workspace));
        OK(C(solve)(solver, (void *)brief));
        CHECK(brief->size == sizeof *brief && brief->status == COORDSTEP_STATUS_CONVERGED);
        CHECK(brief->work == report.work && brief->objective == report.objective && brief->gap == report.gap);
    }
    *(old_report *)guarded = *brief;
    memset((old_report *)guarded + 1, 0xA5, 1);
    OK(C(get_report)(solver, (void *)guarded));
    CHECK(((unsigned char *)guarded)[sizeof *brief] == 0xA5);
    REFUSED(C(options_with_guarantee)((void *)old, 8, 0.1, 0.1, 1, 1), STRUCT_SIZE, OPTIONS);

    // A newer struct may hold settings that this library would ignore, and no struct ends within a field.
    REFUSED(C(options_default)((void *)guarded, sizeof options + 8), STRUCT_SIZE, OPTIONS);
    options.size += 8;
    REFUSED(start(&problem), STRUCT_SIZE, OPTIONS);
    options.size = sizeof *old - 2;
    REFUSED(start(&problem), STRUCT_SIZE, OPTIONS);

    free(guarded);
    free(old);
    free(brief);
    return finish();
}
