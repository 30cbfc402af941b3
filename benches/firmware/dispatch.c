// One cold economic dispatch.

#include "dispatch_data.h"
#include "workload.h"

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(0, UNITS, 0));

int main(void) {
    uint32_t set_up =
        MEASURE(coordstep_problem_allocation_f32(&problem, curvature, linear, least, most, UNITS, DEMAND));
    const coordstep_method_f32 *method = coordstep_method_price_search_f32();
    size_t bytes = least_bytes(method, workspace);
    set_up += MEASURE(coordstep_init_f32(&solver, &problem, method, NULL, workspace, bytes));
    uint32_t solves = MEASURE(coordstep_solve_f32(solver, &report));
    print_solution();
    return print_costs(set_up, solves, bytes);
}
