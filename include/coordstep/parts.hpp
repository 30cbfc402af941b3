// The parts of a problem: its loss, penalty, blocks and constraint.
//
// Where a part has several forms, its constructor stores the C function to call, so the others are not linked.

#ifndef COORDSTEP_PARTS_HPP
#define COORDSTEP_PARTS_HPP

#include <array>

#include "error.hpp"
#include "span.hpp"
#include "width.hpp"

namespace coordstep {

template <class T>
class Problem;

// The loss of one sample, for Problem::linear.
template <class T>
class Loss {
  public:
    static Loss squared() { return {COORDSTEP_FN_(loss_squared)(), 0}; }
    static Loss huber(T delta) { return {COORDSTEP_FN_(loss_huber)(), delta}; }
    static Loss cauchy(T scale) { return {COORDSTEP_FN_(loss_cauchy)(), scale}; }
    static Loss logistic() { return {COORDSTEP_FN_(loss_logistic)(), 0}; }
    static Loss hinge() { return {COORDSTEP_FN_(loss_hinge)(), 0}; }
    static Loss smoothed_hinge(T gamma) { return {COORDSTEP_FN_(loss_smoothed_hinge)(), gamma}; }
    static Loss squared_hinge() { return {COORDSTEP_FN_(loss_squared_hinge)(), 0}; }

  private:
    friend Problem<T>;
    using Raw = COORDSTEP_TYPE_(loss);
    Loss(const Raw *raw, T parameter) : raw_(raw), parameter_(parameter) {}

    const Raw *raw_;
    T parameter_;
};

namespace detail {

// Each bound is absent, one for all coordinates, or one for each. If both are given, their lengths agree.
template <class T>
struct Bounds {
    Span<const T> lower, upper;

    size_t size() const { return lower.empty() ? upper.size() : lower.size(); }
    Error error() const { return require_length(upper.empty() || upper.size() == size(), Argument::Upper); }
};

// A copy of `part` with one field replaced.
template <class Part, class Field>
Part with(Part part, Field Part::*field, Field value) {
    part.*field = value;
    return part;
}

}  // namespace detail

// l1 |x|_1 + l2 |x|^2/2 within bounds.
template <class T>
class [[nodiscard]] ElasticNet {
  public:
    ElasticNet(T l1_weight, T l2_weight) : l1_(l1_weight), l2_(l2_weight) {}
    static ElasticNet l1(T weight) { return {weight, 0}; }
    static ElasticNet l2(T weight) { return {0, weight}; }
    static ElasticNet bounds(Span<const T> lower, Span<const T> upper) { return l1(0).with_bounds(lower, upper); }

    // Multiplies each coordinate's penalty. Zero leaves it unpenalised, and infinity holds it at zero.
    ElasticNet with_factors(Span<const T> factors) const {
        return detail::with(*this, &ElasticNet::factors_, factors);
    }

    // Either may be `{}`. They have the same length otherwise: one, or the number of coordinates.
    ElasticNet with_bounds(Span<const T> lower, Span<const T> upper) const {
        return detail::with(*this, &ElasticNet::bounds_, detail::Bounds<T>{lower, upper});
    }

  private:
    friend Problem<T>;
    coordstep_error apply(COORDSTEP_TYPE_(problem) *problem) const {
        if (const Error error = bounds_.error()) return error.raw();
        return COORDSTEP_FN_(penalty_elastic_net)(problem, l1_, l2_, factors_.data(), factors_.size(),
                                                  detail::or_null(bounds_.lower), detail::or_null(bounds_.upper),
                                                  bounds_.size());
    }

    T l1_, l2_;
    Span<const T> factors_;
    detail::Bounds<T> bounds_;
};

// alpha times the sum of the blocks' Euclidean norms.
template <class T>
class [[nodiscard]] GroupLasso {
  public:
    explicit GroupLasso(T alpha) : alpha_(alpha) {}

    // Adds l1 |x|_1, for the sparse-group lasso.
    GroupLasso with_l1(T l1) const { return detail::with(*this, &GroupLasso::l1_, l1); }
    // Multiplies each block's norm.
    GroupLasso with_factors(Span<const T> factors) const {
        return detail::with(*this, &GroupLasso::factors_, factors);
    }
    // Requires x >= 0.
    GroupLasso positive() const { return detail::with(*this, &GroupLasso::positive_, true); }

  private:
    friend Problem<T>;
    coordstep_error apply(COORDSTEP_TYPE_(problem) *problem) const {
        return COORDSTEP_FN_(penalty_group_lasso)(problem, alpha_, l1_, factors_.data(), factors_.size(),
                                                  positive_);
    }

