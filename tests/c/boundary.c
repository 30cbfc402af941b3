// Misuse that only C allows: bad pointers, overlaps, calls in the wrong order, moved workspaces and re-entry.

#include "support.h"

// Through void *, since the point is to pass what the compiler would refuse.
static void *disguised(const void *pointer, size_t bytes_on) {
    return (void *)((uintptr_t)pointer + bytes_on);
}

#define OTHER_WIDTH(name) BY_WIDTH(coordstep_##name##_f64, coordstep_##name##_f32)

static C(problem) problem;

static void null_pointers(void) {
    const C(matrix) *x = matrix_of(4, 2, design);
    const C(method) *rcd = C(method_rcd)();
    C(matrix) matrix;
    C(function) function = distance_function(NULL, NULL);
    C(prox) prox = absolute_prox(NULL, NULL);
    real out[4];
    problem = lasso(0.5);
    OK(start(&problem));

    REFUSED(C(matrix_row_major)(NULL, design, 4, 2), NULL_POINTER, MATRIX);
    REFUSED(C(matrix_row_major)(&matrix, NULL, 4, 2), NULL_POINTER, MATRIX);
    REFUSED(C(matrix_csc_u16)(&matrix, design, NULL, (const uint16_t[]){0, 1}, 1, 1, 1), NULL_POINTER,
            MATRIX);
    REFUSED(C(matrix_csc_u16)(&matrix, design, (const uint16_t[]){0}, NULL, 1, 1, 1), NULL_POINTER, MATRIX);
    REFUSED(C(problem_lasso)(NULL, x, targets, 1, false), NULL_POINTER, PROBLEM);
    REFUSED(C(problem_lasso)(&problem, NULL, targets, 1, false), NULL_POINTER, MATRIX);
    REFUSED(C(problem_lasso)(&problem, x, NULL, 1, false), NULL_POINTER, TARGETS);
    REFUSED(C(problem_linear)(&problem, x, targets, NULL, NULL, 0, false), NULL_POINTER, LOSS);
    REFUSED(C(problem_qp)(&problem, x, NULL, NULL, NULL, 0), NULL_POINTER, LINEAR_TERM);
    REFUSED(C(problem_custom)(&problem, NULL), NULL_POINTER, FUNCTION);
    function.lipschitz = NULL;
    REFUSED(C(problem_custom)(&problem, &function), NULL_POINTER, LIPSCHITZ);
    function.gradient = NULL;
    REFUSED(C(problem_custom)(&problem, &function), NULL_POINTER, FUNCTION);
    prox.prox = NULL;
    REFUSED(C(penalty_custom)(&problem, &prox), NULL_POINTER, PROX);
    REFUSED(C(penalty_l0)(NULL, 1, NULL, 0, false), NULL_POINTER, PROBLEM);
    REFUSED(C(penalty_l0)(&problem, 1, NULL, 2, false), NULL_POINTER, FACTORS);
    REFUSED(C(blocks_from_offsets)(&problem, NULL, 2), NULL_POINTER, BLOCKS);
    REFUSED(C(constraint)(&problem, NULL, 2, 1), NULL_POINTER, CONSTRAINT);
    REFUSED(C(constraint_with_edges)(&problem, NULL, 0, 1, NULL, 1), NULL_POINTER, EDGES);
    REFUSED(C(options_default)(NULL, sizeof options), NULL_POINTER, OPTIONS);
    REFUSED(C(init)(NULL, &problem, rcd, NULL, workspace, sizeof workspace), NULL_POINTER, SOLVER);
    REFUSED(C(init)(&solver, NULL, rcd, NULL, workspace, sizeof workspace), NULL_POINTER, PROBLEM);
    REFUSED(C(init)(&solver, &problem, NULL, NULL, workspace, sizeof workspace), NULL_POINTER, METHOD);
    REFUSED(C(init)(&solver, &problem, rcd, NULL, NULL, sizeof workspace), NULL_POINTER, WORKSPACE);
    REFUSED(C(run)(NULL, 1, &report), NULL_POINTER, SOLVER);
    REFUSED(C(solve)(solver, NULL), NULL_POINTER, OUTPUT);
    REFUSED(C(set_start)(solver, NULL, 2, 0), NULL_POINTER, START);
    REFUSED(C(update)(solver, NULL, COORDSTEP_CHANGE_VECTORS), NULL_POINTER, PROBLEM);
    REFUSED(C(alpha_max)(&problem, NULL, workspace, sizeof workspace, NULL), NULL_POINTER, OUTPUT);
    REFUSED(C(predict)(x, NULL, 2, 0, out, 4), NULL_POINTER, WEIGHTS);
    REFUSED(C(predict)(x, targets, 2, 0, NULL, 4), NULL_POINTER, OUTPUT);
    REFUSED(C(pair_step)(NULL, NULL, out), NULL_POINTER, MESSAGE);

    // None of that changed the solver or the problem.
    ENDS(CONVERGED, 2.5, 0.5);
    SOLVES(&problem, 2.5, 0.5);
}

