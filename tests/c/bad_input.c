// Values that are not finite, broken layouts and failing callbacks each get an error that names them.

#include "support.h"

#include <float.h>

static const named_method calling[] = {PRIMAL(auto), PRIMAL(rcd), PRIMAL(apcg), PRIMAL(nonmonotone),
                                       PRIMAL(line_search)};

static const real ones[] = {1, 1, 1, 1};
static C(problem) problem;
static real bad;

static coordstep_error huber(const real *x, const real *y, const real *weights, real delta, real l1,
                             real l2) {
    OK(C(problem_linear)(&problem, matrix_of(4, 2, x), y, weights, C(loss_huber)(), delta, false));
    OK(C(penalty_elastic_net)(&problem, l1, l2, NULL, 0, NULL, NULL, 0));
    return start(&problem);
}

static void linear_inputs(void) {
    REFUSED(huber(REALS(1, 1, 1, bad, -1, 1, -1, -1), targets, ones, 1, 1, 1), NOT_FINITE, MATRIX);
    CHECK(REFUSED(huber(design, REALS(4, 2, bad, -4), ones, 1, 1, 1), NOT_FINITE, TARGETS) == 2);
    CHECK(REFUSED(huber(design, targets, REALS(1, bad, 1, 1), 1, 1, 1), NOT_FINITE, SAMPLE_WEIGHTS) == 1);
    REFUSED(huber(design, targets, ones, bad, 1, 1), NOT_FINITE, LOSS);
    REFUSED(huber(design, targets, ones, 1, bad, 1), NOT_FINITE, PENALTY);
    REFUSED(huber(design, targets, ones, 1, 1, bad), NOT_FINITE, PENALTY);
    OK(huber(design, targets, ones, 1, 1, 1));
    CHECK(REFUSED(C(set_start)(solver, REALS(0, bad), 2, 0), NOT_FINITE, START) == 1);
    REFUSED(C(set_start)(solver, ones, 2, bad), NOT_FINITE, START);
    REFUSED(C(set_limits)(solver, bad, 1), NOT_FINITE, TOLERANCE);
    REFUSED(C(path_at)(solver, &problem, bad), NOT_FINITE, ALPHAS);
    options.tolerance = bad;
    REFUSED(start(&problem), NOT_FINITE, TOLERANCE);
}

static coordstep_error qp(const real *p, const real *q, const real *factors, const real *lower,
                          const real *upper) {
    OK(C(problem_qp)(&problem, matrix_of(2, 2, p), q, NULL, NULL, 0));
    OK(C(penalty_elastic_net)(&problem, 1, 0, factors, 2, lower, upper, 2));
    return start(&problem);
}

// Infinity is a valid factor, and a valid bound on its own side.
static void quadratic_inputs(void) {
    const real *p = REALS(2, 1, 1, 2), above = (real)fabs(bad);
    REFUSED(qp(REALS(2, bad, bad, 2), ones, ones, NULL, NULL), NOT_FINITE, MATRIX);
    REFUSED(qp(REALS(2, 1, 1, bad), ones, ones, NULL, NULL), NOT_FINITE, MATRIX);
    CHECK(REFUSED(qp(p, REALS(1, bad), ones, NULL, NULL), NOT_FINITE, LINEAR_TERM) == 1);
    CHECK(REFUSED(qp(p, ones, REALS(1, -above), NULL, NULL), NOT_FINITE, FACTORS) == 1);
    CHECK(REFUSED(qp(p, ones, ones, REALS(0, above), NULL), NOT_FINITE, LOWER) == 1);
    CHECK(REFUSED(qp(p, ones, ones, NULL, REALS(0, -above)), NOT_FINITE, UPPER) == 1);
}

static void constraint_inputs(void) {
    problem = lasso(1);
    OK(C(constraint)(&problem, REALS(1, bad), 2, 1));
    CHECK(REFUSED(start(&problem), NOT_FINITE, CONSTRAINT) == 1);
    OK(C(constraint)(&problem, NULL, 0, bad));
    REFUSED(start(&problem), NOT_FINITE, CONSTRAINT);
}

