// Weibull: Q0 = e^(y / c), where y = log(-log(1 - F)).
#pragma once

#include "families/gev.hpp"

namespace lmomkit {

class Weibull : public BentFamily {
  public:
    Weibull() : BentFamily({.variate = Variate::gumbel_of_minima, .shapes = 1, .anchored = true}) {}

    Vec k_of(Vec c) const override { return -1.0 / c; }
    Vec first_shape_of(Vec k) const override { return -1.0 / k; }

    Tails reduced_tails(const Shape&, Vec y) const override {
        return with_exponential_tail(-y, -math::exp(y)).mirrored();
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values) y = (shape.k + 1.0) * y - math::exp(y);
    }
};

}  // namespace lmomkit