static void misaligned_pointers(void) {
    C(matrix) matrix;
    problem = lasso(0.5);
    OK(start(&problem));
    REFUSED(C(matrix_row_major)(&matrix, disguised(design, 1), 2, 2), MISALIGNED, MATRIX);
    REFUSED(C(matrix_row_major)(disguised(&problem, 2), design, 2, 2), MISALIGNED, MATRIX);
    REFUSED(C(problem_lasso)(&problem, matrix_of(2, 2, design), disguised(targets, 2), 1, false), MISALIGNED,
            TARGETS);
    REFUSED(start(disguised(&problem, 1)), MISALIGNED, PROBLEM);
    for (size_t offset = 1; offset < 8; offset++)
        REFUSED(C(init)(&solver, &problem, method.choose(), NULL, disguised(workspace, offset), 65536),
                MISALIGNED, WORKSPACE);
    REFUSED(C(init)(&solver, &problem, method.choose(), NULL, workspace, SIZE_MAX), TOO_LARGE, WORKSPACE);
    REFUSED(C(solve)(disguised(solver, 1), &report), MISALIGNED, SOLVER);
    REFUSED(C(solve)(solver, disguised(&report, 1)), MISALIGNED, OUTPUT);
}

static void overlaps(void) {
    static struct {
        real y[4];
        C(problem) problem;
        C(options) options;
        C(solver) *solver;
        C(report) report;
    } inside = {.y = {4, 2, -2, -4}, .report = {.size = sizeof inside.report}};
    const C(method) *rcd = C(method_rcd)();
    real *within = disguised(workspace, sizeof workspace - 1024), both[4] = {0};
    size_t size;

    problem = inside.problem = lasso(0.5);
    inside.options = options;
    REFUSED(C(init)(&solver, &inside.problem, rcd, NULL, &inside, sizeof inside), OVERLAP, WORKSPACE);
    REFUSED(C(init)(&solver, &problem, rcd, &inside.options, &inside, sizeof inside), OVERLAP, WORKSPACE);
    REFUSED(C(init)(&inside.solver, &problem, rcd, NULL, &inside, sizeof inside), OVERLAP, SOLVER);
    REFUSED(C(workspace_size)(&problem, rcd, NULL, &size, &size), OVERLAP, OUTPUT);
    REFUSED(C(problem_lasso)(disguised(&inside, 0), matrix_of(4, 2, design), inside.y, 1, false), OVERLAP,
            PROBLEM);
    REFUSED(C(matrix_diagonal)(disguised(&inside, 0), inside.y, 4), OVERLAP, MATRIX);
    REFUSED(C(constraint)(&problem, disguised(&problem, 16), 2, 1), OVERLAP, PROBLEM);
    REFUSED(C(predict)(matrix_of(4, 2, design), both, 2, 0, both, 4), OVERLAP, OUTPUT);
    REFUSED(C(predict)(matrix_of(4, 2, design), both, 2, 0, matrix_values + 7, 4), OVERLAP, OUTPUT);

    SOLVES(&problem, 2.5, 0.5);
    REFUSED(C(solve)(solver, memcpy(within, &inside.report, sizeof inside.report)), OVERLAP, OUTPUT);
    REFUSED(C(set_start)(solver, report.x, 2, 0), OVERLAP, START);
    REFUSED(C(alpha_max)(&problem, NULL, workspace, sizeof workspace, within), OVERLAP, OUTPUT);

    // Each array that a problem can borrow, in turn.
    enum { ARRAYS = 11 };
    for (int k = 0; k <= ARRAYS; k++) {
        static const uint16_t rows[] = {0}, offsets[] = {0, 1};
        const void *at[ARRAYS] = {design, rows,   offsets, design, design, design,
                                  design, design, design,  design, design};
        C(matrix) matrix;
        if (k < ARRAYS) at[k] = memcpy(within, at[k], 2 + 2 * (k == 2));
        OK(C(matrix_csc_u16)(&matrix, at[0], at[1], at[2], 1, 1, 1));
        OK(C(problem_linear)(&problem, &matrix, at[3], at[4], C(loss_squared)(), 0, false));
        OK(C(penalty_elastic_net)(&problem, 1, 0, at[5], 1, at[6], at[7], 1));
        OK(C(blocks_from_offsets)(&problem, at[8], 1));
        OK(C(constraint_with_edges)(&problem, at[9], 1, 0, at[10], 1));
        if (k == ARRAYS) {
            REFUSED(C(update)(solver, &problem, COORDSTEP_CHANGE_MATRIX), BAD_OFFSETS, BLOCKS);
        } else {
            REFUSED(start(&problem), OVERLAP, WORKSPACE);
            REFUSED(C(update)(solver, &problem, COORDSTEP_CHANGE_MATRIX), OVERLAP, PROBLEM);
        }
    }
    ENDS(CONVERGED, 2.5, 0.5);
}

