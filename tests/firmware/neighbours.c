// Links the library beside a firmware's own memcpy and sinf, and beside a second Rust library.
//
// That library is the tests of the kernels, so this also runs them on each core.

#include "console.h"

#include <math.h>
#include <string.h>

void test_kernels(void);
extern volatile uint32_t own_copies;

static float solve(void) {
    static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(2, 1, 1));
    static const float x[] = {1, -1}, y[] = {3, -3};
    coordstep_matrix_f32 matrix;
    coordstep_problem_f32 lasso;
    coordstep_solver_f32 *solver;
    coordstep_report_f32 report = {.size = sizeof report};
    check(coordstep_matrix_column_major_f32(&matrix, x, 2, 1));
    check(coordstep_problem_lasso_f32(&lasso, &matrix, y, 0.5f, false));
    check(coordstep_init_f32(&solver, &lasso, coordstep_method_compact_lasso_f32(), NULL, workspace,
                             sizeof workspace));
    check(coordstep_solve_f32(solver, &report));
    return report.x[0];
}

int main(void) {
    char word[4] = "";
    uint32_t before = own_copies;
    memcpy(word, "own", sizeof word);
    print_count("copies=", own_copies - before);
    print_real(" sine=", sinf(0));
    print_real(" x=", solve());
    test_kernels();
    board_write(" kernel=");
    board_write(coordstep_kernel_name(coordstep_kernel_detect()));
    board_write("\n");
    return 0;
}
