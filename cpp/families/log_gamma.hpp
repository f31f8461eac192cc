// The variate w = log(G / a) / s, where G is gamma-distributed with shape a = 1 / s^2.
//
// It tends to the standard normal as s tends to 0, so Pearson III needs no special case at zero
// skew. The usual incomplete gamma function takes G itself, which cannot resolve w when a is large,
// and returns tails that underflow.
#pragma once

#include "families/tails.hpp"

namespace lmomkit {

class LogGamma {
  public:
    // Each lane has its own s >= 0.
    explicit LogGamma(Vec s);

    // Replaces at most a block of w by the log density of G there, but for G's own scale.
    void to_log_densities_of_gamma(std::span<Vec> w) const;
    void tails(std::span<const Vec> w, OneTail* out) const;
    // The w that has the same tails as the standard normal variate z.
    Vec from_normal(Vec z) const;

  private:
    Vec deviance(Vec w, Vec expm1_of_t) const;
    OneTail tail(Vec w, Vec expm1_of_t, Vec exp_of_t) const;
    OneTail of_small_shape(Vec w, Vec g) const;

    Vec s_, a_;
    Vec constant_;  // the log density of w is -deviance - constant
};

}  // namespace lmomkit