static void refuses_solver(C(solver) *which, uint32_t kind) {
    const coordstep_error errors[] = {
        C(run)(which, 1, &report),      C(solve)(which, &report),
        C(get_report)(which, &report),  C(set_start)(which, targets, 2, 0),
        C(set_limits)(which, 1, 1),     C(update)(which, &problem, COORDSTEP_CHANGE_VECTORS),
        C(path_at)(which, &problem, 1),
    };
    for (size_t k = 0; k < COUNT(errors); k++)
        CHECK(coordstep_error_kind(errors[k]) == kind &&
              coordstep_error_argument(errors[k]) == COORDSTEP_ARGUMENT_SOLVER);
}

static void things_that_were_never_initialised(void) {
    static COORDSTEP_WORKSPACE(elsewhere, sizeof workspace);
    real alpha;
    for (int byte = 0; byte < 256; byte += 85) {
        void *junk = memset(elsewhere, byte, 1024);
        problem = lasso(0.5);
        refuses_solver(junk, COORDSTEP_ERROR_NOT_INITIALISED);
        REFUSED(start(junk), NOT_INITIALISED, PROBLEM);
        REFUSED(C(penalty_l0)(junk, 1, NULL, 0, false), NOT_INITIALISED, PROBLEM);
        REFUSED(C(problem_lasso)(&problem, junk, targets, 1, false), NOT_INITIALISED, MATRIX);
        REFUSED(C(init)(&solver, &problem, junk, NULL, workspace, 65536), NOT_INITIALISED, METHOD);
        REFUSED(C(init)(&solver, &problem, method.choose(), junk, workspace, 65536), STRUCT_SIZE, OPTIONS);
        REFUSED(C(problem_custom)(&problem, junk), STRUCT_SIZE, FUNCTION);
        REFUSED(C(penalty_custom)(&problem, junk), STRUCT_SIZE, PROX);
        REFUSED(C(pair_step)(junk, junk, &alpha), STRUCT_SIZE, MESSAGE);
        OK(start(&problem));
        REFUSED(C(solve)(solver, junk), STRUCT_SIZE, OUTPUT);
    }
    const C(options) SIZED(blank);
    REFUSED(C(init)(&solver, &problem, method.choose(), &blank, workspace, 65536), NOT_INITIALISED, OPTIONS);

    refuses_solver(memcpy(elsewhere, workspace, sizeof workspace), COORDSTEP_ERROR_NOT_INITIALISED);
    ENDS(CONVERGED, 2.5, 0.5);
    // A workspace that is put to another use holds no solver afterwards, even if that use fails.
    OK(C(alpha_max)(&problem, NULL, workspace, sizeof workspace, &alpha));
    refuses_solver(solver, COORDSTEP_ERROR_NOT_INITIALISED);
    OK(start(&problem));
    problem = lasso(-1);
    REFUSED(start(&problem), OUT_OF_RANGE, PENALTY);
    refuses_solver(solver, COORDSTEP_ERROR_NOT_INITIALISED);
}

static void wrong_widths_and_types(void) {
    const C(matrix) *matrix = matrix_of(4, 2, design);
    problem = lasso(0.5);
    OK(start(&problem));
    REFUSED(OTHER_WIDTH(set_limits)(disguised(solver, 0), 1, 1), NOT_INITIALISED, SOLVER);
    REFUSED(OTHER_WIDTH(blocks_uniform)(disguised(&problem, 0), 1), NOT_INITIALISED, PROBLEM);
    REFUSED(OTHER_WIDTH(matrix_transposed)(disguised(&problem, 0), disguised(matrix, 0)), NOT_INITIALISED,
            MATRIX);
    REFUSED(C(workspace_size)(&problem, disguised(OTHER_WIDTH(method_rcd)(), 0), NULL, NULL, NULL),
            NOT_INITIALISED, METHOD);
    REFUSED(C(problem_linear)(&problem, matrix, targets, NULL, disguised(OTHER_WIDTH(loss_squared)(), 0), 0,
                              false),
            NOT_INITIALISED, LOSS);
    REFUSED(start(disguised(matrix, 0)), NOT_INITIALISED, PROBLEM);
    options.sampling = disguised(OTHER_WIDTH(sampling_cyclic)(), 0);
    REFUSED(start(&problem), NOT_INITIALISED, SAMPLING);
    options.sampling = NULL;
    options.kernel = disguised(C(method_rcd)(), 0);
    REFUSED(start(&problem), NOT_INITIALISED, KERNEL);
}