    T alpha_, l1_ = 0;
    Span<const T> factors_;
    bool positive_ = false;
};

// Keeps each block within a Euclidean ball. There is a radius for each block, or one for all.
template <class T>
class [[nodiscard]] Ball {
  public:
    explicit Ball(Span<const T> radii) : radii_(radii) {}

  private:
    friend Problem<T>;
    coordstep_error apply(COORDSTEP_TYPE_(problem) *problem) const {
        return COORDSTEP_FN_(penalty_ball)(problem, radii_.data(), radii_.size());
    }

    Span<const T> radii_;
};

// A nonconvex penalty on each coordinate. A solve ends as Stationary.
template <class T>
class [[nodiscard]] Nonconvex {
  public:
    static Nonconvex mcp(T alpha, T gamma) { return {COORDSTEP_FN_(penalty_mcp), alpha, gamma}; }
    static Nonconvex scad(T alpha, T gamma) { return {COORDSTEP_FN_(penalty_scad), alpha, gamma}; }
    static Nonconvex l0(T alpha) {
        const Describe describe = [](auto *problem, T weight, T, auto... rest) {
            return COORDSTEP_FN_(penalty_l0)(problem, weight, rest...);
        };
        return {describe, alpha, 0};
    }

    // Multiplies each coordinate's penalty.
    Nonconvex with_factors(Span<const T> factors) const {
        return detail::with(*this, &Nonconvex::factors_, factors);
    }
    // Requires x >= 0.
    Nonconvex positive() const { return detail::with(*this, &Nonconvex::positive_, true); }

  private:
    friend Problem<T>;
    using Describe = coordstep_error (*)(COORDSTEP_TYPE_(problem) *, T, T, const T *, size_t, bool);
    Nonconvex(Describe describe, T alpha, T gamma) : describe_(describe), alpha_(alpha), gamma_(gamma) {}

    coordstep_error apply(COORDSTEP_TYPE_(problem) *problem) const {
        return describe_(problem, alpha_, gamma_, factors_.data(), factors_.size(), positive_);
    }

    Describe describe_;
    T alpha_, gamma_;
    Span<const T> factors_;
    bool positive_ = false;
};

// Groups of consecutive coordinates, for Problem::with_blocks.
struct Blocks {
    struct Uniform {
        size_t size;
    };
    struct FromOffsets {
        Span<const size_t> offsets;
    };

    // Blocks of `size` coordinates; the last may be shorter.
    static constexpr Uniform uniform(size_t size) { return {size}; }
    // Block i holds the coordinates from `offsets[i]` to below `offsets[i + 1]`.
    static constexpr FromOffsets from_offsets(Span<const size_t> offsets) { return {offsets}; }
};

// Two blocks that may exchange.
using Edge = std::array<uint32_t, 2>;

// The constraint a'x = b.
template <class T>
class [[nodiscard]] Constraint {
  public:
    // `a` holds a coefficient for each coordinate, or one for all.
    Constraint(Span<const T> a, T b) : Constraint(a, b, {}, &on_all_pairs) {}
    // The coordinates sum to b.
    static Constraint sum(T b) { return {{}, b}; }

    // Only the blocks that an edge joins may exchange. The graph must be connected.
    Constraint with_edges(Span<const Edge> edges) const { return {a_, b_, edges, &on_edges}; }

  private:
    friend Problem<T>;
    using Apply = coordstep_error (*)(COORDSTEP_TYPE_(problem) *, const Constraint *);
    Constraint(Span<const T> a, T b, Span<const Edge> edges, Apply apply)
        : a_(a), b_(b), edges_(edges), apply_(apply) {}

    static coordstep_error on_all_pairs(COORDSTEP_TYPE_(problem) *problem, const Constraint *self) {
        return COORDSTEP_FN_(constraint)(problem, self->a_.data(), self->a_.size(), self->b_);
    }

    static coordstep_error on_edges(COORDSTEP_TYPE_(problem) *problem, const Constraint *self) {
        static_assert(sizeof(Edge) == 2 * sizeof(uint32_t));
        return COORDSTEP_FN_(constraint_with_edges)(problem, self->a_.data(), self->a_.size(), self->b_,
                                                    reinterpret_cast<const uint32_t *>(self->edges_.data()),
                                                    self->edges_.size());
    }

    Span<const T> a_;
    T b_;
    Span<const Edge> edges_;
    Apply apply_;
};

}  // namespace coordstep

#endif
