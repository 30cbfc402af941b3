// What the workloads share. All use the default options, so each answer is certified to 1e-4.

#include "measure.h"

#include <string.h>

static coordstep_problem_f32 problem;
static coordstep_solver_f32 *solver;
static coordstep_report_f32 report = {.size = sizeof report};

// The least workspace, as a refusal states it.
static inline size_t least_bytes(const coordstep_method_f32 *method, void *workspace) {
    return coordstep_error_needed_bytes(coordstep_init_f32(&solver, &problem, method, NULL, workspace, 8));
}

// Prints the solution's bits, for the host to judge in f64.
static void print_solution(void) {
    require(report.status == COORDSTEP_STATUS_CONVERGED, "a solve has not converged");
    for (size_t j = 0; j < report.x_len; j++) {
        uint32_t bits;
        memcpy(&bits, &report.x[j], sizeof bits);
        print_count(j == 0 ? "x=" : ",", bits);
    }
    board_write("\n");
}

static int print_costs(uint32_t set_up, uint32_t solves, size_t workspace_bytes) {
    print_count("set_up=", set_up);
    print_count(" solves=", solves);
    print_count(" workspace=", (uint32_t)workspace_bytes);
    print_count(" stack=", peak_stack);
    board_write("\n");
    return 0;
}