static int visits;

static void call_back_in(void) {
    refuses_solver(solver, COORDSTEP_ERROR_BUSY);
    visits++;
}

static void re_entry(void) {
    mischief plan = {.calls_left = INT32_MAX};
    const C(function) function = distance_function(&plan, &plan);
    const C(prox) prox = absolute_prox(&plan, &plan);
    OK(C(problem_custom)(&problem, &function));
    OK(C(penalty_custom)(&problem, &prox));
    OK(start(&problem));
    plan.visit = call_back_in;
    OK(C(set_start)(solver, targets, 2, 0));
    OK(C(update)(solver, &problem, COORDSTEP_CHANGE_VECTORS));
    ENDS(CONVERGED, 1, -2);
    CHECK(visits > 0);
}

static void messages(void) {
    char text[COORDSTEP_MESSAGE_BYTES];
    OK(C(problem_lasso)(&problem, matrix_of(4, 2, design), REALS(1, 2, NAN, 4), 1, false));
    coordstep_error error = start(&problem);
    CHECK(!strcmp(coordstep_error_message(error, text, sizeof text),
                  "targets holds NaN or infinity (index 2)"));
    CHECK((uint8_t)error != 0 && coordstep_error_needed_bytes(error) == 0);
    CHECK(!strcmp(coordstep_error_message(error, text, 5), "targ") && text[5] == 't');
    CHECK(!*coordstep_error_message(error, text, 0) && *text == 't' &&
          !*coordstep_error_message(error, NULL, 9));
    CHECK(!strcmp(coordstep_error_message(0, text, sizeof text), "no error"));
    CHECK(!strcmp(coordstep_error_message(coordstep_error_new(0, 256), text, sizeof text), "unknown error"));
    CHECK(REFUSED(coordstep_error_new(COORDSTEP_ERROR_EMPTY, COORDSTEP_ARGUMENT_EDGES), EMPTY, EDGES) ==
          SIZE_MAX);
    size_t longest = 0;
    for (uint64_t codes = 0; codes < 1 << 14; codes++) {
        size_t len = strlen(coordstep_error_message(codes | UINT64_MAX << 16, text, sizeof text));
        longest = len > longest ? len : longest;
    }
    CHECK(longest + 1 < sizeof text);
    CHECK(!strcmp(coordstep_status_name(COORDSTEP_STATUS_EPOCH_LIMIT), "epoch_limit"));
    CHECK(!strcmp(coordstep_status_name(99), "unknown") && !strcmp(coordstep_kernel_name(NULL), "unknown"));
    CHECK(!strcmp(coordstep_version(), COORDSTEP_VERSION));
}

// Its number does not fit an int, and must not come back as another.
static void an_error_cut_to_an_int(void) {
    static const real zeros[100000];
    C(matrix) tall;
    C(problem) large;
    char text[COORDSTEP_MESSAGE_BYTES];
    for (size_t rows = 5000; rows <= COUNT(zeros); rows += 5000) {
        OK(C(matrix_column_major)(&tall, zeros, rows, 1));
        OK(C(problem_lasso)(&large, &tall, zeros, 1, false));
        const coordstep_error error = C(init)(&solver, &large, C(method_auto)(), NULL, workspace, 64);
        CHECK(coordstep_error_needed_bytes(error) > rows * sizeof(real));
        CHECK(!strcmp(coordstep_error_message((int)error, text, sizeof text), "workspace is too small"));
        CHECK(coordstep_error_needed_bytes((unsigned)error) == 0);
    }
}

int main(void) {
    an_error_cut_to_an_int();
    void (*const tests[])(void) = {null_pointers,
                                   misaligned_pointers,
                                   overlaps,
                                   things_that_were_never_initialised,
                                   wrong_widths_and_types,
                                   re_entry,
                                   messages};
    for (size_t k = 0; k < COUNT(tests); k++) reset(), tests[k]();
    return finish();
}
