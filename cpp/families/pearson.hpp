// Pearson III, gamma and log-Pearson III. With a = 1 / k^2 and G gamma-distributed with shape a,
// y = -log(G / a) / k. That y is normal at k = 0, and the skew is -2 k.
#pragma once

#include "families/bent.hpp"
#include "numerics/table.hpp"
#include "support/special.hpp"

namespace lmomkit {

class Pearson : public BentFamily {
  public:
    explicit Pearson(bool anchored = false, bool logarithmic = false)
        : BentFamily({.variate = Variate::normal,
                      .shapes = 1,
                      .logarithmic = logarithmic,
                      .anchored = anchored,
                      .k_in_law = true,
                      .farthest_k = 256}) {}

    Vec k_of(Vec skew) const override { return -0.5 * skew; }
    Vec first_shape_of(Vec k) const override { return 0.0 - 2.0 * k; }

    Vec reduced(const Shape& shape, const Point& at) const override {
        const Vec sign = where(shape.k > Vec(0.0), -1.0, 1.0);
        const Vec s = abs(shape.k), z = sign * at.variate;
        Quantiles::Values y;
        const Mask served = table_.look_up(z + z_limit, s * cells_per_k, Mask(true), y);
        if (!all(served)) y[0] = where(served, y[0], exact(where(served, 0.0, s), z));
        return where(s == Vec(0.0), at.variate, sign * y[0]);
    }

    Tails reduced_tails(const Shape& shape, Vec y) const override {
        const Lanes k = unpack(shape.k), w = unpack(y);
        Lanes lower, upper;
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            if (k[lane] > 0)
                std::tie(upper[lane], lower[lane]) = special::log_gamma::tails(k[lane], -w[lane]);
            else
                std::tie(lower[lane], upper[lane]) = special::log_gamma::tails(-k[lane], w[lane]);
        }
        return {pack(lower), pack(upper)};
    }

    // -a (e^t - 1 - t) - t + constant, with t = -k y. The bracket cancels near t = 0.
    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        static constexpr double series[] = {
            1. / 2,     1. / 6,      1. / 24,      1. / 120,      1. / 720,       1. / 5040,
            1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
        const Vec constant =
            log_root_two_pi + per_lane(abs(shape.k), special::log_gamma::stirling_error);
        const Vec a = 1.0 / (shape.k * shape.k);
        for (Vec& y : values) {
            const Vec t = -shape.k * y;
            y = where(abs(t) < Vec(0.25), -y * y * math::polynomial(t, series) - t,
                      (a - 1.0) * t - a * math::expm1(t)) -
                constant;
        }
    }

    MeanAndStd mean_and_std(const Params& params) const override { return {params[0], params[1]}; }

  private:
    using Quantiles = Table<16, 12, 1>;
    static constexpr double z_limit = 12, cells_per_k = 8;

    static Vec exact(Vec s, Vec z) {
        const Lanes ss = unpack(s), zs = unpack(z);
        Lanes y;
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const bool repeated = lane > 0 && ss[lane] == ss[lane - 1] && zs[lane] == zs[lane - 1];
            y[lane] = repeated ? y[lane - 1] : special::log_gamma::from_normal(ss[lane], zs[lane]);
        }
        return pack(y);
    }

    // y against the normal variate and |k|, for skews up to 16. Never destroyed, like the cache.
    static inline const Quantiles& table_ = *new Quantiles(
        24, 64, 5e-14, {1.0},
        [](Vec x, Vec row) { return Quantiles::Values{exact(row / cells_per_k, x - z_limit)}; });
};

class Gamma : public Pearson {
  public:
    Gamma() : Pearson(true) {}

    Vec k_of(Vec a) const override { return -1.0 / sqrt(a); }
    Vec first_shape_of(Vec k) const override { return 1.0 / (k * k); }
    Vec anchor(Vec k) const override { return 1.0 / (k * k); }

    MeanAndStd mean_and_std(const Params& params) const override {
        return {fma(params[1], params[2], params[0]), params[1] * sqrt(params[2])};
    }
};

class LogPearson : public Pearson {
  public:
    LogPearson() : Pearson(false, true) {}

    void quantiles(const Params& params, std::span<const Point> points, Vec* out) const override {
        Pearson::quantiles(params, points, out);
        for (Vec& value : std::span(out, points.size())) value = power_of_ten(value);
    }

    void log_densities(const Params& params, std::span<const Vec> x, Vec* out) const override {
        std::vector<Vec> logs(x.size());
        std::ranges::transform(x, logs.begin(), common_log);
        Pearson::log_densities(params, logs, out);
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = where(isinf(logs[i]), -infinity, out[i] - logs[i] * ln10 - std::log(ln10));
    }

    Tails tails(const Params& params, Vec x) const override {
        return Pearson::tails(params, common_log(x));
    }

    Support support(const Params& params) const override {
        const Support logs = Pearson::support(params);
        return {power_of_ten(logs.lower), power_of_ten(logs.upper)};
    }

    // From the moment generating function, log E e^(t z) = t^2 excess(-k t), which needs -k t < 1.
    MeanAndStd mean_and_std(const Params& params) const override {
        const auto excess = [](double u) {
            if (std::abs(u) > 0.1) return u >= 1 ? infinity : -(std::log1p(-u) + u) / (u * u);
            double sum = 0;
            for (int j = 18; j >= 2; --j) sum = sum * u + 1.0 / j;
            return sum;
        };
        const Vec t = params[1] * ln10, u = 0.5 * params[2] * t;
        const Vec first = t * t * per_lane(u, excess),
                  second = 4.0 * t * t * per_lane(2.0 * u, excess);
        const Vec mean = math::exp(params[0] * ln10 + first);
        return {mean,
                where(isinf(second), infinity, mean * sqrt(math::expm1(second - 2.0 * first)))};
    }

  private:
    static constexpr double ln10 = std::numbers::ln10;

    static Vec power_of_ten(Vec x) { return math::exp(x * ln10); }
    static Vec common_log(Vec x) { return math::log(where(x < Vec(0.0), 0.0, x)) / ln10; }
};

}  // namespace lmomkit
