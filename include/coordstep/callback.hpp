// The caller's own function and penalty, from lambdas.
//
// To report a failure, a callback gives NaN. If it throws, the program terminates. The spans that it receives
// are valid during the call only.

#ifndef COORDSTEP_CALLBACK_HPP
#define COORDSTEP_CALLBACK_HPP

#include "span.hpp"
#include "width.hpp"

namespace coordstep {

// Block number `index`, which holds the coordinates from `start` to below `start + len`.
struct Block {
    size_t index, start, len;
};

namespace detail {

// Two callables beside the C struct that points at them.
template <class Raw, class First, class Second>
class Callbacks {
  public:
    Callbacks(Callbacks &&other) : Callbacks(other.raw_, std::move(other.first_), std::move(other.second_)) {}
    const Raw *raw() const { return &raw_; }

  protected:
    Callbacks(const Raw &raw, First first, Second second)
        : raw_(raw), first_(std::move(first)), second_(std::move(second)) {
        raw_.user = this;
    }

    static First &first(void *user) { return static_cast<Callbacks *>(user)->first_; }
    static Second &second(void *user) { return static_cast<Callbacks *>(user)->second_; }

    Raw raw_;

  private:
    mutable First first_;
    mutable Second second_;
};

}  // namespace detail

// A differentiable function, for Problem::custom. `function` makes one.
template <class T, class Value, class Gradient>
class [[nodiscard]] Function : public detail::Callbacks<COORDSTEP_TYPE_(function), Value, Gradient> {
  public:
    Function(size_t dimension, Value value, Gradient gradient)
        : Function::Callbacks(detail::sized<COORDSTEP_TYPE_(function)>(), std::move(value), std::move(gradient)) {
        this->raw_.dimension = dimension;
        this->raw_.value = [](void *user, const T *x, T *out) noexcept -> int32_t {
            *out = Function::first(user)(point(user, x));
            return 0;
        };
        this->raw_.gradient = [](void *user, const T *x, size_t index, size_t start, size_t len,
                                 T *out) noexcept -> int32_t {
            Function::second(user)(point(user, x), Block{index, start, len}, Span<T>(out, len));
            return 0;
        };
    }

    // Declares it convex. Unless it and the penalty both are, a solve ends as Stationary.
    Function convex() && {
        this->raw_.is_convex = 1;
        return std::move(*this);
    }

    // A Lipschitz constant of each block's gradient, for the methods that need them.
    Function with_lipschitz(Span<const T> constants) && {
        this->raw_.lipschitz = constants.data();
        this->raw_.lipschitz_len = constants.size();
        return std::move(*this);
    }

    // A typical size of its variation, to which the tolerance is relative. The default is one.
    Function with_scale(T scale) && {
        this->raw_.scale = scale;
        return std::move(*this);
    }

  private:
    static Span<const T> point(void *user, const T *x) {
        return {x, static_cast<typename Function::Callbacks *>(user)->raw()->dimension};
    }
};

// `T value(Span<const T> x)` gives f(x).
// `void gradient(Span<const T> x, Block block, Span<T> out)` writes the block's partial derivatives.
template <class T, class Value, class Gradient>
Function<T, Value, Gradient> function(size_t dimension, Value value, Gradient gradient) {
    return {dimension, std::move(value), std::move(gradient)};
}

// A penalty, for Problem::with_penalty. `prox` makes one.
template <class T, class Value, class Step>
class [[nodiscard]] Prox : public detail::Callbacks<COORDSTEP_TYPE_(prox), Value, Step> {
  public:
    Prox(Value value, Step step)
        : Prox::Callbacks(detail::sized<COORDSTEP_TYPE_(prox)>(), std::move(value), std::move(step)) {
        this->raw_.value = [](void *user, const T *x, size_t index, size_t start, size_t len,
                              T *out) noexcept -> int32_t {
            *out = Prox::first(user)(Block{index, start, len}, Span<const T>(x, len));
            return 0;
        };
        this->raw_.prox = [](void *user, T *v, size_t index, size_t start, size_t len,
                             T length) noexcept -> int32_t {
            Prox::second(user)(Block{index, start, len}, length, Span<T>(v, len));
            return 0;
        };
    }

    // Declares it convex.
    Prox convex() && {
        this->raw_.is_convex = 1;
        return std::move(*this);
    }
};

// `T value(Block block, Span<const T> x)` gives the penalty of one block's values.
// `void step(Block block, T step, Span<T> v)` replaces v by a minimiser of step * penalty(u) + |u - v|^2/2.
template <class T, class Value, class Step>
Prox<T, Value, Step> prox(Value value, Step step) {
    return {std::move(value), std::move(step)};
}

}  // namespace coordstep

#endif
