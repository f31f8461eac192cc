// Weibull: Q0 = e^(y / c), where y = log(-log(1 - F)).
#pragma once

#include "families/gev.hpp"

namespace lmomkit {

class Weibull : public BentFamily {
  public:
    Weibull() : BentFamily({.variate = Variate::gumbel_of_minima, .shapes = 1, .anchored = true}) {}

    Vec k_of(Vec c) const override { return -1.0 / c; }
    Vec first_shape_of(Vec k) const override { return -1.0 / k; }

    // Those of the Gumbel, mirrored.
    void reduced_tails(const Shape&, std::span<const Vec> y, Tails* out) const override {
        Vec mirrored[math::block], log_sf[math::block];
        for (std::size_t i = 0; i < y.size(); ++i) mirrored[i] = -y[i];
        minus_exp(y, 1, log_sf);
        with_exponential_tail({mirrored, y.size()}, log_sf, out);
        for (Tails& both : std::span(out, y.size())) both = both.mirrored();
    }

    void reduced_probabilities(const Shape&, std::span<Vec> y, bool upper) const override {
        minus_exp(y, 1, y.data());
        from_log_tail(y, !upper);
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> y) const override {
        Vec log_sf[math::block];
        minus_exp(y, 1, log_sf);
        for (std::size_t i = 0; i < y.size(); ++i) y[i] = (shape.k + 1.0) * y[i] + log_sf[i];
    }
};

}  // namespace lmomkit
