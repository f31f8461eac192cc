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
    void reduced_of_each(const Shape& shape, std::span<const Point> points,
                         Vec* out) const override {
        const auto is_bent = [](Vec log_power) { return abs(log_power) > Vec(1e-17); };
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Vec log_power = shape.h * points[i].log_cdf;
            out[i] = where(is_bent(log_power), -abs(log_power), -1.0);
        }
        math::log1mexp_each({out, points.size()});
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Vec log_power = shape.h * points[i].log_cdf;
            const Vec log_gap = max(log_power, Vec(0.0)) + out[i];
            out[i] = where(is_bent(log_power), shape.log_h - log_gap, points[i].variate);
        }
    }

    Vec lowest_reduced(const Shape& shape) const override {
        return where(shape.h > Vec(0.0), shape.log_h, -infinity);
    }
    Vec lower_growth(const Shape& shape) const override {
        return where(shape.h < Vec(0.0), -shape.h, 0.0);
    }

    void reduced_tails(const Shape& shape, std::span<const Vec> y, Tails* out) const override {
        Vec logs[math::block];
        to_log_cdfs(shape, y, logs);
        with_exponential_tail(y, logs, out);
    }

    void reduced_probabilities(const Shape& shape, std::span<Vec> y, bool upper) const override {
        to_log_cdfs(shape, y, y.data());
        from_log_tail(y, upper);
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> y) const override {
        const Mask pareto = shape.h == Vec(1.0);  // finite at the lower bound, where log F is not
        Vec logs[math::block];
        to_log_cdfs(shape, y, logs);
        for (std::size_t i = 0; i < y.size(); ++i)
            y[i] = (shape.k - 1.0) * y[i] + where(pareto, 0.0, (1.0 - shape.h) * logs[i]);
    }

  protected:
    explicit Kappa(const Traits& description) : BentFamily(description) {}

  private:
    // log(1 - h e^-y) / h.
    static void to_log_cdfs(const Shape& shape, std::span<const Vec> y, Vec* out) {
        const Mask positive = shape.h > Vec(0.0);
        Vec if_positive[math::block], if_negative[math::block];
        for (std::size_t i = 0; i < y.size(); ++i) {
            const Vec exponent = shape.log_h - y[i];
            const Mask bent = exponent > Vec(-40.0);
            if_positive[i] = where(bent & positive, exponent, -1.0);
            if_negative[i] = only(bent, -abs(exponent));
        }
        if (any(positive)) math::log1mexp_each({if_positive, y.size()});
        if (!all(positive)) {
            math::exp_each({if_negative, y.size()});
            math::log1p_each({if_negative, y.size()});
        }
        for (std::size_t i = 0; i < y.size(); ++i) {
            const Vec exponent = shape.log_h - y[i];
            const Mask bent = exponent > Vec(-40.0);
            const Vec log_cdf =
                where(positive, if_positive[i], max(exponent, Vec(0.0)) + if_negative[i]) / shape.h;
            out[i] = all(bent) ? log_cdf : where(bent, log_cdf, -math::exp(-y[i]));
        }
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
