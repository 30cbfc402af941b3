// The Google problem: ranks five pages by steps on random pairs. Only pages that share a link exchange rank,
// and each pair is drawn with the probability that makes the proved rate best.

#include <coordstep.h>
#include <stdio.h>

enum { PAGES = 5, ENTRIES = 13, EDGES = 7 };

// A - I by columns. Page j spreads its rank evenly over its links: 0 to 1 and 2, 1 to 2, 2 to 0 and 3,
// 3 to 4, and 4 to 0 and 2.
static const double values[ENTRIES] = {-1, 0.5, 0.5, -1, 1, 0.5, -1, 0.5, -1, 1, 0.5, 0.5, -1};
static const uint16_t rows[ENTRIES] = {0, 1, 2, 1, 2, 0, 2, 3, 3, 4, 0, 2, 4};
static const uint16_t offsets[PAGES + 1] = {0, 3, 5, 8, 10, 13};
static const uint32_t edges[2 * EDGES] = {0, 1, 0, 2, 1, 2, 2, 3, 3, 4, 4, 0, 4, 2};
static const double zeros[PAGES];

// The search for probabilities ends before the solver starts, so they share the larger of their workspaces.
static union {
    COORDSTEP_WORKSPACE(search, COORDSTEP_GRAPH_WORKSPACE_F64(PAGES, EDGES));
    COORDSTEP_WORKSPACE(solver, COORDSTEP_WORKSPACE_MIN_F64(PAGES, PAGES) + EDGES * (sizeof(double) + 4));
} workspace;

int main(void) {
    coordstep_matrix_f64 links;
    coordstep_problem_f64 google;
    coordstep_options_f64 options;
    coordstep_solver_f64 *solver;
    coordstep_pair_rate_f64 rate = {.size = sizeof rate};
    coordstep_report_f64 report = {.size = sizeof report};
    coordstep_error error;
    double probabilities[EDGES];

    coordstep_options_default_f64(&options, sizeof options);
    options.sampling = coordstep_sampling_probabilities_f64();
    options.probabilities = probabilities;
    options.probabilities_len = EDGES;

    if ((error = coordstep_matrix_csc_u16_f64(&links, values, rows, offsets, ENTRIES, PAGES, PAGES)) ||
        (error = coordstep_problem_google_f64(&google, &links, zeros)) ||
        (error = coordstep_constraint_with_edges_f64(&google, NULL, 0, 1, edges, EDGES)) ||
        (error = coordstep_best_probabilities_f64(&google, 0.01, 1000, probabilities, EDGES, &workspace,
                                                  sizeof workspace, &rate)) ||
        (error = coordstep_init_f64(&solver, &google, coordstep_method_random_pairs_f64(), &options,
                                    &workspace, sizeof workspace)) ||
        (error = coordstep_solve_f64(solver, &report))) {
        char message[COORDSTEP_MESSAGE_BYTES];
        fprintf(stderr, "%s\n", coordstep_error_message(error, message, sizeof message));
        return 1;
    }

    printf("lambda2 is %.4f, and no probabilities beat %.4f\n", rate.lambda2, rate.upper_bound);
    printf("%s after %u epochs\n", coordstep_status_name(report.status), (unsigned)report.epochs);
    for (int page = 0; page < PAGES; page++) printf("page %d has rank %.3f\n", page, report.x[page]);
    return report.status != COORDSTEP_STATUS_CONVERGED;
}
