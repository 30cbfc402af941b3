// Linear models that have broken other solvers, by every method that applies and in every storage.

#include "support.h"

static const named_method nonconvex[] = {PRIMAL(auto), PRIMAL(working_set), PRIMAL(rcd), PRIMAL(nonmonotone),
                                         PRIMAL(line_search)};
static const named_method fast[] = {PRIMAL(auto), PRIMAL(working_set), PRIMAL(apcg)};
static const named_method plain[] = {PRIMAL(rcd), PRIMAL(nonmonotone), PRIMAL(line_search)};
static const named_method hinge[] = {DUAL(auto), DUAL(dual_working_set), DUAL(sdca), DUAL(dual_apcg)};
static const named_method biased_hinge[] = {DUAL(auto), DUAL(dual_pairs), DUAL(sdca), DUAL(dual_apcg)};

static C(problem) problem;

static void least_squares(const C(matrix) *matrix, const real *y, const real *weights, bool intercept,
                          real l1, real l2) {
    OK(C(problem_linear)(&problem, matrix, y, weights, C(loss_squared)(), 0, intercept));
    OK(C(penalty_elastic_net)(&problem, l1, l2, NULL, 0, NULL, NULL, 0));
}

static const C(matrix) *design_with(const real *c) {
    return matrix_of(4, 3, REALS(1, 1, c[0], 1, -1, c[1], -1, 1, c[2], -1, -1, c[3]));
}

static void degenerate_data(void) {
    least_squares(design_with(REALS(0, 0, 0, 0)), targets, NULL, false, 0.5, 0);
    SOLVES(&problem, 2.5, 0.5, 0);

    least_squares(design_with(REALS(1, 1, -1, -1)), targets, NULL, false, 0.5, 0);
    OK(start_and_solve(&problem));
    CHECK(report.status == COORDSTEP_STATUS_CONVERGED);
    NEAR(report.x[0] + report.x[2], 2.5);

    least_squares(matrix_of(4, 2, design), REALS(0, 0, 0, 0), NULL, false, 0.5, 0);
    SOLVES(&problem, 0, 0);
    CHECK(report.epochs == 0);
}

// Plain steps trade one coordinate for the other at about alpha an epoch. They take millions, so they
// get one storage.
static void one_row(void) {
    options.max_epochs = UINT32_MAX;
    options.tolerance = 1e-8;
    least_squares(matrix_of(1, 2, REALS(1, 2)), REALS(2), NULL, false, 1e-6, 0);
    SOLVES(&problem, 0, 1);
    WITHIN(report.x[1], 1 - 1e-6 / 4, 1e-7);
}

static void certificates(void) {
    problem = lasso(0);
    SOLVES(&problem, 3, 1);
    OK(C(penalty_elastic_net)(&problem, 2, 0, REALS(0, 1), 2, NULL, NULL, 0));
    SOLVES(&problem, 3, 0);
    OK(C(penalty_elastic_net)(&problem, 0.5, 0, REALS(INFINITY, 1), 2, NULL, NULL, 0));
    SOLVES(&problem, 0, 0.5);
}

static void ridge(void) {
    least_squares(matrix_of(4, 2, design), targets, NULL, false, 0, 1);
    SOLVES(&problem, 1.5, 0.5);
}

static double noisy_objective(const double *x, double l2) {
    double sum = 0;
    for (size_t i = 0; i < NOISY_ROWS; i++) {
        double residual = noisy_targets[i];
        for (size_t j = 0; j < NOISY_COLUMNS; j++) residual -= noisy_design[i * NOISY_COLUMNS + j] * x[j];
        sum += residual * residual / (2 * NOISY_ROWS);
    }
    for (size_t j = 0; j < NOISY_COLUMNS; j++) sum += fabs(x[j]) / 32 + l2 * x[j] * x[j] / 2;
    return sum;
}

