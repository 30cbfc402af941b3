// Predictions of a fitted linear model.

#ifndef COORDSTEP_PREDICT_HPP
#define COORDSTEP_PREDICT_HPP

#include "matrix.hpp"

namespace coordstep {

// The model x'weights + intercept. It needs no workspace. Each call writes one output for each row.
template <class T>
class Predictor {
  public:
    constexpr Predictor(Span<const T> weights, T intercept) : weights_(weights), intercept_(intercept) {}

    // The prediction, which for a classifier is its decision value.
    Error predict(const Matrix<T> &samples, Span<T> out) const { return call(COORDSTEP_FN_(predict), samples, out); }
    // The label, -1 or +1.
    Error classify(const Matrix<T> &samples, Span<T> out) const {
        return call(COORDSTEP_FN_(classify), samples, out);
    }
    // The probability of the label +1 under logistic regression.
    Error probability(const Matrix<T> &samples, Span<T> out) const {
        return call(COORDSTEP_FN_(probability), samples, out);
    }

  private:
    template <class Entry>
    Error call(Entry entry, const Matrix<T> &samples, Span<T> out) const {
        if (samples.error()) return samples.error();
        return Error(entry(samples.raw(), weights_.data(), weights_.size(), intercept_, out.data(), out.size()));
    }

    Span<const T> weights_;
    T intercept_;
};

}  // namespace coordstep

#endif
