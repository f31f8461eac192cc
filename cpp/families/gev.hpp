// Generalised extreme value: y is Gumbel.
#pragma once

#include "families/bent.hpp"

namespace lmomkit {

// From y and log F, for any law whose upper tail tends to e^-y. It overwrites log F.
inline void with_exponential_tail(std::span<const Vec> y, Vec* log_cdf, Tails* out) {
    for (std::size_t i = 0; i < y.size(); ++i) {
        out[i].log_cdf = log_cdf[i];
        log_cdf[i] = where(y[i] > Vec(600.0), -1.0, log_cdf[i]);
    }
    math::log1mexp_each({log_cdf, y.size()});
    for (std::size_t i = 0; i < y.size(); ++i)
        out[i].log_sf = where(y[i] > Vec(600.0), -y[i], log_cdf[i]);
}

// Replaces the logarithm of one tail by that tail, or by the `other`.
inline void from_log_tail(std::span<Vec> values, bool other) {
    if (!other) return math::exp_each(values);
    math::expm1_each(values);
    for (Vec& value : values) value = 0.0 - value;
}

// out[i] = -e^(sign y[i]): with a sign of -1, the log F of Gumbel's law.
inline void minus_exp(std::span<const Vec> y, double sign, Vec* out) {
    for (std::size_t i = 0; i < y.size(); ++i) out[i] = sign * y[i];
    math::exp_each({out, y.size()});
    for (Vec& power : std::span(out, y.size())) power = -power;
}

class Gev : public BentFamily {
  public:
    explicit Gev(int shapes = 1)
        : BentFamily({.variate = Variate::gumbel, .shapes = shapes, .heavy_above = true}) {}

    void reduced_tails(const Shape&, std::span<const Vec> y, Tails* out) const override {
        Vec log_cdf[math::block];
        minus_exp(y, -1, log_cdf);
        with_exponential_tail(y, log_cdf, out);
    }

    void reduced_probabilities(const Shape&, std::span<Vec> y, bool upper) const override {
        minus_exp(y, -1, y.data());
        from_log_tail(y, upper);
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> y) const override {
        Vec log_cdf[math::block];
        minus_exp(y, -1, log_cdf);
        for (std::size_t i = 0; i < y.size(); ++i) y[i] = (shape.k - 1.0) * y[i] + log_cdf[i];
    }
};

using Gumbel = FixedShape<Gev, 0>;

}  // namespace lmomkit
