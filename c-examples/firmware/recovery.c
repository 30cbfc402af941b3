// Sparse recovery: finds a vibration's few tones among 128 from 48 irregular samples a frame.

#include "console.h"
#include "recovery_data.h" // basis[TONES][SAMPLES] and adc[FRAMES][SAMPLES], in flash

// Room to factorise this many nonzero tones. More still converge, slowly.
enum { MOST_TONES = 24 };
static const float VOLTS_A_COUNT = 1.0f / 4096, ALPHA = 0.004f, AUDIBLE = 0.05f;

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(SAMPLES, TONES, MOST_TONES));
static float volts[SAMPLES];

int main(void) {
    // The portable kernel is the only one on a microcontroller. Naming it lets a desktop predict the bits.
    coordstep_options_f32 options;
    check(coordstep_options_default_f32(&options, sizeof options));
    options.kernel = coordstep_kernel_portable();

    coordstep_matrix_f32 matrix;
    coordstep_problem_f32 lasso;
    coordstep_solver_f32 *solver;
    check(coordstep_matrix_column_major_f32(&matrix, &basis[0][0], SAMPLES, TONES));
    check(coordstep_problem_lasso_f32(&lasso, &matrix, volts, ALPHA, false));
    check(coordstep_init_f32(&solver, &lasso, coordstep_method_compact_lasso_f32(), &options, workspace,
                             sizeof workspace));

    for (uint32_t frame = 0; frame < FRAMES; frame++) {
        for (int i = 0; i < SAMPLES; i++) volts[i] = VOLTS_A_COUNT * adc[frame][i];

        // The last frame's tones, and their factor, are the start.
        coordstep_report_f32 report = {.size = sizeof report};
        check(coordstep_update_f32(solver, &lasso, COORDSTEP_CHANGE_VECTORS));
        check(coordstep_solve_f32(solver, &report));
        require(report.status == COORDSTEP_STATUS_CONVERGED, "the lasso has not converged");

        for (uint32_t tone = 0; tone < TONES; tone++) {
            if (report.x[tone] > -AUDIBLE && report.x[tone] < AUDIBLE) continue;
            print_count("frame=", frame);
            print_count(" tone=", tone);
            print_real(" amplitude=", report.x[tone]);
            board_write("\n");
        }
        fingerprint_add(report.x, report.x_len * sizeof *report.x);
    }
    fingerprint_print();
    return 0;
}
