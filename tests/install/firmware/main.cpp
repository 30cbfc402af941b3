// A sliced lasso, an update, and a penalty from lambdas, in float. The status is zero if all reach their optima.

#include <array>
#include <coordstep.hpp>

namespace cs = coordstep;

// The columns are orthogonal, so each weight is the least-squares one, (3, 1), after a prox step.
static constexpr float x[] = {1, 1, -1, -1, 1, -1, 1, -1};
static std::array<float, 4> y = {4, 2, -2, -4};
static cs::Workspace<cs::workspace_min<float>(4, 2)> workspace;
static cs::Solver<float> solver;

static bool reaches(float first, float second) {
    while (solver.run(10).status == cs::Status::Running) {
    }
    const cs::Report report = solver.report();
    const auto near = [](float a, float b) { return (a - b) * (a - b) < 1e-6f; };
    return report.status == cs::Status::Converged && near(report.x[0], first) && near(report.x[1], second);
}

int main() {
    const auto lasso = cs::Problem<float>::lasso(cs::Matrix<float>::column_major(x, 4, 2), y, 0.5f, false);
    solver = cs::Solver(lasso, cs::Method<float>::compact_lasso(), workspace);
    if (!reaches(2.5f, 0.5f)) return 1;

    y = {-4, -2, 2, 4};
    if (solver.update(lasso, cs::Change::Vectors) || !reaches(-2.5f, -0.5f)) return 1;

    const float least = -2;
    const auto floor = cs::prox<float>([](cs::Block, auto) { return 0.0f; },
                                       [&](cs::Block, float, auto v) { v[0] = v[0] < least ? least : v[0]; })
                           .convex();
    solver = cs::Solver(lasso.with_penalty(floor), cs::Method<float>::rcd(), workspace);
    return reaches(-2, -1) ? 0 : 1;
}
