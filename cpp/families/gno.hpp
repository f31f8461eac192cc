// Generalised normal: y is normal. The lognormal is its k = -s, measured from the lower bound.
#pragma once

#include "families/bent.hpp"
#include "families/normal.hpp"

namespace lmomkit {

class Gno : public BentFamily {
  public:
    explicit Gno(int shapes = 1, bool anchored = false)
        : BentFamily({.variate = Variate::normal, .shapes = shapes, .anchored = anchored}) {}

    void reduced_tails(const Shape&, std::span<const Vec> y, Tails* out) const override {
        for (const Vec z : y) *out++ = normal::tail(z).tails();
    }

    void reduced_probabilities(const Shape&, std::span<Vec> y, bool upper) const override {
        normal::to_probabilities(y, upper);
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values) y = y * (shape.k - 0.5 * y) - log_root_two_pi;
    }
};

using Normal = FixedShape<Gno, 0>;

class LogNormal : public Gno {
  public:
    LogNormal() : Gno(1, true) {}

    Vec k_of(Vec s) const override { return -s; }
    Vec first_shape_of(Vec k) const override { return -k; }
};

}  // namespace lmomkit
