// Generalised Pareto: y is exponential.
#pragma once

#include "families/gev.hpp"

namespace lmomkit {

class Gpa : public BentFamily {
  public:
    explicit Gpa(int shapes = 1)
        : BentFamily({.variate = Variate::exponential, .shapes = shapes, .heavy_above = true}) {}

    Vec lowest_reduced(const Shape&) const override { return 0.0; }

    void reduced_tails(const Shape&, std::span<const Vec> y, Tails* out) const override {
        Vec log_cdf[math::block];
        for (std::size_t i = 0; i < y.size(); ++i) log_cdf[i] = -y[i];
        math::log1mexp_each({log_cdf, y.size()});
        for (std::size_t i = 0; i < y.size(); ++i) out[i] = {log_cdf[i], -y[i]};
    }

    void reduced_probabilities(const Shape&, std::span<Vec> y, bool upper) const override {
        for (Vec& value : y) value = -value;
        from_log_tail(y, !upper);
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values) y = (shape.k - 1.0) * y;
    }
};

using Exponential = FixedShape<Gpa, 0>;

// Its logarithm and its exponential would only undo each other.
class Uniform : public FixedShape<Gpa, 1> {
  public:
    void quantiles_at(const Params& params, std::span<const Vec> p, bool upper,
                      Vec* out) const override {
        for (const Vec value : p) *out++ = fma(upper ? 1.0 - value : value, params[1], params[0]);
    }

    void log_densities(const Params& params, std::span<const Vec> x, Vec* out) const override {
        const Vec inside = -math::log(params[1]);
        for (const Vec value : x) {
            const Vec height = value - params[0];
            *out++ = where((height < Vec(0.0)) | (height > params[1]), -infinity, inside);
        }
    }

    void probabilities(const Params& params, std::span<const Vec> x, bool upper,
                       Vec* out) const override {
        for (const Vec value : x) {
            const Vec z = clip((value - params[0]) / params[1], Vec(0.0), Vec(1.0));
            *out++ = upper ? 1.0 - z : z;
        }
    }
};

}  // namespace lmomkit
