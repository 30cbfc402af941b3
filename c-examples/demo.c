// Fits the lasso |y - Xw - b|^2/(2n) + 0.1 |w|_1 to the diabetes data, in a static buffer.

#include <coordstep.h>
#include <stdio.h>

#include "diabetes.h"

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_RECOMMENDED_F64(DIABETES_ROWS, DIABETES_COLUMNS));

int main(void) {
    coordstep_matrix_f64 x;
    coordstep_problem_f64 lasso;
    coordstep_solver_f64 *solver;
    coordstep_report_f64 report = {.size = sizeof report};
    coordstep_error error;

    if ((error = coordstep_matrix_column_major_f64(&x, diabetes_x, DIABETES_ROWS, DIABETES_COLUMNS)) ||
        (error = coordstep_problem_lasso_f64(&lasso, &x, diabetes_y, 0.1, true)) ||
        (error = coordstep_init_f64(&solver, &lasso, coordstep_method_auto_f64(), NULL, workspace,
                                    sizeof workspace)) ||
        (error = coordstep_solve_f64(solver, &report))) {
        char message[COORDSTEP_MESSAGE_BYTES];
        fprintf(stderr, "%s\n", coordstep_error_message(error, message, sizeof message));
        return 1;
    }

    printf("coordstep %s: lasso on the diabetes data, %d x %d, alpha = 0.1\n\n", coordstep_version(),
           DIABETES_ROWS, DIABETES_COLUMNS);
    for (size_t j = 0; j < report.x_len; j++) printf("%-10s %10.3f\n", diabetes_names[j], report.x[j]);
    printf("intercept  %10.3f\n\n", report.intercept);
    printf("status     %s\n", coordstep_status_name(report.status));
    printf("objective  %.5f\n", report.objective);
    printf("gap        %.1e\n", report.gap);
    printf("workspace  %zu bytes\n", sizeof workspace);
    printf("kernel     %s\n", coordstep_kernel_name(report.kernel));
    return report.status != COORDSTEP_STATUS_CONVERGED;
}
