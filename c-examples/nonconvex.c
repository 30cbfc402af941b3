// Minimises a nonconvex function of the program's own, through callbacks: fits a damped oscillation
// amplitude * exp(-decay t) * cos(frequency t) to a recorded signal, with no parameter below zero.

#include <coordstep.h>
#include <math.h>
#include <stdio.h>

enum { SAMPLES = 60, PARAMETERS = 3 };

typedef struct {
    double time[SAMPLES], signal[SAMPLES];
} recording;

static double oscillation(const double *x, double t) { return x[0] * exp(-x[1] * t) * cos(x[2] * t); }

static int32_t squared_error(void *user, const double *x, double *value) {
    const recording *data = user;
    *value = 0;
    for (int i = 0; i < SAMPLES; i++) *value += pow(oscillation(x, data->time[i]) - data->signal[i], 2) / 2;
    return 0; // Anything else would end the solve with an error.
}

static int32_t gradient(void *user, const double *x, size_t block, size_t start, size_t len, double *out) {
    const recording *data = user;
    (void)block;
    for (size_t k = 0; k < len; k++) out[k] = 0;
    for (int i = 0; i < SAMPLES; i++) {
        double t = data->time[i], envelope = exp(-x[1] * t), fit = oscillation(x, t);
        double slopes[PARAMETERS] = {envelope * cos(x[2] * t), -t * fit,
                                     -t * x[0] * envelope * sin(x[2] * t)};
        for (size_t k = 0; k < len; k++) out[k] += (fit - data->signal[i]) * slopes[start + k];
    }
    return 0;
}

int main(void) {
    static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_MIN_F64(0, PARAMETERS));
    const double truth[PARAMETERS] = {2, 0.5, 3}, guess[PARAMETERS] = {1, 1, 2.5}, zero = 0;
    recording data;
    for (int i = 0; i < SAMPLES; i++) {
        data.time[i] = 0.1 * i;
        data.signal[i] = oscillation(truth, data.time[i]);
    }

    const coordstep_function_f64 function = {.size = sizeof function,
                                             .dimension = PARAMETERS,
                                             .value = squared_error,
                                             .gradient = gradient,
                                             .user = &data};
    coordstep_problem_f64 fit;
    coordstep_solver_f64 *solver;
    coordstep_report_f64 report = {.size = sizeof report};
    coordstep_error error;
    // The nonmonotone search needs no Lipschitz constants. Which stationary point it finds depends on the start.
    if ((error = coordstep_problem_custom_f64(&fit, &function)) ||
        (error = coordstep_penalty_elastic_net_f64(&fit, 0, 0, NULL, 0, &zero, NULL, 1)) ||
        (error = coordstep_init_f64(&solver, &fit, coordstep_method_nonmonotone_f64(), NULL, workspace,
                                    sizeof workspace)) ||
        (error = coordstep_set_start_f64(solver, guess, PARAMETERS, 0)) ||
        (error = coordstep_solve_f64(solver, &report))) {
        char message[COORDSTEP_MESSAGE_BYTES];
        fprintf(stderr, "%s\n", coordstep_error_message(error, message, sizeof message));
        return 1;
    }
    printf("%s: amplitude %.4f, decay %.4f, frequency %.4f\n", coordstep_status_name(report.status),
           report.x[0], report.x[1], report.x[2]);
    return report.status != COORDSTEP_STATUS_STATIONARY;
}
