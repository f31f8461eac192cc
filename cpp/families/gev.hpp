// Generalised extreme value: y is Gumbel.
#pragma once

#include "families/bent.hpp"

namespace lmomkit {

// From y and log F, for any law whose upper tail tends to e^-y.
inline Tails with_exponential_tail(Vec y, Vec log_cdf) {
    const Mask far = y > Vec(600.0);
    return {log_cdf, where(far, -y, math::log1mexp(where(far, -1.0, log_cdf)))};
}

class Gev : public BentFamily {
  public:
    explicit Gev(int shapes = 1)
        : BentFamily({.variate = Variate::gumbel, .shapes = shapes, .heavy_above = true}) {}

    Tails reduced_tails(const Shape&, Vec y) const override {
        return with_exponential_tail(y, -math::exp(-y));
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values) y = (shape.k - 1.0) * y - math::exp(-y);
    }
};

using Gumbel = FixedShape<Gev, 0>;

}  // namespace lmomkit
