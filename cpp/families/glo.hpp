// Generalised logistic: y is logistic.
#pragma once

#include "families/bent.hpp"

namespace lmomkit {

class Glo : public BentFamily {
  public:
    Glo() : BentFamily({.variate = Variate::logistic, .shapes = 1, .heavy_above = true}) {}

    Vec lower_growth(const Shape&) const override { return 1.0; }

    Tails reduced_tails(const Shape&, Vec y) const override {
        return {-math::log1pexp(-y), -math::log1pexp(y)};
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values) y = (shape.k * y - abs(y)) - 2.0 * math::log1p(math::exp(-abs(y)));
    }
};

}  // namespace lmomkit