// Exact cyclic steps in double, which give an upper bound on the optimum without the library.
static double noisy_optimum(double l2) {
    double x[NOISY_COLUMNS] = {0}, residuals[NOISY_ROWS];
    for (size_t i = 0; i < NOISY_ROWS; i++) residuals[i] = noisy_targets[i];
    for (size_t step = 0; step < 400 * NOISY_COLUMNS; step++) {
        size_t j = step % NOISY_COLUMNS;
        double pull = 0, curvature = 0, old = x[j];
        for (size_t i = 0; i < NOISY_ROWS; i++) {
            double value = noisy_design[i * NOISY_COLUMNS + j];
            pull += value * (residuals[i] + value * old) / NOISY_ROWS, curvature += value * value / NOISY_ROWS;
        }
        x[j] = copysign(fmax(fabs(pull) - 1.0 / 32, 0), pull) / (curvature + l2);
        for (size_t i = 0; i < NOISY_ROWS; i++) residuals[i] -= noisy_design[i * NOISY_COLUMNS + j] * (x[j] - old);
    }
    return noisy_objective(x, l2);
}

static void unreachable_tolerance(void) {
    const real l2 = method.access == WALKS_ROWS ? 0.125 : 0;
    problem = noisy_lasso();
    OK(C(penalty_elastic_net)(&problem, 1.0 / 32, l2, NULL, 0, NULL, NULL, 0));
    options.tolerance = 1e-30;
    OK(start_and_solve(&problem));
    CHECK(report.status == COORDSTEP_STATUS_STALLED || report.status == COORDSTEP_STATUS_CONVERGED);
    CHECK(report.epochs < 100000);
    double x[NOISY_COLUMNS];
    for (size_t j = 0; j < NOISY_COLUMNS; j++) x[j] = report.x[j];
    CHECK(noisy_objective(x, l2) - noisy_optimum(l2) <= report.gap + 1e-15);
}

// One method stands for all, to spare valgrind. The Rust tests try the others.
static void every_coordinate_is_drawn(void) {
    enum { N = 70000 };
    static real ones[N];
    size_t bytes = MACRO(WORKSPACE_MIN)(N, N), wrong = 0;
    void *room = malloc(bytes);
    C(matrix) identity;
    for (size_t j = 0; j < N; j++) ones[j] = 1;
    options.tolerance = BY_WIDTH(1e-6f, 1e-12); // One undrawn coordinate is 1/(3N) of the objective.
    OK(C(matrix_diagonal)(&identity, ones, N));
    OK(C(problem_lasso)(&problem, &identity, ones, (real)0.5 / N, false));
    OK(C(init)(&solver, &problem, C(method_rcd)(), &options, room, bytes));
    OK(solve());
    for (size_t j = 0; j < N; j++) wrong += fabs(report.x[j] - 0.5) > ACCURACY;
    CHECK(report.status == COORDSTEP_STATUS_CONVERGED && wrong == 0);
    free(room);
}

static void largest_penalty(void) {
    real alpha = 0;
    for (int size = 3; size <= 300; size *= 10) {
        problem = lasso((real)size);
        SOLVES(&problem, 0, 0);
        CHECK(report.x[0] == 0 && report.x[1] == 0 && report.epochs == 0);
    }
    least_squares(matrix_of(4, 2, design), REALS(-49, 51, -51, 49), NULL, false, 1, 0);
    OK(C(penalty_elastic_net)(&problem, 1, 0, NULL, 0, REALS(0), NULL, 1));
    OK(C(alpha_max)(&problem, NULL, workspace, sizeof workspace, &alpha));
    NEAR(alpha, 1);
}

