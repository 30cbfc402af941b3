// Every way to state a problem, against optima that are known in closed form.

#include <vector>

#include "check.hpp"

static constexpr T ONES[] = {1, 1, 1}, ZEROS[] = {0, 0, 0};

template <class Index, class Offset>
static void sparse_storage() {
    const Index rows[] = {0, 1, 2, 3, 0, 1, 2, 3}, columns[] = {0, 1, 0, 1, 0, 1, 0, 1};
    const Offset column_starts[] = {0, 4, 8}, row_starts[] = {0, 2, 4, 6, 8};
    CHECK(reaches(solve(lasso(Matrix::csc(BY_COLUMNS, rows, column_starts, 4, 2))), {2.5, 0.5}));
    CHECK(reaches(solve(lasso(Matrix::csr(BY_COLUMNS, rows, column_starts, 2, 4).transposed())), {2.5, 0.5}));
    const auto ridge = lasso(Matrix::csr(X, columns, row_starts, 4, 2)).with_penalty(cs::ElasticNet<T>::l2(1));
    CHECK(reaches(solve(ridge, Method::sdca()), {1.5, 0.5}));
}

static void storage() {
    const T table[4][2] = {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}};
    const T padded[] = {1, 1, 9, 1, -1, 9, -1, 1, 9, -1, -1};
    const int16_t counts[] = {4, 4, 4, -4, -4, 4, -4, -4};
    const std::vector<T> grown(X.begin(), X.end());
    for (const Matrix &matrix :
         {design(), Matrix::row_major(table), Matrix::row_major(grown, 4, 2), Matrix::row_major(X.data(), 4, 2),
          Matrix::row_major({X.data(), 8}, 4, 2), Matrix::row_major(cs::Span<const T>(X), 4, 2),
          Matrix::column_major(BY_COLUMNS, 4, 2), Matrix::row_major(BY_COLUMNS, 2, 4).transposed(),
          Matrix::strided(padded, 4, 2, 3, 1), Matrix::strided_i16(counts, 0.25, 4, 2, 2, 1)}) {
        CHECK(matrix.rows() == 4 && matrix.columns() == 2);
        CHECK(reaches(solve(lasso(matrix)), {2.5, 0.5}));
    }
    sparse_storage<int32_t, int32_t>();
    sparse_storage<int64_t, int64_t>();
    sparse_storage<uint16_t, uint16_t>();
    sparse_storage<uint16_t, uint32_t>();
}

static void penalties() {
    using Net = cs::ElasticNet<T>;
    using Nonconvex = cs::Nonconvex<T>;
    const auto with = [](const auto &penalty) { return solve(squares().with_penalty(penalty)); };
    const T first_free[] = {0, 1}, two[] = {2}, lower[] = {0, 1.5}, upper[] = {2, 9};
    CHECK(reaches(with(Net::l1(2)), {1, 0}));
    CHECK(reaches(with(Net(0.5, 1)), {1.25, 0.25}));
    CHECK(reaches(with(Net::l1(2).with_factors(first_free)), {3, 0}));
    CHECK(reaches(with(Net::bounds(lower, upper)), {2, 1.5}));
    CHECK(reaches(with(Net::bounds(two, {})), {3, 2}));
    CHECK(reaches(with(Net::l1(0.5).with_bounds({}, two)), {2, 0.5}));

    const auto stationary = cs::Status::Stationary;
    CHECK(reaches(with(Nonconvex::mcp(0.5, 3)), {3, 0.75}, stationary));
    CHECK(reaches(with(Nonconvex::scad(0.5, 3)), {3, 0.5}, stationary));
    CHECK(reaches(with(Nonconvex::l0(1)), {3, 0}, stationary));
    CHECK(reaches(with(Nonconvex::l0(9).with_factors(first_free)), {3, 0}, stationary));

    const T flipped[] = {2, 4, -4, -2};  // The least-squares weights are (3, -1).
    const auto mixed = Problem::linear(design(), flipped, cs::Loss<T>::squared(), false);
    CHECK(reaches(solve(mixed.with_penalty(Nonconvex::mcp(0.5, 3).positive())), {3, 0}, stationary));

    const size_t offsets[] = {0, 2};
    const auto joined = squares().with_blocks(cs::Blocks::from_offsets(offsets));
    const double unit = 1 / std::sqrt(10.0);
    CHECK(reaches(solve(joined.with_penalty(cs::GroupLasso<T>(1))), {3 - 3 * unit, 1 - unit}));
    CHECK(reaches(solve(joined.with_penalty(cs::GroupLasso<T>(0.25).with_l1(1).with_factors(two))), {1.5, 0}));
    CHECK(reaches(solve(joined.with_penalty(cs::Ball<T>(two))), {6 * unit, 2 * unit}));
    CHECK(reaches(solve(mixed.with_blocks(cs::Blocks::uniform(2)).with_penalty(cs::GroupLasso<T>(1).positive())),
                  {2, 0}));
}

