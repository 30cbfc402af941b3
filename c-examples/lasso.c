#include <coordstep.h>
#include <stdio.h>

static const float x[] = {1, 1, 1, -1, -1, 1, -1, -1}, y[] = {4, 2, -2, -4};
static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_MIN_F32(4, 2));

int main(void) {
    coordstep_matrix_f32 matrix;
    coordstep_problem_f32 lasso; // |y - Xw|^2/(2n) + 0.5 |w|_1, without an intercept
    coordstep_solver_f32 *solver;
    coordstep_report_f32 report = {.size = sizeof report};
    coordstep_error error;
    if ((error = coordstep_matrix_row_major_f32(&matrix, x, 4, 2)) ||
        (error = coordstep_problem_lasso_f32(&lasso, &matrix, y, 0.5f, false)) ||
        (error = coordstep_init_f32(&solver, &lasso, coordstep_method_auto_f32(), NULL, workspace, sizeof workspace)) ||
        (error = coordstep_solve_f32(solver, &report))) {
        char message[COORDSTEP_MESSAGE_BYTES];
        puts(coordstep_error_message(error, message, sizeof message));
        return 1;
    }
    printf("%s: %g %g\n", coordstep_status_name(report.status), report.x[0], report.x[1]); // converged: 2.5 0.5
}