// Each callback in turn goes wrong, from its first call or a later one: by its code, or by what it writes.
static void failing_callbacks(void) {
    const real q[] = {-2, 3};
    for (int k = 0; k < 32; k++) {
        int which = k % 4, by_code = k / 4 % 2, both = k / 16;
        mischief plan = {.calls_left = k / 8 % 2, .code = -by_code, .result = by_code ? 0 : bad},
                 *in[4] = {NULL};
        in[which] = &plan;
        const C(function) function = distance_function(in[0], in[1]);
        const C(prox) prox = absolute_prox(in[2], in[3]);
        if (which < 2 || both) OK(C(problem_custom)(&problem, &function));
        else OK(C(problem_qp)(&problem, matrix_of(2, 2, REALS(1, 0, 0, 1)), q, NULL, NULL, 0));
        if (which >= 2 || both) OK(C(penalty_custom)(&problem, &prox));
        else OK(C(penalty_elastic_net)(&problem, 1, 0, NULL, 0, NULL, NULL, 0));
        OK(start(&problem));
        for (int repeat = 0; repeat < 2; repeat++) {
            if (both) REFUSED(solve(), CALLBACK, PROBLEM);
            else if (which < 2) REFUSED(solve(), CALLBACK, FUNCTION);
            else REFUSED(solve(), CALLBACK, PROX);
        }
        // The solver recovers with its callback.
        plan.calls_left = INT32_MAX;
        OK(C(set_start)(solver, REALS(0, 0), 2, 0));
        ENDS(CONVERGED, 1, -2);
    }
}

static void lipschitz_constants(void) {
    C(function) function = distance_function(NULL, NULL);
    const real constants[] = {1, bad};
    method = (named_method)PRIMAL(rcd);
    function.lipschitz = constants;
    OK(C(problem_custom)(&problem, &function));
    CHECK(REFUSED(start(&problem), NOT_FINITE, LIPSCHITZ) == 1);
    function.lipschitz_len = 1;
    OK(C(problem_custom)(&problem, &function));
    CHECK(coordstep_error_argument(start(&problem)) == COORDSTEP_ARGUMENT_LIPSCHITZ);
    function.lipschitz_len = 0;
    OK(C(problem_custom)(&problem, &function));
    REFUSED(start(&problem), NEEDS_LIPSCHITZ, METHOD);
}

// The arrays are on the heap, so that valgrind sees a read beyond them.
static coordstep_error three_by_two(const int32_t *indices, const int32_t *offsets) {
    C(matrix) matrix;
    int32_t *rows = memcpy(malloc(16), indices, 16), *starts = memcpy(malloc(12), offsets, 12);
    coordstep_error error = C(matrix_csc_i32)(&matrix, ones, rows, starts, 4, 3, 2);
    free(rows);
    free(starts);
    return error;
}

#define I32(...) ((const int32_t[]){__VA_ARGS__})

static void layouts(void) {
    C(matrix) matrix;
    OK(three_by_two(I32(0, 1, 0, 2), I32(0, 2, 4)));
    CHECK(REFUSED(three_by_two(I32(0, 1, 2, 0), I32(0, 2, 4)), UNSORTED_INDICES, MATRIX) == 1);
    CHECK(REFUSED(three_by_two(I32(1, 1, 0, 2), I32(0, 2, 4)), UNSORTED_INDICES, MATRIX) == 0);
    CHECK(REFUSED(three_by_two(I32(0, 1, 0, 3), I32(0, 2, 4)), INDEX_OUT_OF_RANGE, MATRIX) == 1);
    CHECK(REFUSED(three_by_two(I32(-1, 1, 0, 2), I32(0, 2, 4)), INDEX_OUT_OF_RANGE, MATRIX) == 0);
    REFUSED(three_by_two(I32(0, 1, 0, 2), I32(0, 5, 4)), BAD_OFFSETS, MATRIX);
    REFUSED(three_by_two(I32(0, 1, 0, 2), I32(0, -1, 4)), BAD_OFFSETS, MATRIX);
    REFUSED(three_by_two(I32(0, 1, 0, 2), I32(0, 2, 3)), BAD_OFFSETS, MATRIX);
    // An index whose low 32 bits are in range.
    REFUSED(C(matrix_csc_i64)(&matrix, ones, (const int64_t[]){INT64_C(1) << 32}, (const int64_t[]){0, 1}, 1,
                              1, 1),
            INDEX_OUT_OF_RANGE, MATRIX);

    const size_t beyond = (size_t)COORDSTEP_MAX_DIMENSION + 1, root = (size_t)1 << (4 * sizeof(size_t));
    REFUSED(C(matrix_row_major)(&matrix, ones, 0, 2), EMPTY, MATRIX);
    REFUSED(C(matrix_row_major)(&matrix, ones, root, root), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_column_major)(&matrix, ones, beyond, 1), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_strided)(&matrix, ones, 3, 2, SIZE_MAX / 2 + 1, 1), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_strided)(&matrix, ones, 2, 2, (size_t)-1, 1), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_diagonal)(&matrix, ones, SIZE_MAX / sizeof(real) + 2), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_csc_i32)(&matrix, ones, I32(0), I32(0, 1), 1, 1, SIZE_MAX), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_csr_i32)(&matrix, ones, I32(0), I32(0, 1), 1, 1, beyond), TOO_LARGE, MATRIX);
    REFUSED(C(matrix_csr_i32)(&matrix, ones, I32(0), I32(0, 1), SIZE_MAX, 1, 1), TOO_LARGE, MATRIX);
}

