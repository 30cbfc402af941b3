// Each storage, loss, penalty and option reaches the core, as an answer worked out by hand shows.

#include "support.h"

static C(problem) problem;
static C(matrix) matrix;

// The design above a row of zeros, which changes n, and tells rows from columns.
static const real by_columns[] = {1, 1, -1, -1, 1, -1, 1, -1}, five_targets[] = {4, 2, -2, -4, 0};

static void is_the_tall_design(coordstep_error error) {
    real out[5];
    OK(error);
    OK(C(predict)(&matrix, REALS(3, 1), 2, 0, out, 5));
    for (size_t i = 0; i < 5; i++) CHECK(out[i] == five_targets[i]);
    OK(C(problem_lasso)(&problem, &matrix, five_targets, 0, false));
    OK(C(penalty_elastic_net)(&problem, 0.4, 0.8, NULL, 0, NULL, NULL, 0));
    SOLVES(&problem, 1.25, 0.25);
}

#define SPARSE(suffix, index, offset)                                                                  \
    do {                                                                                               \
        static const index rows[] = {0, 1, 2, 3, 0, 1, 2, 3}, columns[] = {0, 1, 0, 1, 0, 1, 0, 1};    \
        static const offset column_starts[] = {0, 4, 8}, row_starts[] = {0, 2, 4, 6, 8, 8};            \
        is_the_tall_design(C(matrix_csc_##suffix)(&matrix, by_columns, rows, column_starts, 8, 5, 2)); \
        is_the_tall_design(C(matrix_csr_##suffix)(&matrix, design, columns, row_starts, 8, 5, 2));     \
    } while (0)

static void storages(void) {
    const real *padded = REALS(1, 9, 1, 1, 9, -1, -1, 9, 1, -1, 9, -1, 0, 9, 0);
    const int16_t samples[] = {4, 4, -4, -4, 0, 4, -4, 4, -4, 0};
    SPARSE(i32, int32_t, int32_t);
    SPARSE(i64, int64_t, int64_t);
    SPARSE(u16, uint16_t, uint16_t);
    SPARSE(u16_u32, uint16_t, uint32_t);
    is_the_tall_design(C(matrix_strided)(&matrix, padded, 5, 2, 3, 2));
    is_the_tall_design(C(matrix_strided_i16)(&matrix, samples, 0.25, 5, 2, 1, 5));
    OK(C(matrix_strided)(&matrix, padded, 2, 5, 2, 3));
    is_the_tall_design(C(matrix_transposed)(&matrix, &matrix));
}

// With both margins, or residuals from one, equal to w, the optimum has loss'(w) + l2 w = 0.
static void losses(void) {
    const struct {
        const C(loss) *loss;
        real parameter, l2, w;
    } cases[] = {
        {C(loss_squared)(), 0, 3, 0.25},      {C(loss_huber)(), 0.5, 4, 0.125},
        {C(loss_cauchy)(), 0.5, 0.5, 0.5},    {C(loss_logistic)(), 0, (real)(1 / (1 + exp(1))), 1},
        {C(loss_hinge)(), 0, 2, 0.5},         {C(loss_smoothed_hinge)(), 0.5, 0.5, 0.8},
        {C(loss_squared_hinge)(), 0, 3, 0.4},
    };
    const real *signs = REALS(1, -1);
    for (size_t k = 0; k < COUNT(cases); k++) {
        OK(C(problem_linear)(&problem, matrix_of(2, 1, signs), signs, NULL, cases[k].loss, cases[k].parameter,
                             false));
        OK(C(penalty_elastic_net)(&problem, 0, cases[k].l2, NULL, 0, NULL, NULL, 0));
        OK(start(&problem));
        if (cases[k].loss == C(loss_cauchy)()) ENDS(STATIONARY, cases[k].w);
        else ENDS(CONVERGED, cases[k].w);
    }
}

// On half the squared distance from (3, -4), the answer is the penalty's prox of that point.
static void penalties(void) {
    const C(prox) prox = absolute_prox(NULL, NULL);
    OK(C(matrix_diagonal)(&matrix, REALS(1, 1), 2));
    OK(C(problem_qp_semidefinite)(&problem, &matrix, REALS(-3, 4), REALS(-1), REALS(2), 1));
    SOLVES(&problem, 2, -1);
    OK(C(penalty_custom)(&problem, &prox));
    SOLVES(&problem, 2, -3);
    OK(C(penalty_mcp)(&problem, 2, 3, REALS(1, 0), 2, false));
    OK(start(&problem));
    ENDS(STATIONARY, 1.5, -4);
    OK(C(penalty_scad)(&problem, 1, 4, NULL, 0, true));
    OK(start(&problem));
    ENDS(STATIONARY, 2.5, 0);
    OK(C(penalty_l0)(&problem, 6, NULL, 0, false));
    OK(start(&problem));
    ENDS(STATIONARY, 0, -4);

    OK(C(blocks_uniform)(&problem, 2));
    OK(C(penalty_ball)(&problem, REALS(1), 1));
    SOLVES(&problem, 0.6, -0.8);
    OK(C(penalty_group_lasso)(&problem, 1, 0, REALS(2.5), 1, false));
    SOLVES(&problem, 1.5, -2);
    OK(C(penalty_group_lasso)(&problem, 1, 0.5, NULL, 0, true));
    SOLVES(&problem, 1.5, 0);
}

static void constraints(void) {
    // Equal marginal costs: x0 + 1 = 2 x1 + 2 = 4.
    OK(C(problem_allocation)(&problem, REALS(1, 2), REALS(1, 2), NULL, NULL, 2, 4));
    SOLVES(&problem, 3, 1);
    NEAR(report.multiplier, 4);
    OK(C(problem_google)(&problem, matrix_of(2, 2, REALS(-1, 0.25, 1, -0.25)), REALS(0, 0)));
    SOLVES(&problem, 0.2, 0.8);

    const C(pair_message) first = {
        .size = sizeof first, .x = 1, .gradient = 2, .curvature = 1, .a = 1, .upper = 9};
    C(pair_message) second = {
        .size = sizeof second, .x = 3, .gradient = 7, .curvature = 2, .a = 1, .l1 = 1, .upper = 9};
    real out[2];
    OK(C(pair_step)(&first, &second, out));
    CHECK(out[0] == 3 && out[1] == 1);
    second.lower = 4;
    CHECK(REFUSED(C(pair_step)(&first, &second, out), OUT_OF_RANGE, MESSAGE) == 1);
}

// On a path of four equal nodes the best probabilities are 0.3, 0.4 and 0.3, and lambda2 is a quarter of the
// weighted Laplacian's: (2 - sqrt 2)/3 when they are uniform, and 0.2 at best.
static void graphs(void) {
    COORDSTEP_WORKSPACE(room, MACRO(GRAPH_WORKSPACE)(4, 3));
    C(pair_rate) SIZED(rate);
    real best[3];
    OK(C(problem_allocation)(&problem, REALS(1, 1, 1, 1), REALS(0, 0, 0, 0), NULL, NULL, 4, 1));
    OK(C(constraint_with_edges)(&problem, NULL, 0, 1, (const uint32_t[]){0, 1, 1, 2, 2, 3}, 3));
    OK(C(get_pair_rate)(&problem, NULL, room, sizeof room, &rate));
    WITHIN(rate.lambda2, (2 - sqrt(2)) / 12, 1e-5);
    WITHIN(rate.rate * rate.lambda2, 2, 1e-5);
    OK(C(best_probabilities)(&problem, 1e-3, 1000, best, 3, room, sizeof room, &rate));
    CHECK(rate.lambda2 <= 0.05001 && rate.upper_bound >= 0.04999 && rate.upper_bound <= 1.001 * rate.lambda2);
    WITHIN(best[1], 0.4, 0.01);
    REFUSED(C(best_probabilities)(&problem, 1e-3, 9, &rate.lambda2, 3, room, sizeof room, &rate), OVERLAP,
            OUTPUT);
    REFUSED(C(get_pair_rate)(&problem, NULL, room, 16, &rate), WORKSPACE_TOO_SMALL, WORKSPACE);
}

static void paths_and_predictions(void) {
    real alpha = 0, out[2];
    problem = lasso(1);
    OK(C(alpha_max)(&problem, &options, workspace, sizeof workspace, &alpha));
    OK(start(&problem));
    NEAR(alpha, 3);
    for (alpha = 3; alpha > 0; alpha -= 0.75) {
        OK(C(path_at)(solver, &problem, alpha));
        ENDS(CONVERGED, 3 - alpha, alpha < 1 ? 1 - alpha : 0);
    }
    CHECK(report.certificate == COORDSTEP_CERTIFICATE_DUALITY_GAP && !report.duals && report.duals_len == 0);
    NEAR(report.objective, 0.75 * 0.75 + 0.75 * 2.5);

    const C(matrix) *samples = matrix_of(2, 1, REALS(1, -1));
    OK(C(classify)(samples, REALS(2), 1, 1, out, 2));
    CHECK(out[0] == 1 && out[1] == -1);
    OK(C(probability)(samples, REALS(2), 1, 1, out, 2));
    WITHIN(out[1], 1 / (1 + exp(1)), 1e-6);
    REFUSED(C(predict)(samples, REALS(2), 1, 1, out, 1), WRONG_LENGTH, OUTPUT);
}

// A fingerprint of the first few epochs.
static double trace(void) {
    options.max_epochs = 40;
    options.tolerance = 0;
    OK(start_and_solve(&problem));
    double sum = (double)report.work;
    for (size_t j = 0; j < report.x_len; j++) sum += (double)report.x[j] * (double)(j + 1);
    return sum;
}

#define MATTERS(name, ...)                   \
    do {                                     \
        method = (named_method)PRIMAL(name); \
        double before = trace();             \
        CHECK(trace() == before);            \
        __VA_ARGS__;                         \
        CHECK(trace() != before);            \
    } while (0)

static void each_option_matters(void) {
    const real *odds = REALS(1, 2, 3, 4, 5, 6, 7, 8);
    problem = noisy_lasso();
    options.sampling = C(sampling_uniform)();
    MATTERS(apcg, options.restart = 0);
    MATTERS(apcg, options.mu = 0.01);
    MATTERS(apcg, options.gamma0 = 0.5);
    MATTERS(rcd, options.seed = 1);
    MATTERS(rcd, options.check_every = 1);
    MATTERS(rcd, options.sampling = C(sampling_shuffled)());
    MATTERS(rcd, options.sampling = C(sampling_cyclic)());
    MATTERS(rcd, options.sampling = C(sampling_importance)());
    MATTERS(rcd, options.exponent = 4);
    MATTERS(rcd, options.sampling = C(sampling_probabilities)(), options.probabilities = odds,
            options.probabilities_len = 8);
    MATTERS(rcd, options.regularisation = 0.1);
    MATTERS(rcd, options.max_steps = 5);
    options.sampling = NULL;
    OK(C(blocks_uniform)(&problem, 4));
    MATTERS(nonmonotone, options.window = 0);
    MATTERS(nonmonotone, options.diagonal = 1);
}

static void limits_and_kernels(void) {
    method = (named_method)PRIMAL(rcd);
    problem = noisy_lasso();
    options.max_epochs = 2;
    options.kernel = coordstep_kernel_portable();
    OK(start_and_solve(&problem));
    CHECK(report.status == COORDSTEP_STATUS_EPOCH_LIMIT && report.epochs == 2);
    CHECK(!strcmp(coordstep_kernel_name(report.kernel), "portable"));
    OK(C(set_limits)(solver, 1e-3, 100000));
    OK(solve());
    CHECK(report.status == COORDSTEP_STATUS_CONVERGED && report.epochs > 2);

    // The optimum is 1.75 at a squared distance of 6.5, and the start is 3.25 above it.
    problem = lasso(0.5);
    options.kernel = NULL;
    OK(C(options_with_guarantee)(&options, 2, 0.125, 0.01, 6.5, 3.25));
    NEAR(options.regularisation * 6.5, 0.125);
    WITHIN((double)options.max_steps, 2 * 4 * 6.5 / 0.125 * log(2 * 3.25 / (0.01 * 0.125)), 1);
    OK(start_and_solve(&problem));
    CHECK(report.objective > 1.75 && report.objective <= 1.75 + 0.125 &&
          report.kernel == coordstep_kernel_detect());
}

static bool prefers_rows(const C(method) *candidate, const C(problem) *problem) {
    bool answer = false;
    OK(C(prefers_rows)(candidate, problem, &answer));
    return answer;
}

static void preferred_storage(void) {
    C(problem) problem = lasso(0.5);
    for (size_t k = 0; k < COUNT(primal); k++) CHECK(!prefers_rows(primal[k].choose(), &problem));
    CHECK(prefers_rows(C(method_sdca)(), &problem));
    REFUSED(C(prefers_rows)(C(method_auto)(), &problem, NULL), NULL_POINTER, OUTPUT);

    const real *labels = REALS(1, 1, -1, -1);
    OK(C(problem_svm)(&problem, matrix_of(4, 1, design), labels, 1, false));
    CHECK(prefers_rows(C(method_auto)(), &problem));
    // A squared hinge goes to the dual once it has half as many columns as rows.
    for (size_t columns = 1; columns <= 2; columns++) {
        OK(C(problem_linear)(&problem, matrix_of(4, columns, design), labels, NULL, C(loss_squared_hinge)(), 0, false));
        OK(C(penalty_elastic_net)(&problem, 0, 1, NULL, 0, NULL, NULL, 0));
        CHECK(prefers_rows(C(method_auto)(), &problem) == (columns == 2));
    }
}

int main(void) {
    void (*const tests[])(void) = {
        storages, losses, penalties, constraints, graphs, paths_and_predictions, each_option_matters,
        limits_and_kernels, preferred_storage};
    for (size_t k = 0; k < COUNT(tests); k++) reset(), tests[k]();
    return finish();
}
