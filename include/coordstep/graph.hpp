// Pair steps between parties, and how fast they converge on a graph.

#ifndef COORDSTEP_GRAPH_HPP
#define COORDSTEP_GRAPH_HPP

#include <array>
#include <limits>

#include "options.hpp"
#include "problem.hpp"
#include "workspace.hpp"

namespace coordstep {

// All that one party to a pair step must tell the other: its value x, its coefficient a in the constraint, and
// a local model gradient (u - x) + curvature (u - x)^2/2 + l1 |u| of its cost for u from lower to upper.
template <class T>
struct PairMessage {
    T x = 0, gradient = 0, curvature = 0, a = 1, l1 = 0;
    T lower = -std::numeric_limits<T>::infinity(), upper = std::numeric_limits<T>::infinity();
};

// The two parties' new values. Swapping the messages swaps the results bit for bit.
template <class T>
Result<std::array<T, 2>> pair_step(const PairMessage<T> &first, const PairMessage<T> &second) {
    using Raw = COORDSTEP_TYPE_(pair_message);
    const auto raw = [](const PairMessage<T> &m) {
        return Raw{sizeof(Raw), m.x, m.gradient, m.curvature, m.a, m.l1, m.lower, m.upper};
    };
    const Raw messages[] = {raw(first), raw(second)};
    Result<std::array<T, 2>> moved;
    detail::attempt(moved.error, COORDSTEP_FN_(pair_step), &messages[0], &messages[1], moved.value.data());
    return moved;
}

// What a choice of edge probabilities guarantees: `lambda2`, its `upper_bound`, the `rate` and the `rounds` taken.
template <class T>
using PairRate = COORDSTEP_TYPE_(pair_rate);

// The guarantee of `sampling` on the constraint's edges. The workspace has graph_workspace bytes.
template <class T>
Result<PairRate<T>> pair_rate(const Problem<T> &problem, const Sampling<T> &sampling, Buffer workspace) {
    Options<T> options;
    options.sampling = sampling;
    const auto settings = options.raw();
    Result<PairRate<T>> rate{detail::sized<PairRate<T>>(), problem.error()};
    detail::attempt(rate.error, COORDSTEP_FN_(get_pair_rate), problem.raw(), &settings, workspace.data,
                    workspace.bytes, &rate.value);
    return rate;
}

// Writes, for each of the constraint's edges, the probability that makes lambda2 largest. The search ends once
// upper_bound <= (1 + tolerance) lambda2, or after `max_rounds`. The problem alone decides T.
template <class T>
Result<PairRate<T>> best_probabilities(const Problem<T> &problem, std::common_type_t<T> tolerance,
                                       uint32_t max_rounds, std::common_type_t<Span<T>> probabilities,
                                       Buffer workspace) {
    Result<PairRate<T>> rate{detail::sized<PairRate<T>>(), problem.error()};
    detail::attempt(rate.error, COORDSTEP_FN_(best_probabilities), problem.raw(), tolerance, max_rounds,
                    probabilities.data(), probabilities.size(), workspace.data, workspace.bytes, &rate.value);
    return rate;
}

}  // namespace coordstep

#endif
