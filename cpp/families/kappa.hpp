// Four-parameter kappa (Hosking, 1994): y = -log((1 - F^h) / h), which is Gumbel at h = 0.
// K3D-II is its case h = -alpha, k = -1 / alpha, measured from the lower bound.
#pragma once

#include "families/gev.hpp"

namespace lmomkit {

class Kappa : public BentFamily {
  public:
    Kappa() : BentFamily({.variate = Variate::gumbel, .shapes = 2, .heavy_above = true}) {}

    Shape shape(Vec k, Vec h) const override {
        const Mask zero = h == Vec(0.0);
        return {k, h, where(zero, -infinity, math::log(where(zero, 1.0, abs(h))))};
    }

    // |1 - F^h| is taken in logarithms, because F^h may overflow or round to 1.
    Vec reduced(const Shape& shape, const Point& at) const override {
        const Vec log_power = shape.h * at.log_cdf;
        const Mask bent = abs(log_power) > Vec(1e-17);
        const Vec log_gap =
            max(log_power, Vec(0.0)) + math::log1mexp(where(bent, -abs(log_power), -1.0));
        return where(bent, shape.log_h - log_gap, at.variate);
    }

    Vec lowest_reduced(const Shape& shape) const override {
        return where(shape.h > Vec(0.0), shape.log_h, -infinity);
    }
    Vec lower_growth(const Shape& shape) const override {
        return where(shape.h < Vec(0.0), -shape.h, 0.0);
    }

    Tails reduced_tails(const Shape& shape, Vec y) const override {
        return with_exponential_tail(y, log_cdf(shape, y));
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        const Mask pareto = shape.h == Vec(1.0);  // finite at the lower bound, where log F is not
        for (Vec& y : values)
            y = (shape.k - 1.0) * y + where(pareto, 0.0, (1.0 - shape.h) * log_cdf(shape, y));
    }

  protected:
    explicit Kappa(const Traits& description) : BentFamily(description) {}

  private:
    // log(1 - h e^-y) / h.
    static Vec log_cdf(const Shape& shape, Vec y) {
        const Vec exponent = shape.log_h - y;
        const Mask bent = exponent > Vec(-40.0), positive = shape.h > Vec(0.0);
        const Vec log_power =
            where(positive, math::log1mexp(where(bent & positive, exponent, -1.0)),
                  math::log1pexp(where(bent, exponent, 0.0)));
        return where(bent, log_power / shape.h, -math::exp(-y));
    }
};

class K3d : public Kappa {
  public:
    K3d()
        : Kappa({.variate = Variate::gumbel,
                 .shapes = 1,
                 .heavy_above = true,
                 .anchored = true,
                 .k_in_law = true}) {}

    Vec k_of(Vec alpha) const override { return -1.0 / alpha; }
    Vec first_shape_of(Vec k) const override { return -1.0 / k; }
    Shape shape(Vec k, Vec) const override { return Kappa::shape(k, 1.0 / k); }

    // (k - 1) y + (1 - h) log F, rearranged: its two terms cancel at the lower bound.
    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        for (Vec& y : values)
            y = (shape.k - 1.0) * math::log1pexp(y - shape.log_h) + (shape.k - 1.0) * shape.log_h;
    }
};

}  // namespace lmomkit