static void linear_models() {
    using Loss = cs::Loss<T>;
    const T raised[] = {14, 12, 8, 6};
    const Report fit = solve(Problem::lasso(design(), raised, 0.5, true));
    CHECK(reaches(fit, {2.5, 0.5}) && near(fit.intercept, 10) && near(fit.objective, 1.75));
    CHECK(fit.certificate == cs::Certificate::DualityGap && near(fit.gap, 0) && fit.work > 0);

    // One weight, whose prediction is itself.
    const auto level = Matrix::column_major(ONES, 3, 1);
    const T outlier[] = {0, 0, 6}, even[] = {-1, 2, 5}, weights[] = {1, 1, 2}, labels[] = {1, 1, -1};
    CHECK(reaches(solve(Problem::linear(level, outlier, Loss::squared(), false, weights)), {3}));
    CHECK(reaches(solve(Problem::linear(level, outlier, Loss::huber(1), false)), {0.5}));
    CHECK(reaches(solve(Problem::linear(level, even, Loss::cauchy(8), false)), {2}, cs::Status::Stationary));
    CHECK(reaches(solve(Problem::linear(level, labels, Loss::logistic(), false)), {std::log(2.0)}));
    CHECK(reaches(solve(Problem::linear(level, labels, Loss::squared_hinge(), false)), {1.0 / 3}));
    CHECK(reaches(solve(Problem::logistic(level, labels, T(1) / 15, 0, false)), {std::log(1.5)}));
    const auto ridge = cs::ElasticNet<T>::l2(1);
    CHECK(reaches(solve(Problem::linear(level, labels, Loss::hinge(), false).with_penalty(ridge)), {1.0 / 3}));
    CHECK(reaches(solve(Problem::linear(level, labels, Loss::smoothed_hinge(2), false).with_penalty(ridge)),
                  {1.0 / 9}));

    const T points[] = {1, 3}, sides[] = {-1, 1};
    const auto line = Matrix::column_major(points, 2, 1);
    const Report svm = solve(Problem::svm(line, sides, 0.25, true), Method::dual_pairs());
    CHECK(reaches(svm, {1}) && near(svm.intercept, -2) && near(svm.duals, {0.125, -0.125}));

    const cs::Predictor<T> model(svm.x, svm.intercept);
    std::array<T, 2> out;
    CHECK(!model.predict(line, out) && near(out, {-1, 1}));
    CHECK(!model.classify(Matrix::row_major({outlier + 1, 2}, 2, 1), out) && near(out, {-1, 1}));
    CHECK(!model.probability(line, out) && near(out, {1 / (1 + std::exp(1.0)), 1 / (1 + std::exp(-1.0))}));
}

static void quadratics() {
    const T p[2][2] = {{2, 1}, {1, 2}}, q[] = {-4, -5}, most[] = {1.5}, a[] = {1, -1};
    const auto free = Problem::qp(Matrix::row_major(p), q);
    CHECK(reaches(solve(free), {1, 2}));
    CHECK(reaches(solve(Problem::qp(Matrix::row_major(p), q, {}, most)), {1.25, 1.5}));
    CHECK(reaches(solve(Problem::qp_semidefinite(Matrix::row_major(p), q, most)), {1.5, 1.75}));
    CHECK(reaches(solve(Problem::qp(Matrix::row_major(p), q, {ZEROS, 1}, most), Method::compact_qp()), {1.25, 1.5}));
    CHECK(reaches(solve(free.with_constraint(cs::Constraint<T>::sum(1))), {0, 1}));
    CHECK(reaches(solve(free.with_constraint(cs::Constraint<T>(a, 1))), {2, 1}));

    const T curvature[] = {1, 2, 4}, upper[] = {3, 9, 9};
    const Report shares = solve(Problem::allocation(curvature, ZEROS, {}, upper, 6), Method::price_search());
    CHECK(reaches(shares, {3, 2, 1}) && near(shares.multiplier, 4));
    CHECK(solve(Problem::allocation(curvature, ZEROS, ZEROS, upper, 22)).status == cs::Status::Infeasible);

    const T links[2][2] = {{-0.25, 0.75}, {0.25, -0.75}};
    CHECK(reaches(solve(Problem::google(Matrix::row_major(links), {ZEROS, 2})), {0.75, 0.25}));
}

static void graphs() {
    const T ones[] = {1, 1, 1, 1}, q[] = {0, -1, -2, -3};
    const cs::Edge path[] = {{0, 1}, {1, 2}, {2, 3}};
    const auto problem =
        Problem::qp(Matrix::diagonal(ones), q).with_constraint(cs::Constraint<T>::sum(10).with_edges(path));

    cs::Workspace<cs::graph_workspace<T>(4, 3)> scratch;
    std::array<T, 3> probabilities;
    const auto [best, error] = cs::best_probabilities(problem, T(1e-3), 1000, probabilities, scratch);
    CHECK(!error && near(probabilities, {0.3, 0.4, 0.3}) && best.upper_bound <= T(1.001) * best.lambda2);

    cs::Options<T> options;
    options.sampling = cs::Sampling<T>::probabilities(probabilities);
    CHECK(near(cs::pair_rate(problem, options.sampling, scratch).value.lambda2 / best.lambda2, 1));
    const T uniform = cs::pair_rate(problem, {}, scratch).value.lambda2;
    CHECK(uniform > 0 && uniform < best.lambda2);
    CHECK(reaches(cs::Solver(problem, Method::random_pairs(), options, workspace).solve(), {1, 2, 3, 4}));

    cs::PairMessage<T> dear{4, 8, 1}, cheap{0, 0, 3};
    CHECK(cs::pair_step(dear, cheap).value == std::array<T, 2>{2, 2});
    cheap.upper = 1;
    CHECK(cs::pair_step(cheap, dear).value == std::array<T, 2>{1, 3});
    cheap.x = 2;
    CHECK(cs::pair_step(dear, cheap).error.index() == 1);
}

int main() {
    storage();
    penalties();
    linear_models();
    quadratics();
    graphs();
}
