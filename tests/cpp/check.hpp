// What the C++ tests share. They are compiled once for each width, given as REAL.

#ifndef CHECK_HPP
#define CHECK_HPP

#include <array>
#include <cmath>
#include <coordstep.hpp>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>

namespace cs = coordstep;
using T = REAL;
using Matrix = cs::Matrix<T>;
using Method = cs::Method<T>;
using Problem = cs::Problem<T>;
using Report = cs::Report<T>;

#define CHECK(...)                                                          \
    do {                                                                    \
        if (!(__VA_ARGS__)) {                                               \
            std::printf("%s:%d: %s\n", __FILE__, __LINE__, #__VA_ARGS__);   \
            std::exit(EXIT_FAILURE);                                        \
        }                                                                   \
    } while (false)

// The default tolerance is on the objective, so a point is good to about its square root.
inline constexpr double ACCURACY = sizeof(T) == 4 ? 3e-2 : 3e-4;

inline cs::Workspace<cs::workspace_recommended<T>(8, 8)> workspace;

// X'X/n is the identity and the least-squares weights are (3, 1). So each optimum is a prox step from there.
inline constexpr std::array<T, 8> X = {1, 1, 1, -1, -1, 1, -1, -1};
inline constexpr T BY_COLUMNS[] = {1, 1, -1, -1, 1, -1, 1, -1};
inline constexpr std::array<T, 4> Y = {4, 2, -2, -4};

inline Matrix design() { return Matrix::row_major(X, 4, 2); }
inline Problem lasso(const Matrix &matrix = design()) { return Problem::lasso(matrix, Y, 0.5, false); }
inline Problem squares() { return Problem::linear(design(), Y, cs::Loss<T>::squared(), false); }

inline Report solve(const Problem &problem, Method method = Method::auto_()) {
    return cs::Solver(problem, method, workspace).solve();
}

inline bool near(T value, double expected) { return std::fabs(static_cast<double>(value) - expected) <= ACCURACY; }

inline bool near(cs::Span<const T> values, std::initializer_list<double> expected) {
    bool all = values.size() == expected.size();
    for (size_t i = 0; all && i < values.size(); i++) all = near(values[i], expected.begin()[i]);
    return all;
}

inline bool reaches(const Report &report, std::initializer_list<double> optimum,
                    cs::Status status = cs::Status::Converged) {
    if (report.status == status && near(report.x, optimum)) return true;
    std::printf("%s:", report.error ? report.error.message().c_str() : cs::status_name(report.status));
    for (T value : report.x) std::printf(" %g", static_cast<double>(value));
    std::printf("\n");
    return false;
}

inline bool is(cs::Error error, cs::ErrorKind kind, cs::Argument argument) {
    if (error.kind() == kind && error.argument() == argument) return true;
    std::printf("%s\n", error.message().c_str());
    return false;
}

#endif
