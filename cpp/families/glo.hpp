// Generalised logistic: y is logistic.
#pragma once

#include "families/bent.hpp"

namespace lmomkit {

class Glo : public BentFamily {
  public:
    Glo() : BentFamily({.variate = Variate::logistic, .shapes = 1, .heavy_above = true}) {}

    Vec lower_growth(const Shape&) const override { return 1.0; }

    void reduced_tails(const Shape&, std::span<const Vec> y, Tails* out) const override {
        Vec logs[math::block];
        to_odds(y, logs);
        math::log1p_each({logs, y.size()});
        for (std::size_t i = 0; i < y.size(); ++i)
            out[i] = {only(y[i] < Vec(0.0), y[i]) - logs[i],
                      -only(y[i] > Vec(0.0), y[i]) - logs[i]};
    }

    void reduced_probabilities(const Shape&, std::span<Vec> y, bool upper) const override {
        Vec odds[math::block];
        to_odds(y, odds);
        for (std::size_t i = 0; i < y.size(); ++i)
            y[i] = where((y[i] > Vec(0.0)) ^ Mask(upper), 1.0, odds[i]) / (1.0 + odds[i]);
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> y) const override {
        Vec logs[math::block];
        to_odds(y, logs);
        for (Vec& odds : std::span(logs, y.size())) odds += 1.0;
        math::log_each({logs, y.size()});
        for (std::size_t i = 0; i < y.size(); ++i)
            y[i] = (shape.k * y[i] - abs(y[i])) - 2.0 * logs[i];
    }

  private:
    // The smaller tail over the larger.
    static void to_odds(std::span<const Vec> y, Vec* out) {
        for (std::size_t i = 0; i < y.size(); ++i) out[i] = -abs(y[i]);
        math::exp_each({out, y.size()});
    }
};

}  // namespace lmomkit
