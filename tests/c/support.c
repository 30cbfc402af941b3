#include "support.h"

#include <stdarg.h>

const named_method primal[] = {PRIMAL(auto), PRIMAL(working_set), PRIMAL(rcd),
                               PRIMAL(apcg), PRIMAL(nonmonotone), PRIMAL(line_search)};
const named_method dual[] = {DUAL(auto), DUAL(dual_working_set), DUAL(sdca), DUAL(spdc), DUAL(dual_apcg)};
const named_method constrained[] = {PRIMAL(auto), PRIMAL(greedy_pairs), PRIMAL(random_pairs)};
const named_method compact[] = {COMPACT(compact_lasso), COMPACT(compact_rcd)};

named_method method;
C(options) options;
C(solver) *solver;
C(report) SIZED(report);
COORDSTEP_WORKSPACE(workspace, 1 << 20);
real matrix_values[4096];
const real design[8] = {1, 1, 1, -1, -1, 1, -1, -1}, targets[4] = {4, 2, -2, -4};
real noisy_design[NOISY_ROWS * NOISY_COLUMNS], noisy_targets[NOISY_ROWS];

static enum { BY_ROWS, BY_COLUMNS, SPARSE, STORAGES } storage;
static int passed, failed;

bool check(bool holds, const char *file, int line, const char *format, ...) {
    static const char *const storages[] = {"by rows", "by columns", "sparse"};
    passed += holds;
    failed += !holds;
    if (!holds) {
        va_list values;
        va_start(values, format);
        printf("%s:%d: f%d, %s, %s: ", file, line, WIDTH, method.name, storages[storage]);
        vprintf(format, values);
        printf("\n");
        fflush(stdout);
        va_end(values);
    }
    return holds;
}

void check_near(double value, double expected, double allowed, const char *file, int line) {
    check(fabs(value - expected) <= allowed, file, line, "%.12g is not %.12g", value, expected);
}

size_t check_error(coordstep_error error, uint32_t kind, uint32_t argument, const char *file, int line) {
    char message[COORDSTEP_MESSAGE_BYTES];
    bool expected = coordstep_error_kind(error) == kind && coordstep_error_argument(error) == argument;
    check(expected && !error == !kind, file, line, "%s",
          coordstep_error_message(error, message, sizeof message));
    return coordstep_error_index(error);
}

void check_end(uint32_t status, const real *x, size_t len, const char *file, int line) {
    coordstep_error error = solve();
    check_error(error, 0, 0, file, line);
    if (error || !check(report.x_len == len, file, line, "%zu values", report.x_len)) return;
    check(report.status == status, file, line, "%s", coordstep_status_name(report.status));
    check(isfinite(report.objective) && isfinite(report.gap), file, line, "the certificate is not finite");
    for (size_t j = 0; j < len; j++) check_near(report.x[j], x[j], ACCURACY, file, line);
}

int finish(void) {
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 || passed == 0;
}

void reset(void) {
    method = (named_method)PRIMAL(auto);
    storage = BY_ROWS;
    OK(C(options_default)(&options, sizeof options));
    options.tolerance = TOLERANCE;
}

void for_each(const named_method *methods, size_t count, void (*test)(void)) {
    for (size_t k = 0; k < count * STORAGES; k++) {
        reset();
        method = methods[k / STORAGES];
        storage = k % STORAGES;
        if (method.access != NEEDS_DENSE_COLUMNS || storage == BY_COLUMNS) test();
    }
    reset();
}

const C(matrix) *matrix_of(size_t rows, size_t columns, const real *by_rows) {
    static C(matrix) matrix;
    static int32_t indices[COUNT(matrix_values)], offsets[COUNT(matrix_values) + 1];
    bool rows_first = storage == SPARSE ? method.access == WALKS_ROWS : storage == BY_ROWS;
    size_t lines = rows_first ? rows : columns, length = rows_first ? columns : rows;
    int32_t stored = 0;
    for (size_t line = 0; line < lines; line++) {
        for (size_t k = 0; k < length; k++) {
            real value = by_rows[rows_first ? line * columns + k : k * columns + line];
            if (storage == SPARSE && value == 0) continue;
            indices[stored] = (int32_t)k;
            matrix_values[stored++] = value;
        }
        offsets[line + 1] = stored;
    }
    if (storage == SPARSE)
        OK((rows_first ? C(matrix_csr_i32) : C(matrix_csc_i32))(&matrix, matrix_values, indices, offsets,
                                                                (size_t)stored, rows, columns));
    else
        OK((rows_first ? C(matrix_row_major) : C(matrix_column_major))(&matrix, matrix_values, rows,
                                                                       columns));
    return &matrix;
}

