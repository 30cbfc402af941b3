// Predictive control of a cart whose force is limited, solved in slices under a timer interrupt.
//
// Each control period measures the state, and warm-starts a box QP on the next HORIZON forces. Every
// tick gives the solver one bounded slice. The period's last tick applies the first force, which is
// within its limits whether or not the solve is over.

#include "console.h"
#include "controller_data.h" // hessian[HORIZON][HORIZON], gain[HORIZON][2] and constants, in flash

enum { TICK_HZ = 200, TICKS_A_PERIOD = 20, BUDGET = 1000, PERIODS = 80 };
static const float LEAST_FORCE = -1, MOST_FORCE = 1;

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(0, HORIZON, HORIZON));
static float linear[HORIZON];
static coordstep_problem_f32 qp;
static coordstep_solver_f32 *solver;

// The cart is simulated. Put a sensor and a motor here.
static float position = 3, velocity = 0;

static void apply(float force) {
    position += PERIOD * (velocity + 0.5f * PERIOD * force);
    velocity += PERIOD * force;
}

// Once the timer runs, only its handler touches the solver. main reads the log when it is complete.
static float forces[PERIODS];
static uint32_t busy_ticks, late_periods;
static volatile uint32_t periods;

static void tick(void) {
    static uint32_t phase;
    static coordstep_report_f32 report = {.size = sizeof report};
    if (periods == PERIODS) return;
    if (phase == 0) {
        for (int k = 0; k < HORIZON; k++) linear[k] = gain[k][0] * position + gain[k][1] * velocity;
        check(coordstep_update_f32(solver, &qp, COORDSTEP_CHANGE_VECTORS));
    }
    if (phase == 0 || report.status == COORDSTEP_STATUS_RUNNING) {
        check(coordstep_run_f32(solver, BUDGET, &report));
        busy_ticks++;
    }
    if (++phase == TICKS_A_PERIOD) {
        late_periods += report.status == COORDSTEP_STATUS_RUNNING;
        apply(report.x[0]);
        forces[periods++] = report.x[0];
        phase = 0;
    }
}

static void set_up(void) {
    coordstep_options_f32 options;
    check(coordstep_options_default_f32(&options, sizeof options));
    options.kernel = coordstep_kernel_portable();

    // This Hessian is a sum of squares, so the search for negative curvature can stay out of flash.
    coordstep_matrix_f32 matrix;
    check(coordstep_matrix_column_major_f32(&matrix, &hessian[0][0], HORIZON, HORIZON));
    check(coordstep_problem_qp_semidefinite_f32(&qp, &matrix, linear, NULL, NULL, 0));
    // As an L2 weight, and not in the Hessian, the forces' cost keeps the gap tight near the set point.
    check(coordstep_penalty_elastic_net_f32(&qp, 0, FORCE_COST, NULL, 0, &LEAST_FORCE, &MOST_FORCE, 1));
    check(coordstep_init_f32(&solver, &qp, coordstep_method_compact_qp_f32(), &options, workspace,
                             sizeof workspace));
}

int main(void) {
    set_up();
    board_start_timer(TICK_HZ, tick);
    while (periods < PERIODS) board_wait_for_interrupt();
    board_stop_timer();

    for (uint32_t period = 0; period < PERIODS; period++) {
        print_count("period=", period);
        print_real(" force=", forces[period]);
        board_write("\n");
    }
    print_real("position=", position);
    print_count(" busy_ticks=", busy_ticks);
    print_count(" late_periods=", late_periods);
    board_write("\n");
    fingerprint_add(forces, sizeof forces);
    fingerprint_print();
    return 0;
}
