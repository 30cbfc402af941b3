// One cold lasso, after its data's header. The set-up sees other targets than the solve.

#include "workload.h"

static float y[ROWS];

static int run_lasso(const coordstep_method_f32 *method, void *workspace, size_t bytes) {
    coordstep_matrix_f32 matrix;
    uint32_t set_up = MEASURE(coordstep_matrix_column_major_f32(&matrix, &columns[0][0], ROWS, COLUMNS));
    set_up += MEASURE(coordstep_problem_lasso_f32(&problem, &matrix, y, ALPHA, false));
    set_up += MEASURE(coordstep_init_f32(&solver, &problem, method, NULL, workspace, bytes));

    memcpy(y, targets, sizeof y);
    uint32_t solves = MEASURE(coordstep_update_f32(solver, &problem, COORDSTEP_CHANGE_VECTORS));
    solves += MEASURE(coordstep_solve_f32(solver, &report));
    print_solution();
    return print_costs(set_up, solves, bytes);
}
