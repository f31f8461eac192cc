// Generalised Pareto: y is exponential.
#pragma once

#include "families/bent.hpp"

namespace lmomkit {

class Gpa : public BentFamily {
  public:
    explicit Gpa(int shapes = 1)
        : BentFamily({.variate = Variate::exponential, .shapes = shapes, .heavy_above = true}) {}

    Vec lowest_reduced(const Shape&) const override { return 0.0; }

    Tails reduced_tails(const Shape&, Vec y) const override { return {math::log1mexp(-y), -y}; }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values) y = (shape.k - 1.0) * y;
    }
};

using Exponential = FixedShape<Gpa, 0>;
using Uniform = FixedShape<Gpa, 1>;

}  // namespace lmomkit
