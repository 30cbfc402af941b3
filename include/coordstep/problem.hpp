// The statement of a problem.

#ifndef COORDSTEP_PROBLEM_HPP
#define COORDSTEP_PROBLEM_HPP

#include "callback.hpp"
#include "matrix.hpp"
#include "parts.hpp"

namespace coordstep {

// Minimise f(x) plus a penalty, optionally subject to a'x = b. `targets`, `labels` and `sample_weights` hold a
// value for each of the n rows of the matrix X. Labels are -1 and +1. An intercept b is not penalised.
template <class T>
class [[nodiscard]] Problem {
  public:
    using Raw = COORDSTEP_TYPE_(problem);

    // |y - Xw - b|^2/(2n) + alpha |w|_1.
    static Problem lasso(const Matrix<T> &matrix, Span<const T> targets, T alpha, bool intercept) {
        return Problem(fit(matrix, targets), COORDSTEP_FN_(problem_lasso), matrix.raw(), targets.data(), alpha,
                       intercept);
    }

    // The mean logistic loss plus l1 |w|_1 + l2 |w|^2/2.
    static Problem logistic(const Matrix<T> &matrix, Span<const T> labels, T l1, T l2, bool intercept) {
        return Problem(fit(matrix, labels), COORDSTEP_FN_(problem_logistic), matrix.raw(), labels.data(), l1, l2,
                       intercept);
    }

    // The mean hinge loss plus l2 |w|^2/2. A sparse matrix must be CSR.
    static Problem svm(const Matrix<T> &matrix, Span<const T> labels, T l2, bool intercept) {
        return Problem(fit(matrix, labels), COORDSTEP_FN_(problem_svm), matrix.raw(), labels.data(), l2,
                       intercept);
    }

    // The weighted mean of any loss. with_penalty adds a penalty.
    static Problem linear(const Matrix<T> &matrix, Span<const T> targets, Loss<T> loss, bool intercept,
                          Span<const T> sample_weights = {}) {
        Error error = fit(matrix, targets);
        if (!error && !sample_weights.empty()) error = fit(matrix, sample_weights, Argument::SampleWeights);
        return Problem(error, COORDSTEP_FN_(problem_linear), matrix.raw(), targets.data(),
                       detail::or_null(sample_weights), loss.raw_, loss.parameter_, intercept);
    }

    // x'Px/2 + q'x within bounds, which count as its penalty, and are as for ElasticNet::with_bounds.
    static Problem qp(const Matrix<T> &p, Span<const T> q, Span<const T> lower = {}, Span<const T> upper = {}) {
        return quadratic(COORDSTEP_FN_(problem_qp), p, q, {lower, upper});
    }

    // As qp, but the caller vouches that P is positive semidefinite, which saves the search for negative
    // curvature. If P is not, a local minimum may be reported as converged.
    static Problem qp_semidefinite(const Matrix<T> &p, Span<const T> q, Span<const T> lower = {},
                                   Span<const T> upper = {}) {
        return quadratic(COORDSTEP_FN_(problem_qp_semidefinite), p, q, {lower, upper});
    }

    // Shares within bounds that sum to `total`, at the least cost curvature x^2/2 + linear x. Each array holds
    // a value for each share; either bound may be `{}`.
    static Problem allocation(Span<const T> curvature, Span<const T> linear, Span<const T> lower,
                              Span<const T> upper, T total) {
        const size_t len = curvature.size();
        Error error = detail::require_length(linear.size() == len, Argument::LinearTerm);
        if (!error) error = detail::require_length(lower.empty() || lower.size() == len, Argument::Lower);
        if (!error) error = detail::require_length(upper.empty() || upper.size() == len, Argument::Upper);
        return Problem(error, COORDSTEP_FN_(problem_allocation), curvature.data(), linear.data(),
                       detail::or_null(lower), detail::or_null(upper), len, total);
    }

    // The stationary distribution of a column-stochastic A, given A - I and a zero for each page.
    static Problem google(const Matrix<T> &links_less_identity, Span<const T> zeros) {
        return Problem(fit(links_less_identity, zeros), COORDSTEP_FN_(problem_google), links_less_identity.raw(),
                       zeros.data());
    }

    // The caller's own function, which is borrowed.
    template <class Value, class Gradient>
    static Problem custom(const Function<T, Value, Gradient> &function) {
        return Problem(Error(), COORDSTEP_FN_(problem_custom), function.raw());
    }

    template <class Value, class Gradient>
    static Problem custom(const Function<T, Value, Gradient> &&temporary_would_dangle) = delete;

    // A copy with another penalty: an ElasticNet, GroupLasso, Ball or Nonconvex. It replaces bounds too.
    template <template <class> class Penalty>
    Problem with_penalty(const Penalty<T> &penalty) const {
        return amended([&](Raw *raw) { return penalty.apply(raw); });
    }

    // A copy with the caller's own penalty, which is borrowed.
    template <class Value, class Step>
    Problem with_penalty(const Prox<T, Value, Step> &penalty) const {
        return amended(COORDSTEP_FN_(penalty_custom), penalty.raw());
    }

    template <class Value, class Step>
    Problem with_penalty(const Prox<T, Value, Step> &&temporary_would_dangle) const = delete;

    // A copy with the coordinates in blocks.
    Problem with_blocks(Blocks::Uniform blocks) const { return amended(COORDSTEP_FN_(blocks_uniform), blocks.size); }
    Problem with_blocks(Blocks::FromOffsets blocks) const {
        return amended(COORDSTEP_FN_(blocks_from_offsets), blocks.offsets.data(), blocks.offsets.size());
    }

    // A copy with this constraint, in place of any other.
    Problem with_constraint(const Constraint<T> &constraint) const {
        return amended(constraint.apply_, &constraint);
    }

    Error error() const { return error_; }
    const Raw *raw() const { return &raw_; }

  private:
    template <class Describe, class... Arguments>
    Problem(Error earlier, Describe describe, Arguments... arguments) : error_(earlier) {
        detail::attempt(error_, describe, &raw_, arguments...);
    }

    static Error fit(const Matrix<T> &matrix, Span<const T> values, Argument argument = Argument::Targets) {
        return matrix.error() ? matrix.error() : detail::require_length(values.size() == matrix.rows(), argument);
    }

    template <class Describe>
    static Problem quadratic(Describe describe, const Matrix<T> &p, Span<const T> q, detail::Bounds<T> bounds) {
        Error error = p.error();
        if (!error) error = detail::require_length(q.size() == p.columns(), Argument::LinearTerm);
        if (!error) error = bounds.error();
        return Problem(error, describe, p.raw(), q.data(), detail::or_null(bounds.lower),
                       detail::or_null(bounds.upper), bounds.size());
    }

    template <class Amend, class... Arguments>
    Problem amended(Amend amend, Arguments... arguments) const {
        Problem copy = *this;
        detail::attempt(copy.error_, amend, &copy.raw_, arguments...);
        return copy;
    }

    Raw raw_{};
    Error error_;
};

}  // namespace coordstep

#endif