static void lengths_and_ranges(void) {
    problem = lasso(1);
    OK(start(&problem));
    REFUSED(C(set_start)(solver, ones, 3, 0), WRONG_LENGTH, START);
    REFUSED(C(path_at)(solver, &problem, -1), OUT_OF_RANGE, ALPHAS);
    REFUSED(C(update)(solver, &problem, 0), OUT_OF_RANGE, CHANGE);
    REFUSED(C(update)(solver, &problem, 256 + COORDSTEP_CHANGE_VECTORS), OUT_OF_RANGE, CHANGE);
    REFUSED(C(blocks_uniform)(&problem, 0), OUT_OF_RANGE, BLOCKS);
    REFUSED(C(penalty_elastic_net)(&problem, 1, 0, NULL, 0, ones, NULL, 0), EMPTY, LOWER);
    OK(C(blocks_uniform)(&problem, 2));
    REFUSED(C(update)(solver, &problem, COORDSTEP_CHANGE_MATRIX), SHAPE_CHANGED, PROBLEM);
    OK(C(blocks_from_offsets)(&problem, (const size_t[]){0, 3}, 2));
    REFUSED(start(&problem), BAD_OFFSETS, BLOCKS);

    problem = lasso(1);
    OK(C(penalty_elastic_net)(&problem, 1, 0, ones, 3, NULL, NULL, 0));
    REFUSED(start(&problem), WRONG_LENGTH, FACTORS);
    problem = lasso(1);
    OK(C(constraint_with_edges)(&problem, NULL, 0, 1, (const uint32_t[]){0, 1, 1, 2}, 2));
    CHECK(REFUSED(start(&problem), INDEX_OUT_OF_RANGE, EDGES) == 1);
    OK(C(constraint_with_edges)(&problem, NULL, 0, 1, NULL, 0));
    REFUSED(start(&problem), DISCONNECTED, EDGES);
    options.restart = 2;
    REFUSED(start(&problem), OUT_OF_RANGE, OPTIONS);
}

// The tolerance times the objective overflows here, and so does the gap.
static void an_infinite_gap_meets_no_tolerance(void) {
    const real largest = BY_WIDTH(FLT_MAX, DBL_MAX);
    OK(C(problem_allocation)(&problem, REALS(0), &largest, NULL, NULL, 1, 0.5f));
    options.tolerance = largest / 1000;
    options.max_epochs = 39;
    OK(start(&problem));
    OK(C(solve)(solver, &report));
    CHECK(report.x[0] == 0.5f && report.objective == largest / 2);
    CHECK(report.status != COORDSTEP_STATUS_CONVERGED || isfinite(report.gap));
}

int main(void) {
    const real not_finite[] = {NAN, INFINITY, -INFINITY};
    for (size_t k = 0; k < COUNT(not_finite); k++) {
        bad = not_finite[k];
        FOR_EACH(primal, linear_inputs);
        FOR_EACH(dual, linear_inputs);
        FOR_EACH(primal, quadratic_inputs);
        FOR_EACH(constrained, constraint_inputs);
        FOR_EACH(calling, failing_callbacks);
        lipschitz_constants();
    }
    FOR_EACH(constrained, an_infinite_gap_meets_no_tolerance);
    reset();
    layouts();
    lengths_and_ranges();
    return finish();
}