static void intercepts(void) {
    static real x[1000], labels[1000];
    least_squares(design_with(REALS(0.1, 0.1, 0.1, 0.1)), targets, REALS(1, 2, 3, 4), true, 0.5, 0);
    OK(start_and_solve(&problem));
    CHECK(report.status == COORDSTEP_STATUS_CONVERGED && report.x[2] == 0);

    least_squares(matrix_of(4, 2, REALS(2, 2, 2, 0, 0, 2, 0, 0)), REALS(14, 12, 8, 6), NULL, true, 0.5, 0);
    SOLVES(&problem, 2.5, 0.5);
    WITHIN(report.intercept, 7, 2 * ACCURACY);

    const size_t rows[] = {10, 1000}, positives[] = {8, 1};
    for (size_t k = 0; k < 2; k++) {
        for (size_t i = 0; i < rows[k]; i++) x[i] = noise(), labels[i] = i < positives[k] ? 1 : -1;
        OK(C(problem_logistic)(&problem, matrix_of(rows[k], 1, x), labels, 1e6, 0, true));
        SOLVES(&problem, 0);
        WITHIN(report.intercept, log((double)positives[k] / (double)(rows[k] - positives[k])), 2 * ACCURACY);
    }
}

static void weights_delete_and_repeat_rows(void) {
    // The last row is deleted, and the first two stand for the four rows of the design.
    least_squares(matrix_of(3, 2, REALS(1, 1, 1, -1, 5, 7)), REALS(4, 2, 100), REALS(2, 2, 0), false, 0.5, 1);
    SOLVES(&problem, 1.25, 0.25);
    least_squares(matrix_of(3, 2, REALS(1, 1, 1, 1, 1, -1)), REALS(4, 4, 2), NULL, false, 0.5, 1);
    OK(start_and_solve(&problem));
    real first = report.x[0], second = report.x[1];
    least_squares(matrix_of(2, 2, REALS(1, 1, 1, -1)), REALS(4, 2), REALS(2, 1), false, 0.5, 1);
    SOLVES(&problem, first, second);
}

// The weight of the L2 term is 1/(C times the total weight).
static void weighted_hinge(void) {
    const real *points = REALS(1, -1);
    OK(C(problem_svm)(&problem, matrix_of(2, 1, points), points, 5, false));
    SOLVES(&problem, 0.2);
    OK(C(problem_linear)(&problem, matrix_of(2, 1, points), points, REALS(3, 1), C(loss_hinge)(), 0, false));
    OK(C(penalty_elastic_net)(&problem, 0, 2.5, NULL, 0, NULL, NULL, 0));
    SOLVES(&problem, 0.4);
}

static void scaled_lasso(real s) {
    OK(C(problem_lasso)(&problem, matrix_of(4, 2, REALS(s, s, s, -s, -s, s, -s, -s)), targets, s / 2, false));
}

static void extreme_scales(void) {
    const real within[] = {BY_WIDTH(1e12f, 1e100), BY_WIDTH(1e-12f, 1e-100)};
    const real beyond[] = {BY_WIDTH(1e30f, 1e250), BY_WIDTH(1e-30f, 1e-250)};
    for (size_t k = 0; k < 2; k++) {
        scaled_lasso(within[k]);
        OK(start_and_solve(&problem));
        CHECK(report.status == COORDSTEP_STATUS_CONVERGED);
        NEAR(report.x[0] * within[k], 2.5);
        NEAR(report.x[1] * within[k], 0.5);
        scaled_lasso(beyond[k]);
        REFUSED(start(&problem), BAD_SCALE, MATRIX);
    }
}

static void wide_margins(void) {
    options.max_epochs = 1000;
    OK(C(problem_logistic)(&problem, matrix_of(2, 1, REALS(1e4, -1e4)), REALS(1, -1), 0, 1e-3, false));
    OK(start(&problem));
    OK(C(set_start)(solver, REALS(-1), 1, 0));
    OK(solve());
    CHECK(isfinite(report.objective + report.gap) && isfinite(report.x[0]) && report.objective < 1e4);
}

static void identical_points(bool intercept) {
    OK(C(problem_svm)(&problem, matrix_of(2, 1, REALS(1, 1)), REALS(1, -1), 1, intercept));
    SOLVES(&problem, 0);
    // At its bound, a dual is the slope of the mean hinge.
    if (CHECK(report.duals_len == 2)) NEAR(report.duals[0], -0.5), NEAR(report.duals[1], 0.5);
    OK(C(problem_svm)(&problem, matrix_of(2, 1, REALS(1, 2)), REALS(1, 1), 1, intercept));
    REFUSED(start(&problem), ONE_CLASS, TARGETS);
}

