// An efficient frontier: minimise risk_weight x'Cx/2 - returns'x over long-only portfolios that sum to one.
// Each point starts from the last, in one static workspace.

#include <array>
#include <cmath>
#include <coordstep.hpp>
#include <cstdio>

namespace cs = coordstep;

constexpr size_t ASSETS = 4;
using Vector = std::array<double, ASSETS>;

// Made-up yearly figures, from bonds to small companies.
constexpr Vector returns = {0.03, 0.05, 0.08, 0.11};
constexpr double covariance[ASSETS][ASSETS] = {
    {0.0025, 0.0010, 0.0000, -0.0010},
    {0.0010, 0.0100, 0.0060, 0.0080},
    {0.0000, 0.0060, 0.0300, 0.0280},
    {-0.0010, 0.0080, 0.0280, 0.0700},
};
constexpr std::array<double, 1> least = {0}, most = {0.6};

static cs::Workspace<cs::workspace_recommended<double>(0, ASSETS)> workspace;

static int fail(cs::Error error, cs::Status status = cs::Status::Refused) {
    std::fprintf(stderr, "%s\n", error ? error.message().c_str() : cs::status_name(status));
    return 1;
}

int main() {
    // Dividing the objective by the risk weight leaves the matrix, and so the solver's factors, as they are.
    Vector q = {};
    const auto problem = cs::Problem<double>::qp(cs::Matrix<double>::row_major(covariance), q, least, most)
                             .with_constraint(cs::Constraint<double>::sum(1));
    cs::Solver solver(problem, cs::Method<double>::greedy_pairs(), workspace);

    std::printf("risk weight  return  deviation  portfolio\n");
    for (const double risk_weight : {100.0, 10.0, 3.0, 0.1}) {
        for (size_t j = 0; j < ASSETS; j++) q[j] = -returns[j] / risk_weight;
        if (const cs::Error error = solver.update(problem, cs::Change::Vectors)) return fail(error);
        const cs::Report report = solver.solve();
        if (report.status != cs::Status::Converged) return fail(report.error, report.status);

        double mean = 0;
        for (size_t j = 0; j < ASSETS; j++) mean += returns[j] * report.x[j];
        std::printf("%11.1f  %6.4f  %9.4f ", risk_weight, mean, std::sqrt(2 * (report.objective + mean / risk_weight)));
        for (const double share : report.x) std::printf(" %.3f", share);
        std::printf("\n");
    }
}
