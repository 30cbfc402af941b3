// Successive box QPs with one Hessian, each warm-started from the last.

#include "control_data.h"
#include "workload.h"

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(0, N, N));
static float q[N], lower[N], upper[N];

static void load(int k) {
    memcpy(q, all_q[k], sizeof q);
    memcpy(lower, all_lower[k], sizeof lower);
    memcpy(upper, all_upper[k], sizeof upper);
}

int main(void) {
    // A first solve builds the factor. This one's optimum is the first unit vector, so no bound is active.
    load(0);
    for (int j = 0; j < N; j++) q[j] = -hessian[0][j];
    coordstep_matrix_f32 matrix;
    uint32_t set_up = MEASURE(coordstep_matrix_column_major_f32(&matrix, &hessian[0][0], N, N));
    set_up += MEASURE(coordstep_problem_qp_semidefinite_f32(&problem, &matrix, q, lower, upper, N));
    const coordstep_method_f32 *method = coordstep_method_compact_qp_f32();
    set_up += MEASURE(coordstep_init_f32(&solver, &problem, method, NULL, workspace, sizeof workspace));
    set_up += MEASURE(coordstep_solve_f32(solver, &report));

    uint32_t solves = 0;
    for (int k = 0; k < PROBLEMS; k++) {
        load(k);
        solves += MEASURE(coordstep_update_f32(solver, &problem, COORDSTEP_CHANGE_VECTORS));
        solves += MEASURE(coordstep_solve_f32(solver, &report));
        print_solution();
    }
    return print_costs(set_up, solves, sizeof workspace);
}