static void identical_points_without_bias(void) { identical_points(false); }
static void identical_points_with_bias(void) { identical_points(true); }

static void warm_starts(void) {
    real y[] = {4, 2, -2, -4};
    OK(C(problem_lasso)(&problem, matrix_of(4, 2, design), y, 0.5, false));
    SOLVES(&problem, 2.5, 0.5);
    for (size_t i = 0; i < 4; i++) y[i] = -y[i];
    OK(C(update)(solver, &problem, COORDSTEP_CHANGE_VECTORS));
    ENDS(CONVERGED, -2.5, -0.5);

    problem = lasso(0.5);
    SOLVES(&problem, 2.5, 0.5);
    OK(C(set_start)(solver, REALS(2.5, 0.5), 2, 0));
    ENDS(CONVERGED, 2.5, 0.5);
    CHECK(report.epochs == 0);
    for (size_t k = 0; k < 8; k++) matrix_values[k] *= 2;
    OK(C(update)(solver, &problem, COORDSTEP_CHANGE_MATRIX));
    ENDS(CONVERGED, 1.375, 0.375);
}

// With orthogonal columns of this length, each group's least-squares fit is shortened by alpha.
static void permuted_groups(void) {
    least_squares(design_with(REALS(1, -1, -1, 1)), REALS(9, -3, -1, -5), NULL, false, 0, 0); // (3, 4, 2)
    OK(C(blocks_from_offsets)(&problem, (const size_t[]){0, 2, 3}, 3));
    OK(C(penalty_group_lasso)(&problem, 1, 0, NULL, 0, false));
    SOLVES(&problem, 2.4, 3.2, 1);
    least_squares(matrix_of(4, 3, REALS(1, 1, 1, -1, -1, 1, -1, 1, -1, 1, -1, -1)), REALS(9, -3, -1, -5),
                  NULL, false, 0, 0);
    OK(C(blocks_from_offsets)(&problem, (const size_t[]){0, 1, 3}, 3));
    OK(C(penalty_group_lasso)(&problem, 1, 0, NULL, 0, false));
    SOLVES(&problem, 1, 3.2, 2.4);
}

static void mcp(void) {
    problem = lasso(0);
    OK(C(penalty_mcp)(&problem, 0.5, 3, NULL, 0, false));
    OK(start(&problem));
    ENDS(STATIONARY, 3, 0.75);
}

int main(void) {
    FOR_EACH(primal, degenerate_data);
    FOR_EACH(compact, degenerate_data);
    if (WIDTH == 64) {
        FOR_EACH(fast, one_row);
        for (size_t k = 0; k < COUNT(plain); k++) method = plain[k], one_row();
    }
    FOR_EACH(primal, certificates);
    FOR_EACH(primal, ridge);
    FOR_EACH(compact, ridge);
    FOR_EACH(dual, ridge);
    FOR_EACH(primal, unreachable_tolerance);
    FOR_EACH(compact, unreachable_tolerance);
    FOR_EACH(dual, unreachable_tolerance);
    every_coordinate_is_drawn();
    FOR_EACH(primal, largest_penalty);
    FOR_EACH(compact, largest_penalty);
    FOR_EACH(primal, intercepts);
    FOR_EACH(primal, weights_delete_and_repeat_rows);
    FOR_EACH(dual, weights_delete_and_repeat_rows);
    FOR_EACH(hinge, weighted_hinge);
    FOR_EACH(primal, extreme_scales);
    FOR_EACH(compact, extreme_scales);
    FOR_EACH(primal, wide_margins);
    FOR_EACH(hinge, identical_points_without_bias);
    FOR_EACH(biased_hinge, identical_points_with_bias);
    FOR_EACH(primal, warm_starts);
    FOR_EACH(compact, warm_starts);
    FOR_EACH(primal, permuted_groups);
    FOR_EACH(nonconvex, mcp);
    return finish();
}