coordstep_error start(const C(problem) *problem) {
    return C(init)(&solver, problem, method.choose(), &options, workspace, sizeof workspace);
}

coordstep_error solve(void) { return C(solve)(solver, &report); }

coordstep_error start_and_solve(const C(problem) *problem) {
    coordstep_error error = start(problem);
    return error ? error : solve();
}

real noise(void) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (real)(state >> 8) / 8388608 - 1;
}

C(problem) lasso(real alpha) {
    C(problem) problem;
    OK(C(problem_lasso)(&problem, matrix_of(4, 2, design), targets, alpha, false));
    return problem;
}

C(problem) noisy_lasso(void) {
    C(problem) problem;
    for (size_t i = 0; i < NOISY_ROWS; i++) {
        real shared = noise(), *row = noisy_design + i * NOISY_COLUMNS;
        for (size_t j = 0; j < NOISY_COLUMNS; j++) row[j] = shared + noise();
        noisy_targets[i] = 2 * row[0] - row[3] + noise();
    }
    OK(C(problem_lasso)(&problem, matrix_of(NOISY_ROWS, NOISY_COLUMNS, noisy_design), noisy_targets, 0.03125,
                        false));
    return problem;
}

static int32_t misbehave(mischief *plan, real *result) {
    if (!plan) return 0;
    if (plan->visit) plan->visit();
    if (plan->calls_left-- > 0) return 0;
    *result = plan->result;
    return plan->code;
}

static const real centre[] = {2, -3};

static int32_t distance_value(void *user, const real *x, real *value) {
    *value = ((x[0] - centre[0]) * (x[0] - centre[0]) + (x[1] - centre[1]) * (x[1] - centre[1])) / 2;
    return misbehave(((mischief **)user)[0], value);
}

static int32_t distance_gradient(void *user, const real *x, size_t block, size_t first, size_t len,
                                 real *out) {
    if (block * len != first) return 1;
    for (size_t k = 0; k < len; k++) out[k] = x[first + k] - centre[first + k];
    return misbehave(((mischief **)user)[1], out);
}

C(function) distance_function(mischief *in_value, mischief *in_gradient) {
    static const real lipschitz[] = {1, 1};
    static mischief *plans[2];
    plans[0] = in_value;
    plans[1] = in_gradient;
    return (C(function)){.size = sizeof(C(function)),
                         .is_convex = 1,
                         .dimension = 2,
                         .value = distance_value,
                         .gradient = distance_gradient,
                         .user = plans,
                         .lipschitz = lipschitz,
                         .lipschitz_len = 2};
}

static int32_t absolute_value(void *user, const real *x, size_t block, size_t first, size_t len,
                              real *value) {
    if (block * len != first) return 1;
    *value = 0;
    for (size_t k = 0; k < len; k++) *value += x[k] < 0 ? -x[k] : x[k];
    return misbehave(((mischief **)user)[0], value);
}

static int32_t absolute_step(void *user, real *v, size_t block, size_t first, size_t len, real step) {
    if (block * len != first) return 1;
    for (size_t k = 0; k < len; k++) v[k] = v[k] > step ? v[k] - step : v[k] < -step ? v[k] + step : 0;
    return misbehave(((mischief **)user)[1], v);
}

C(prox) absolute_prox(mischief *in_value, mischief *in_prox) {
    static mischief *plans[2];
    plans[0] = in_value;
    plans[1] = in_prox;
    return (C(prox)){.size = sizeof(C(prox)),
                     .is_convex = 1,
                     .value = absolute_value,
                     .prox = absolute_step,
                     .user = plans};
}
