// Checks and fixtures. Every test is compiled twice, with WIDTH as 32 and as 64.

#ifndef SUPPORT_H
#define SUPPORT_H

#include <coordstep.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if WIDTH == 32
typedef float real;
#define C(name) coordstep_##name##_f32
#define MACRO(name) COORDSTEP_##name##_F32
#define BY_WIDTH(narrow, wide) (narrow)
#else
typedef double real;
#define C(name) coordstep_##name##_f64
#define MACRO(name) COORDSTEP_##name##_F64
#define BY_WIDTH(narrow, wide) (wide)
#endif

// The tolerance of the solves, and the error in x that it allows at a curvature of about one.
#define TOLERANCE BY_WIDTH(1e-5f, 1e-12)
#define ACCURACY BY_WIDTH(1e-2, 1e-5)

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define REALS(...) ((const real[]){__VA_ARGS__})
#define SIZED(name) name = {.size = sizeof name}

#define CHECK(condition) check((condition), __FILE__, __LINE__, "%s", #condition)
#define NEAR(value, expected) check_near((value), (expected), ACCURACY, __FILE__, __LINE__)
#define WITHIN(value, expected, allowed) check_near((value), (expected), (allowed), __FILE__, __LINE__)
#define OK(call) check_error((call), 0, 0, __FILE__, __LINE__)
#define REFUSED(call, kind, argument) \
    check_error((call), COORDSTEP_ERROR_##kind, COORDSTEP_ARGUMENT_##argument, __FILE__, __LINE__)
// Solves `problem` by the present method, and checks the status and x.
#define SOLVES(problem, ...) (OK(start(problem)), ENDS(CONVERGED, __VA_ARGS__))
#define ENDS(status, ...) \
    check_end(COORDSTEP_STATUS_##status, REALS(__VA_ARGS__), COUNT(REALS(__VA_ARGS__)), __FILE__, __LINE__)

bool check(bool holds, const char *file, int line, const char *format, ...);
void check_near(double value, double expected, double allowed, const char *file, int line);
// Returns the error's index.
size_t check_error(coordstep_error error, uint32_t kind, uint32_t argument, const char *file, int line);
void check_end(uint32_t status, const real *x, size_t len, const char *file, int line);
// Prints the tally, and returns the exit status.
int finish(void);

typedef struct {
    const char *name;
    const C(method) *(*choose)(void);
    enum { WALKS_COLUMNS, WALKS_ROWS, NEEDS_DENSE_COLUMNS } access;
} named_method;

#define PRIMAL(name) {#name, C(method_##name), WALKS_COLUMNS}
#define DUAL(name) {#name, C(method_##name), WALKS_ROWS}
#define COMPACT(name) {#name, C(method_##name), NEEDS_DENSE_COLUMNS}

// The methods for any smooth problem, for an L2 penalty, for a constraint, and for plain least squares.
extern const named_method primal[6], dual[5], constrained[3], compact[2];

// What `start` and `matrix_of` use, and what `start` and `solve` leave.
extern named_method method;
extern C(options) options;
extern C(solver) *solver;
extern C(report) report;
extern COORDSTEP_WORKSPACE(workspace, 1 << 20);

// Runs `test` for each method, on dense matrices in both orders and on sparse ones, as far as it
// takes them, from fresh options.
void for_each(const named_method *methods, size_t count, void (*test)(void));
#define FOR_EACH(methods, test) for_each(methods, COUNT(methods), test)
// Goes back to the auto method, dense rows and fresh options.
void reset(void);

// A copy of the matrix with these rows, in the present storage. It lasts until the next call.
const C(matrix) *matrix_of(size_t rows, size_t columns, const real *by_rows);
// The stored values of that copy.
extern real matrix_values[4096];

coordstep_error start(const C(problem) *problem);
coordstep_error solve(void);
coordstep_error start_and_solve(const C(problem) *problem);
// From -1 to 1, in a fixed sequence.
real noise(void);

// The design has orthogonal columns, and the targets are three times the first plus the second. So the
// lasso with alpha = 0.5 gives (2.5, 0.5).
extern const real design[8], targets[4];
C(problem) lasso(real alpha);
// A lasso with correlated columns, which takes many epochs.
C(problem) noisy_lasso(void);
enum { NOISY_ROWS = 30, NOISY_COLUMNS = 8 };
extern real noisy_design[NOISY_ROWS * NOISY_COLUMNS], noisy_targets[NOISY_ROWS];

// Half the squared distance from (2, -3), as callbacks, each with mischief or NULL.
typedef struct {
    int calls_left;      // The calls that succeed.
    int32_t code;        // What later calls return,
    real result;         // and write.
    void (*visit)(void); // Called first, if set.
} mischief;
C(function) distance_function(mischief *in_value, mischief *in_gradient);
// |x|_1 as callbacks.
C(prox) absolute_prox(mischief *in_value, mischief *in_prox);

#endif
